// Colours for the values of a column, and their legend.

/** @import { Value } from "./api.js" */
import { element, make } from "./dom.js";

export const PLAIN = "#0b6fb8";
export const SELECTED = "#d55e00";
const OTHER = "#97a1a9";
/** Those of Okabe and Ito, which colour-blind readers can tell apart, and two more. */
const KINDS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#882255", "#8c7b00", "#332288"];
const RAMP = ["#46126b", "#3f4a8a", "#2a788e", "#1fa187", "#5ec150", "#c5b400"];

/** A value keeps its colour from frame to frame. */
export class Colours {
  /** @type {Map<Value, string>} */
  #kinds = new Map();
  #least = Infinity;
  #most = -Infinity;
  #isRamp = false;

  /**
   * Takes in the values of a frame, and shows the legend.
   * @param {Value[]} values
   */
  learn(values) {
    /** @type {Map<Value, number>} */
    const counts = new Map();
    for (const value of values.filter((it) => it !== null)) {
      counts.set(value, (counts.get(value) ?? 0) + 1);
      if (typeof value === "number") [this.#least, this.#most] = [Math.min(this.#least, value), Math.max(this.#most, value)];
    }
    // Whole numbers that repeat are codes, such as those of a ship's type.
    const areCodes = [...counts.keys()].every(Number.isInteger) && counts.size <= Math.max(KINDS.length, values.length / 8);
    this.#isRamp ||= this.#least < this.#most && !areCodes;
    for (const [value] of [...counts].toSorted((a, b) => b[1] - a[1])) {
      if (!this.#kinds.has(value) && this.#kinds.size < KINDS.length) this.#kinds.set(value, KINDS[this.#kinds.size]);
    }
    const step = (this.#most - this.#least) / RAMP.length;
    const entries = this.#isRamp
      ? RAMP.map((colour, place) => [`from ${Number((this.#least + place * step).toPrecision(3))}`, colour])
      : [...this.#kinds].map(([value, colour]) => [String(value), colour]);
    if (values.some((value) => this.of(value) === OTHER)) entries.push(["other or missing", OTHER]);
    element("legend").replaceChildren(...entries.map(([text, colour]) => legendEntry(text, colour)));
  }

  /** @param {Value | undefined} value */
  of(value) {
    if (value === undefined) return PLAIN;
    if (!this.#isRamp || typeof value !== "number") return this.#kinds.get(value) ?? OTHER;
    return RAMP[Math.min(RAMP.length - 1, Math.floor(((value - this.#least) / (this.#most - this.#least)) * RAMP.length))];
  }
}

/** @type {(text: string, colour: string) => HTMLElement} */
function legendEntry(text, colour) {
  const swatch = make("i");
  swatch.style.background = colour;
  return make("li", swatch, text);
}

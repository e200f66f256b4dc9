// The mouse, fingers and the keyboard on the map.

/** @import { Place } from "./api.js" */
/** @import { MapView } from "./map.js" */
import { element, on } from "./dom.js";
import { objectAt } from "./figures.js";

/** A pointer that has moved fewer pixels has clicked, and a click picks what is within so many. */
const SLIP = 4;
const REACH = 14;
const KEY_PIXELS = 80;
/** @type {Record<string, Place>} */
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 };
const HINTS = {
  box: "Drag a box, or press Enter at two corners.",
  polygon: "Click or press Enter at each corner, and at the last one twice.",
};

/**
 * @typedef {object} Reactions
 * @property {() => void} moved
 * @property {(id: string) => void} picked
 * @property {() => void} drawn
 * @property {() => void} togglePlay
 */

export class Gestures {
  /** @type {"box" | "polygon" | ""} */
  #tool = "";
  /** @type {Place[]} The corners so far. */
  #corners = [];
  /** @type {Map<number, Place>} */
  #pointers = new Map();
  #travelled = 0;

  /**
   * @param {MapView} map
   * @param {Reactions} reactions
   */
  constructor(map, reactions) {
    this.map = map;
    this.reactions = reactions;
    const { canvas } = map;
    canvas.addEventListener("pointerdown", (event) => this.#press(event));
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("pointerup", (event) => this.#release(event));
    canvas.addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("keydown", (event) => this.#key(event));
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.#zoom(2 ** (-event.deltaY / (event.deltaMode ? 10 : 350)), [event.offsetX, event.offsetY]);
    });
    on("zoom-in", "click", () => this.#zoom(2));
    on("zoom-out", "click", () => this.#zoom(0.5));
    on("draw-box", "click", () => this.#take(this.#tool === "box" ? "" : "box"));
    on("draw-polygon", "click", () => this.#take(this.#tool === "polygon" ? "" : "polygon"));
  }

  /** @param {"box" | "polygon" | ""} tool */
  #take(tool, isDone = false) {
    [this.#tool, this.#corners] = [tool, []];
    if (!isDone) this.map.view.region = [];
    for (const name of ["box", "polygon"]) element(`draw-${name}`).ariaPressed = String(name === tool);
    element("notice").textContent = tool && HINTS[tool];
    this.map.canvas.classList.toggle("drawing", tool !== "");
    this.map.canvas.focus();
    this.map.draw();
  }

  /**
   * @param {number} factor
   * @param {Place} [around]
   */
  #zoom(factor, around) {
    this.map.camera.zoom(factor, around);
    this.reactions.moved();
  }

  /** @param {PointerEvent} event */
  #press(event) {
    if (event.button !== 0) return;
    this.map.canvas.setPointerCapture(event.pointerId);
    this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    if (this.#pointers.size === 1) this.#travelled = 0;
    if (this.#tool === "box" && this.#corners.length === 0) this.#addCorner([event.offsetX, event.offsetY]);
  }

  /** @param {PointerEvent} event */
  #move(event) {
    /** @type {Place} */
    const now = [event.offsetX, event.offsetY];
    const before = this.#pointers.get(event.pointerId);
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#sketch(now);
    if (!before) return;
    this.#pointers.set(event.pointerId, now);
    this.#travelled += distance(now, before);
    if (other) {
      this.#zoom(distance(now, other) / distance(before, other) || 1, other);
    } else if (this.#tool !== "box") {
      this.map.camera.pan([now[0] - before[0], now[1] - before[1]]);
      this.reactions.moved();
    }
  }

  /** @param {PointerEvent} event */
  #release(event) {
    if (this.#pointers.delete(event.pointerId) && (this.#tool === "box" || this.#travelled < SLIP)) {
      this.#click([event.offsetX, event.offsetY], REACH);
    }
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const [{ camera }, { key }] = [this.map, event];
    /** @type {Place} */
    const middle = [camera.width / 2, camera.height / 2];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in ARROWS) {
      camera.pan([KEY_PIXELS * ARROWS[key][0], KEY_PIXELS * ARROWS[key][1]]);
      this.#sketch(middle);
      this.reactions.moved();
    } else if (key in ZOOMS) this.#zoom(ZOOMS[key]);
    else if (key === "Enter") this.#click(middle, Infinity);
    else if (key === " ") this.reactions.togglePlay();
    else if (key === "Escape" && this.#tool) this.#take("");
    else if (key === "Escape") this.reactions.picked("");
    else return;
    event.preventDefault();
  }

  /**
   * @param {Place} pixel
   * @param {number} reach
   */
  #click(pixel, reach) {
    const { camera, frame } = this.map;
    if (this.#tool) this.#addCorner(pixel);
    else if (frame) this.reactions.picked(objectAt(camera, frame, pixel, reach));
  }

  /** @param {Place} pixel */
  #addCorner(pixel) {
    const [corners, project] = [this.#corners, this.map.camera.projection()];
    const isAgain = [corners[0], corners.at(-1)].some((it) => it && distance(project(...it), pixel) < 2 * SLIP);
    if (!isAgain) corners.push(this.#placeOf(pixel));
    this.map.view.region = [...corners];
    this.map.draw();
    if (this.#tool === "box" ? corners.length === 2 : isAgain && corners.length > 2) {
      this.#take("", true);
      this.reactions.drawn();
    }
  }

  /** @param {Place} pixel */
  #sketch(pixel) {
    if (this.#corners.length === 0) return;
    const next = this.#placeOf(pixel);
    // Two corners alone would stand for a box.
    this.map.view.region = this.#tool === "box" ? [...this.#corners, next] : [...this.#corners, next, next];
    this.map.draw();
  }

  /**
   * It has no more digits than a pixel can tell, and lies on the same side of the antimeridian as the first corner.
   * @param {Place} pixel
   * @returns {Place}
   */
  #placeOf(pixel) {
    const { camera } = this.map;
    const [x, y] = camera.place(pixel);
    const places = Math.min(Math.max(Math.ceil(Math.log10(camera.view.scale)) + 1, 0), 12);
    const turns = camera.isPlanar ? 0 : Math.trunc((x - (this.#corners[0]?.[0] ?? x)) / 340);
    return [Number((x - 360 * turns).toFixed(places)), Number(y.toFixed(places))];
  }
}

/** @type {(one: Place, other: Place) => number} */
const distance = (one, other) => Math.hypot(one[0] - other[0], one[1] - other[1]);

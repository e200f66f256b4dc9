// The time slider, with its histogram and its play button.

/** @import { View } from "./address.js" */
/** @import { Overview } from "./api.js" */
import { roundBelow } from "./backdrop.js";
import { element, freshContext, input, on, select } from "./dom.js";

/** At the usual speed, all of the time plays in about so many seconds. */
const PLAY_SECONDS = 90;
/** The slider goes on past the last report by this share, to show predictions. */
const AHEAD = 0.04;
/** @type {Record<string, number>} The steps of the slider that a key moves it by. */
const KEYS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 };

export class Timeline {
  #slider = input("time");
  #isPlaying = false;

  /**
   * @param {View} view
   * @param {Overview} overview
   * @param {{changed: () => void, isBehind: () => boolean}} map
   */
  constructor(view, overview, map) {
    this.view = view;
    this.overview = overview;
    this.map = map;
    const usual = roundBelow((this.last - overview.start) / PLAY_SECONDS || 1);
    const speeds = new Set([1, ...[0.01, 0.1, 0.5, 1, 2, 10].map((it) => Number((it * usual).toPrecision(1)))]);
    for (const speed of [...speeds].toSorted((a, b) => a - b)) {
      select("speed").add(new Option(`${speed.toLocaleString("en")}×`, String(speed), false, Math.abs(speed / usual - 1) < 0.01));
    }
    on("play", "click", () => this.togglePlay());
    on("time", "input", () => this.#seek(this.#timeAt(this.#slider.valueAsNumber)));
    this.#slider.addEventListener("keydown", (event) => {
      if (!(event.key in KEYS)) return;
      event.preventDefault();
      this.#seek(this.#timeAt(this.#slider.valueAsNumber + KEYS[event.key] * (event.shiftKey ? 20 : 1)));
    });
    new ResizeObserver(() => this.drawBars()).observe(element("bars"));
  }

  get last() {
    const { start, end, horizon } = this.overview;
    return end + Math.min(horizon ?? Infinity, AHEAD * (end - start) || 600);
  }

  /** @param {number} steps */
  #timeAt(steps) {
    const { start } = this.overview;
    return this.#rounded(start + ((this.last - start) * Math.min(Math.max(steps, 0), 1000)) / 1000);
  }

  /** @param {number} time */
  #rounded(time) {
    return this.last - this.overview.start > 2000 ? Math.ceil(time) : time;
  }

  /** @param {number} time */
  #seek(time) {
    input("follow").checked = false;
    this.view.time = time;
    this.map.changed();
  }

  /** @param {number} time */
  spell(time) {
    const date = new Date(time * 1000);
    if (this.overview.hasPlainTimes || Number.isNaN(date.getTime())) return `${Number(time.toFixed(2))} s`;
    return `${date.toISOString().slice(0, -5).replace("T", " ")} UTC`;
  }

  show() {
    const [{ start }, { time }] = [this.overview, this.view];
    this.#slider.valueAsNumber = this.last > start ? (1000 * (time - start)) / (this.last - start) : 0;
    element("clock").textContent = this.#slider.ariaValueText = this.spell(time);
  }

  drawBars() {
    const [canvas, { start, end, bars }] = [element("bars", HTMLCanvasElement), this.overview];
    const [context, { clientWidth, clientHeight }, most] = [freshContext(canvas), canvas, Math.max(...bars, 1)];
    const step = (clientWidth * (end - start)) / (this.last - start || 1) / bars.length;
    context.fillStyle = "#f1f4f6";
    context.fillRect(0, 0, clientWidth, clientHeight);
    context.fillStyle = "#9dbfda";
    bars.forEach((count, bar) => {
      const height = count > 0 ? 1 + ((clientHeight - 4) * count) / most : 0;
      context.fillRect(bar * step, clientHeight - height, Math.max(step * 0.85, 1), height);
    });
    [element("start").textContent, element("end").textContent] = [this.spell(start), this.spell(this.last)];
  }

  togglePlay() {
    this.#isPlaying = !this.#isPlaying;
    Object.assign(element("play"), { textContent: this.#isPlaying ? "Pause" : "Play", ariaPressed: String(this.#isPlaying) });
    if (this.#isPlaying && this.view.time >= this.last) this.#seek(this.overview.start);
    let before = performance.now();
    const step = () => {
      if (!this.#isPlaying) return;
      // It keeps its pace by leaving frames out, never by asking for more than can be shown.
      if (!this.map.isBehind()) {
        const seconds = Math.min(performance.now() - before, 2000) / 1000;
        before = performance.now();
        this.#seek(Math.min(this.view.time + seconds * Number(select("speed").value), this.last));
      }
      if (this.view.time >= this.last) this.togglePlay();
      else requestAnimationFrame(step);
    };
    step();
  }
}

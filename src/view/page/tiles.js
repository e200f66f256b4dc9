// Map tiles. None is fetched until a source is set.

/** @import { TileSource } from "./api.js" */
/** @import { Camera } from "./camera.js" */
import { clamp } from "./camera.js";

/** @type {TileSource} */
export const OPEN_STREET_MAP = {
  template: "https://tile.openstreetmap.org/{z}/{x}/{y}.png",
  attribution: "© OpenStreetMap contributors",
};

const SIZE = 256;
const DEEPEST = 19;
const MOST_KEPT = 400;

export class Tiles {
  /** @type {TileSource | null} */
  source = null;
  /** @type {Map<string, HTMLImageElement>} From the least to the most recently drawn. */
  #images = new Map();

  /** @param {() => void} onArrival */
  constructor(onArrival) {
    this.onArrival = onArrival;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Camera} camera
   */
  draw(context, camera) {
    if (!this.source || camera.isPlanar) return;
    const world = 360 * camera.view.scale;
    const zoom = clamp(Math.round(Math.log2(world / SIZE)), 0, DEEPEST);
    const [count, [left, equator]] = [2 ** zoom, camera.projection()(-180, 0)];
    const [side, top] = [world / count, equator - world / 2];
    for (let row = Math.max(0, Math.floor(-top / side)); row < count && top + row * side < camera.height; row++) {
      for (let column = Math.floor(-left / side); left + column * side < camera.width; column++) {
        const url = this.source.template
          .replace("{z}", String(zoom))
          .replace("{x}", String(((column % count) + count) % count))
          .replace("{y}", String(row));
        const [image, x, y] = [this.#image(url), Math.floor(left + column * side), Math.floor(top + row * side)];
        if (image.complete && image.naturalWidth > 0) context.drawImage(image, x, y, side + 1, side + 1);
      }
    }
    // It is only the ground, so it is paler than what moves on it.
    context.fillStyle = "#ffffff55";
    context.fillRect(0, 0, camera.width, camera.height);
  }

  /** @param {string} url */
  #image(url) {
    const image = this.#images.get(url) ?? Object.assign(new Image(), { onload: this.onArrival, src: url });
    this.#images.delete(url);
    this.#images.set(url, image);
    for (const oldest of this.#images.keys()) {
      if (this.#images.size <= MOST_KEPT) break;
      this.#images.delete(oldest);
    }
    return image;
  }
}

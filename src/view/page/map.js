// The canvas: it draws all layers, and keeps its frame up with the view.

/** @import { View } from "./address.js" */
/** @import { Details, Frame, Overview, Place, Shape } from "./api.js" */
/** @import { BoxedShape } from "./backdrop.js" */
/** @import { Camera } from "./camera.js" */
import { Channel, asSeconds } from "./api.js";
import { boxed, drawGraticule, drawScale, drawShapes } from "./backdrop.js";
import { Colours } from "./colours.js";
import { counted, element, freshContext } from "./dom.js";
import { drawDensity, drawFigures, drawTrack } from "./figures.js";
import { Tiles } from "./tiles.js";

/** A request that is younger is left to finish, or a slider in motion would never see a frame. */
const GRACE_MS = 150;
/** Arrows that are partly on the screen are this many pixels from it at most. */
const MARGIN = 10;
const LAND = { fill: "#f3f1ea", stroke: "#b9b4a5", width: 0.8 };
const ZONE = { fill: "#009e7318", stroke: "#00795a", width: 1.2 };
const REGION = { fill: "#f0c41926", stroke: "#1d2730", width: 1.4 };

export class MapView {
  canvas = element("map", HTMLCanvasElement);
  tiles = new Tiles(() => this.draw());
  colours = new Colours();
  /** @type {Frame | undefined} */
  frame;
  /** @type {Details | undefined} */
  selected;
  /** @type {BoxedShape[]} */
  base = [];
  /** @type {BoxedShape[]} */
  zones = [];
  /** Whether the frame is older than the view. */
  isBehind = false;
  #frames = new Channel("frame");
  #askedAt = -Infinity;
  #nextAsk = 0;
  #nextDraw = 0;

  /**
   * @param {View} view
   * @param {Camera} camera
   * @param {Overview} overview
   */
  constructor(view, camera, overview) {
    this.view = view;
    this.camera = camera;
    this.shortTrail = Math.max(2 * overview.interval, (overview.end - overview.start) / (overview.isPlanar ? 40 : 400));
  }

  /** @param {{base: Shape[], zones: Shape[]}} shapes */
  setShapes({ base, zones }) {
    [this.base, this.zones] = [base.map(boxed), zones.map(boxed)];
    this.draw();
  }

  /** Draws what it has at once, and asks for what the view now shows. */
  refresh() {
    this.draw();
    this.#setBehind(true);
    this.#nextAsk ||= setTimeout(() => this.#ask(), this.#askedAt + GRACE_MS - performance.now());
  }

  async #ask() {
    const [{ time, where, colour, trail }, box] = [this.view, this.camera.box(MARGIN)];
    clearTimeout(this.#nextAsk);
    [this.#nextAsk, this.#askedAt] = [0, performance.now()];
    try {
      const length = asSeconds(this.shortTrail * Number(trail));
      const frame = await this.#frames.ask({ box: box.join(), at: asSeconds(time), trail: length, where, colour });
      if (!frame) return;
      this.#show({ ...frame, box });
    } catch (error) {
      this.frame = undefined;
      element("error").textContent = /** @type {Error} */ (error).message;
    }
    this.draw();
    this.#askedAt = -Infinity;
    if (this.#nextAsk) this.#ask();
    else this.#setBehind(false);
  }

  /** @param {boolean} isBehind */
  #setBehind(isBehind) {
    this.isBehind = isBehind;
    this.canvas.ariaBusy = String(isBehind);
  }

  /** @param {Frame} frame */
  #show(frame) {
    this.frame = frame;
    this.colours.learn(frame.values ?? []);
    const objects = counted(frame.count, "object");
    const predicted = frame.figures?.filter((figure) => figure[4]).length;
    element("error").textContent = "";
    element("cost").textContent = [
      predicted ? `${objects}, ${predicted.toLocaleString("en")} predicted (hollow)` : objects,
      `${counted(frame.reads, "page")} read, ${frame.hits.toLocaleString("en")} from the pool`,
    ].join(" · ");
    const tooMany = `${objects} are too many to draw, so this is their density. Zoom in to see each.`;
    if (!this.canvas.classList.contains("drawing")) element("notice").textContent = frame.density ? tooMany : "";
  }

  draw() {
    if (this.#nextDraw) return;
    this.#nextDraw = requestAnimationFrame(() => {
      const [context, { camera, frame, view }] = [freshContext(this.canvas), this];
      this.#nextDraw = 0;
      context.fillStyle = this.base.length > 0 && !camera.isPlanar ? "#e2edf4" : "#f7f9fa";
      context.fillRect(0, 0, camera.width, camera.height);
      this.tiles.draw(context, camera);
      drawShapes(context, camera, this.base, this.tiles.source ? { ...LAND, fill: "transparent" } : LAND);
      drawGraticule(context, camera);
      if (frame?.density) drawDensity(context, camera, frame);
      drawShapes(context, camera, this.zones, ZONE);
      drawShapes(context, camera, [boxed({ name: null, isArea: true, lines: [outline(view.region)] })], REGION);
      if (this.selected) drawTrack(context, camera, this.selected);
      if (frame?.figures) drawFigures(context, camera, frame, this.colours, view.id);
      drawScale(context, camera);
    });
  }
}

/**
 * @param {Place[]} region
 * @returns {Place[]}
 */
function outline(region) {
  const [one, other] = region;
  return region.length === 2 ? [one, [other[0], one[1]], other, [one[0], other[1]]] : region;
}

// What does not move: outlines, the graticule and the scale.

/** @import { Box, Place, Shape } from "./api.js" */
/** @import { Camera } from "./camera.js" */

/** @typedef {Shape & {box: Box}} BoxedShape */

/** The most pixels between two lines of the graticule, and in the scale. */
const GRID_PIXELS = 260;
const SCALE_PIXELS = 140;
/** A zone that is narrower on the screen shows no name. */
const NAMED_PIXELS = 50;

/**
 * @param {Shape} shape
 * @returns {BoxedShape}
 */
export function boxed(shape) {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of shape.lines.flat()) {
    [west, south, east, north] = [Math.min(west, x), Math.min(south, y), Math.max(east, x), Math.max(north, y)];
  }
  return { ...shape, box: [west, south, east, north] };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {BoxedShape[]} shapes
 * @param {{fill: string, stroke: string, width: number}} style
 */
export function drawShapes(context, camera, shapes, { fill, stroke, width }) {
  const [project, [, bottom, , top]] = [camera.projection(), camera.box()];
  for (const { name, isArea, lines, box } of shapes.filter(({ box }) => box[1] <= top && box[3] >= bottom)) {
    for (const turn of camera.turns(box[0], box[2])) {
      const path = new Path2D();
      for (const line of lines) {
        trace(path, line.map(([x, y]) => project(x + turn, y)));
        if (isArea) path.closePath();
      }
      Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: width });
      if (isArea) context.fill(path, "evenodd");
      context.stroke(path);
      if (name !== null && (box[2] - box[0]) * camera.view.scale > NAMED_PIXELS) {
        label(context, name, project((box[0] + box[2]) / 2 + turn, (box[1] + box[3]) / 2), "center", stroke);
      }
    }
  }
}

/**
 * @param {Path2D} path
 * @param {Place[]} pixels
 */
function trace(path, pixels) {
  let [pen] = pixels;
  if (!pen) return;
  path.moveTo(...pen);
  if (pixels.length === 1) path.roundRect(pen[0] - 2, pen[1] - 2, 4, 4, 2);
  for (const pixel of pixels) {
    if (Math.abs(pixel[0] - pen[0]) + Math.abs(pixel[1] - pen[1]) > 0.8) path.lineTo(...(pen = pixel));
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {string} text
 * @param {Place} at
 * @param {CanvasTextAlign} textAlign
 * @param {string} fillStyle
 */
export function label(context, text, at, textAlign = "left", fillStyle = "#5b6770") {
  Object.assign(context, { textAlign, fillStyle, strokeStyle: "#ffffffcc", lineWidth: 3 });
  const shown = shortened(text);
  context.strokeText(shown, ...at);
  context.fillText(shown, ...at);
}

/**
 * As much of a text as a label shows.
 * @param {string} text
 */
export function shortened(text) {
  return text.length > 32 ? `${text.slice(0, 31)}…` : text;
}

/**
 * The largest of 1, 2 and 5 times a power of ten that is at most `limit`.
 * @param {number} limit
 */
export function roundBelow(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

/** @param {number} value */
const tidy = (value) => String(Number(value.toPrecision(13)));

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 */
export function drawGraticule(context, camera) {
  const { width, height, isPlanar } = camera;
  const [project, [west, south], [east, north]] = [camera.projection(), camera.place([0, height]), camera.place([width, 0])];
  /** @type {(from: number, to: number, pixels: number) => number[]} */
  const ticks = (from, to, pixels) => {
    const round = roundBelow(((to - from) / pixels) * GRID_PIXELS);
    const step = !isPlanar && round > 20 ? 30 : round;
    const [first, last] = [Math.ceil(from / step), Math.floor(to / step)];
    return Array.from({ length: Math.min(last - first + 1, 60) || 0 }, (_, place) => (first + place) * step);
  };
  /** @type {(value: number, letters: string) => string} */
  const name = (value, letters) => {
    const angle = value - 360 * Math.round(value / 360);
    return isPlanar ? tidy(value) : `${tidy(Math.abs(Number(angle.toFixed(9))))}°${angle % 180 === 0 ? "" : letters[Number(angle > 0)]}`;
  };
  context.fillStyle = "#1d273014";
  const [meridians, parallels] = [ticks(west, east, width), ticks(south, north, height)];
  for (const x of meridians) context.fillRect(Math.round(project(x, south)[0]), 0, 1, height);
  for (const y of parallels) context.fillRect(0, Math.round(project(west, y)[1]), width, 1);
  for (const x of meridians) label(context, name(x, "WE"), [project(x, south)[0] + 4, 13]);
  for (const y of parallels) {
    const [, down] = project(west, y);
    if (down > 34 && down < height - 40) label(context, name(y, "SN"), [5, down - 4]);
  }
}

/**
 * It is true in the middle of the screen.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 */
export function drawScale(context, camera) {
  const length = roundBelow(SCALE_PIXELS * camera.lengthOfAPixel());
  const [pixels, y] = [length / camera.lengthOfAPixel(), camera.height - 12];
  const text = camera.isPlanar ? tidy(length) : length < 1000 ? `${tidy(length)} m` : `${tidy(length / 1000)} km`;
  Object.assign(context, { strokeStyle: "#1d2730", lineWidth: 1.5 });
  context.stroke(new Path2D(`M12 ${y - 5}v5h${pixels}v-5`));
  label(context, text, [12 + pixels / 2, y - 5], "center", "#1d2730");
}

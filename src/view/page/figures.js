// What moves: arrows with trails, their density where they are too many, and the selected object's track.

/** @import { Details, Frame, Place } from "./api.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Colours } from "./colours.js" */
import { label, shortened } from "./backdrop.js";
import { SELECTED } from "./colours.js";

/** So few objects have their ids beside them. */
const MOST_NAMED = 30;
const PREDICTED = [4, 4];
/** An object whose whole trail is shorter than so many pixels only jitters. */
const STILL_PIXELS = 0.3;

/**
 * A projection of the frame's steps for each copy of it that is on the screen.
 * @param {Camera} camera
 * @param {Frame} frame
 * @returns {((x: number, y: number) => Place)[]}
 */
function projections(camera, { box: [west, south, east, north], steps }) {
  const [project, across, up] = [camera.projection(), (east - west) / steps, (north - south) / steps];
  return camera.turns(west, east).map((turn) => (x, y) => project(west + turn + x * across, south + y * up));
}

/**
 * Predicted positions are hollow, and their trails dashed.
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {Frame} frame
 * @param {Colours} colours
 * @param {string} selected
 */
export function drawFigures(context, camera, frame, colours, selected) {
  const figures = frame.figures ?? [];
  const size = figures.length > 1500 ? 4 : figures.length > 400 ? 5.5 : 7;
  /** @type {Map<string, {arrows: Path2D[], trails: Path2D[]}>} Each for reported and for predicted ones. */
  const layers = new Map();
  /** @type {[string, Place][]} */
  const names = [];
  for (const project of projections(camera, frame)) {
    figures.forEach(([id, x, y, heading, isPredicted, trail], place) => {
      const [colour, pixel] = [id === selected ? SELECTED : colours.of(frame.values?.[place]), project(x, y)];
      const layer = layers.get(colour) ?? { arrows: [new Path2D(), new Path2D()], trails: [new Path2D(), new Path2D()] };
      layers.set(colour, layer);
      let isStill = trail.length > 0;
      for (const [fromX, fromY, toX, toY, kind] of trail) {
        const from = project(fromX, fromY);
        layer.trails[kind].moveTo(...from);
        layer.trails[kind].lineTo(...project(toX, toY));
        isStill &&= Math.hypot(from[0] - pixel[0], from[1] - pixel[1]) < STILL_PIXELS;
      }
      addArrow(layer.arrows[isPredicted], pixel, isStill ? null : heading, id === selected ? 10 : size);
      if (id === selected) names.unshift([id, pixel]);
      else if (figures.length <= MOST_NAMED) names.push([id, pixel]);
    });
  }
  for (const [colour, { trails }] of layers) {
    context.save();
    Object.assign(context, { strokeStyle: colour, lineWidth: size / 4, globalAlpha: figures.length > 400 ? 0.25 : 0.45 });
    context.stroke(trails[0]);
    context.setLineDash(PREDICTED);
    context.stroke(trails[1]);
    context.restore();
  }
  for (const [colour, { arrows }] of layers) {
    Object.assign(context, { fillStyle: colour, strokeStyle: "white", lineWidth: 1.5 });
    context.stroke(arrows[0]);
    context.fill(arrows[0]);
    Object.assign(context, { fillStyle: "white", strokeStyle: colour, lineWidth: 1.2 });
    context.fill(arrows[1]);
    context.stroke(arrows[1]);
  }
  drawNames(context, names);
}

/**
 * A name that would run into an earlier one is left out.
 * @param {CanvasRenderingContext2D} context
 * @param {[string, Place][]} names
 */
function drawNames(context, names) {
  /** @type {[number, number, number][]} */
  const taken = [];
  for (const [id, [x, y]] of names) {
    const end = x + context.measureText(shortened(id)).width;
    if (taken.some(([left, right, line]) => Math.abs(line - y) < 11 && left < end && x < right)) continue;
    taken.push([x, end, y]);
    label(context, id, [x + 10, y - 6], "left", "#1d2730");
  }
}

/**
 * An object at rest is a dot.
 * @type {(path: Path2D, at: Place, heading: number | null, size: number) => void}
 */
function addArrow(path, [x, y], heading, size) {
  if (heading === null) {
    path.moveTo(x + size / 2, y);
    path.arc(x, y, size / 2, 0, 2 * Math.PI);
    return;
  }
  const [east, north] = [Math.sin, Math.cos].map((part) => size * part((heading * Math.PI) / 180));
  path.moveTo(x + east, y - north);
  for (const [ahead, aside] of [[-0.75, 0.62], [-0.35, 0], [-0.75, -0.62], [1, 0]]) {
    path.lineTo(x + ahead * east + aside * north, y - ahead * north + aside * east);
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {Frame} frame
 */
export function drawDensity(context, camera, frame) {
  const cells = frame.density ?? [];
  const [across, most] = [Math.sqrt(cells.length), Math.max(...cells)];
  const step = frame.steps / across;
  for (const project of projections(camera, frame)) {
    cells.forEach((count, cell) => {
      if (count === 0) return;
      const [x, y] = [(cell % across) * step, Math.floor(cell / across) * step];
      const [[left, top], [right, bottom]] = [project(x, y + step), project(x + step, y)].map((it) => it.map(Math.round));
      const share = Math.log(count + 1) / Math.log(most + 1);
      context.fillStyle = `hsl(${195 + 55 * share} 75% ${62 - 42 * share}% / ${0.3 + 0.7 * share})`;
      context.fillRect(left, top, right - left, bottom - top);
    });
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Camera} camera
 * @param {Details} object
 */
export function drawTrack(context, camera, { track }) {
  const [project, path] = [camera.projection(), new Path2D()];
  track.forEach(([x, y, , isAfterGap], place) => {
    const [before, beforeY] = track[isAfterGap ? place : Math.max(place - 1, 0)];
    const from = camera.isPlanar ? before : before - 360 * Math.round((before - x) / 360);
    for (const turn of camera.turns(Math.min(from, x), Math.max(from, x))) {
      path.moveTo(...project(from + turn, beforeY));
      path.lineTo(...project(x + turn, y));
    }
  });
  Object.assign(context, { strokeStyle: `${SELECTED}b0`, lineWidth: 1.6 });
  context.stroke(path);
}

/**
 * The id of the object that is nearest to a pixel, if one is within `reach`.
 * @param {Camera} camera
 * @param {Frame} frame
 * @param {Place} pixel
 * @param {number} reach
 */
export function objectAt(camera, frame, pixel, reach) {
  let [found, least] = ["", reach];
  for (const project of projections(camera, frame)) {
    for (const [id, x, y] of frame.figures ?? []) {
      const [right, down] = project(x, y);
      const distance = Math.hypot(right - pixel[0], down - pixel[1]);
      if (distance < least) [found, least] = [id, distance];
    }
  }
  return found;
}

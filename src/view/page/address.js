// The view, which the address keeps so that a reload returns to it.

/** @import { Place } from "./api.js" */

/**
 * @typedef {object} View
 * @property {Place} centre
 * @property {number} scale Pixels in a degree of longitude, or in a unit.
 * @property {number} time
 * @property {string} where
 * @property {string} colour
 * @property {string} trail
 * @property {string} id The object that is selected.
 * @property {Place[]} region Two corners of a box, or those of a polygon.
 */

/** Browsers refuse to change the address too often. */
const DELAY_MS = 250;
let waiting = 0;

/**
 * @param {View} usual
 * @returns {View}
 */
export function readView(usual) {
  const given = new URLSearchParams(location.hash.slice(1));
  /** @type {(name: string, otherwise: number) => number} */
  const number = (name, otherwise) => {
    const value = Number.parseFloat(given.get(name) ?? "");
    return Number.isFinite(value) ? value : otherwise;
  };
  const corners = given.getAll("corner").map((text) => /** @type {Place} */ (text.split("_").map(Number)));
  return {
    centre: [number("x", usual.centre[0]), number("y", usual.centre[1])],
    scale: Math.abs(number("scale", usual.scale)) || usual.scale,
    time: number("time", usual.time),
    where: given.get("where") ?? usual.where,
    colour: given.get("colour") ?? usual.colour,
    trail: given.get("trail") ?? usual.trail,
    id: given.get("id") ?? usual.id,
    region: corners.filter((corner) => corner.length === 2 && corner.every(Number.isFinite)),
  };
}

/** @param {View} view */
export function keepView(view) {
  waiting ||= setTimeout(() => {
    const { centre, region, ...plain } = view;
    const entries = Object.entries({ x: centre[0], y: centre[1], ...plain }).filter(([, value]) => value !== "");
    const corners = region.map((corner) => ["corner", corner.join("_")]);
    const query = new URLSearchParams([...entries.map(([name, value]) => [name, String(value)]), ...corners]);
    history.replaceState(null, "", `#${query}`);
    waiting = 0;
  }, DELAY_MS);
}

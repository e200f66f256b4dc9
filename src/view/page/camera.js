// Between the data's coordinates and the screen's pixels. Lon/lat is in the Mercator projection, as tiles are.

/** @import { Box, Place } from "./api.js" */

const RADIANS = Math.PI / 180;
const METRES_IN_A_DEGREE = 111_195.08;
const FARTHEST_LATITUDE = 89.9;
/** A box that is fitted takes this share of the screen. */
const FILL = 0.88;

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

export class Camera {
  width = 1;
  height = 1;

  /**
   * @param {boolean} isPlanar
   * @param {{centre: Place, scale: number}} view It is changed in place.
   */
  constructor(isPlanar, view) {
    this.isPlanar = isPlanar;
    this.view = view;
  }

  /**
   * How far up the map a latitude is, in degrees of longitude.
   * @param {number} y
   */
  northing(y) {
    return this.isPlanar ? y : Math.asinh(Math.tan(clamp(y, -FARTHEST_LATITUDE, FARTHEST_LATITUDE) * RADIANS)) / RADIANS;
  }

  /** @param {number} northing */
  latitude(northing) {
    return this.isPlanar ? northing : Math.atan(Math.sinh(northing * RADIANS)) / RADIANS;
  }

  /** @returns {(x: number, y: number) => Place} */
  projection() {
    const { centre, scale } = this.view;
    const [left, top] = [centre[0] - this.width / 2 / scale, this.northing(centre[1]) + this.height / 2 / scale];
    return (x, y) => [(x - left) * scale, (top - this.northing(y)) * scale];
  }

  /**
   * @param {Place} pixel
   * @returns {Place}
   */
  place([x, y]) {
    const { centre, scale } = this.view;
    const northing = this.northing(centre[1]) - (y - this.height / 2) / scale;
    return [centre[0] + (x - this.width / 2) / scale, this.latitude(northing)];
  }

  /**
   * What is on the screen and within `margin` pixels of it, once round the globe at most.
   * @returns {Box}
   */
  box(margin = 0) {
    const [west, south] = this.place([-margin, this.height + margin]);
    const [east, north] = this.place([this.width + margin, -margin]);
    const middle = this.view.centre[0];
    return this.isPlanar || east - west < 360 ? [west, south, east, north] : [middle - 180, south, middle + 180, north];
  }

  /**
   * The shifts in longitude that bring something from `west` to `east` onto the screen.
   * @param {number} west
   * @param {number} east
   */
  turns(west, east) {
    const [[left], [right]] = [this.place([0, 0]), this.place([this.width, 0])];
    return (this.isPlanar ? [0] : [-720, -360, 0, 360, 720]).filter((turn) => west + turn <= right && east + turn >= left);
  }

  /** Metres, or planar data's own units. */
  lengthOfAPixel() {
    return (this.isPlanar ? 1 : METRES_IN_A_DEGREE * Math.cos(this.view.centre[1] * RADIANS)) / this.view.scale;
  }

  /** @param {Place} centre */
  lookAt([x, y]) {
    this.view.centre = this.isPlanar ? [x, y] : [x - 360 * Math.round(x / 360), clamp(y, -89, 89)];
  }

  /** @param {Place} by */
  pan([right, down]) {
    this.lookAt(this.place([this.width / 2 - right, this.height / 2 - down]));
  }

  /**
   * @param {number} factor
   * @param {Place} around The pixel that stays where it is.
   */
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const [right, down] = [x - this.width / 2, y - this.height / 2];
    this.pan([-right, -down]);
    this.#setScale(this.view.scale * factor);
    this.pan([right, down]);
  }

  /** @param {Box} box */
  fit([west, south, east, north]) {
    const [bottom, top] = [this.northing(south), this.northing(north)];
    const scale = FILL * Math.min(this.width / (east - west), this.height / (top - bottom));
    this.lookAt([(west + east) / 2, this.latitude((bottom + top) / 2)]);
    this.#setScale(Number.isFinite(scale) ? scale : this.width / (this.isPlanar ? 100 : 0.1));
  }

  /** @param {number} scale */
  #setScale(scale) {
    // No pixel is finer than the numbers can tell apart.
    const finest = 1e12 / Math.max(1, ...this.view.centre.map(Math.abs));
    this.view.scale = this.isPlanar ? clamp(scale, 1e-100, finest) : clamp(scale, this.width / 500, 2e7);
  }
}

// What the server says, and how it is asked.

/**
 * @typedef {[number, number]} Place
 * @typedef {[west: number, south: number, east: number, north: number]} Box
 * @typedef {{commit: number, objects: number, reports: number, last: number}} Extent
 * @typedef {{template: string, attribution: string}} TileSource
 * @typedef {{name: string | null, isArea: boolean, lines: Place[][]}} Shape
 * @typedef {[id: string, x: number, y: number, heading: number | null, isPredicted: number, trail: number[][]]} Figure
 * @typedef {string | number | null} Value
 *
 * @typedef {object} Overview
 * @property {string} name
 * @property {boolean} isPlanar
 * @property {boolean} hasPlainTimes
 * @property {Extent} extent
 * @property {Box} box Where most of the data is.
 * @property {number} start
 * @property {number} end
 * @property {number} busiest
 * @property {number} interval The usual seconds between reports.
 * @property {number | null} horizon
 * @property {number[]} bars
 * @property {{name: string, isText: boolean}[]} columns
 * @property {string[]} warnings
 * @property {TileSource | null} tiles
 *
 * @typedef {object} Frame Its places are steps from the corner of the box that was asked for.
 * @property {Box} box
 * @property {number} steps
 * @property {number} count
 * @property {Figure[]} [figures]
 * @property {Value[]} [values]
 * @property {number[]} [density] A square of cells, from the south.
 * @property {number} reads
 * @property {number} hits
 *
 * @typedef {object} Details
 * @property {string} id
 * @property {number} reports
 * @property {[string, string][]} values
 * @property {[x: number, y: number, time: number, isAfterGap: boolean][]} track
 * @property {Place | null} place
 */

/** Requests of one kind. A new one cancels the one before, and the server then drops its work. */
export class Channel {
  /** @type {AbortController | undefined} */
  #pending;

  /** @param {string} route */
  constructor(route) {
    this.route = route;
  }

  cancel() {
    this.#pending?.abort();
  }

  /**
   * Gives undefined if it was cancelled. Settings that are empty are left out.
   * @param {Record<string, string>} [settings]
   * @returns {Promise<any>}
   */
  async ask(settings = {}) {
    this.cancel();
    const { signal } = (this.#pending = new AbortController());
    const query = new URLSearchParams(Object.entries(settings).filter(([, value]) => value !== ""));
    try {
      const response = await fetch(`${this.route}?${query}`, { signal });
      if (response.ok) return await response.json();
      throw new Error((await response.text()) || "the request is too large");
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error instanceof TypeError ? new Error("kinedex has stopped") : error;
    }
  }
}

/** @param {number} time */
export const asSeconds = (time) => time.toFixed(6).replace(/\.?0+$/, "");

// Finding an object by its id, and showing its values.

/** @import { Details } from "./api.js" */
/** @import { MapView } from "./map.js" */
import { Channel, asSeconds } from "./api.js";
import { element, input, make, on } from "./dom.js";

/** The values follow the time this often. */
const DELAY_MS = 400;

export class Inspector {
  #objects = new Channel("object");
  #searches = new Channel("search");
  #next = 0;

  /**
   * @param {MapView} map
   * @param {{changed: () => void, spell: (time: number) => string}} page
   */
  constructor(map, page) {
    this.map = map;
    this.page = page;
    on("deselect", "click", () => this.select(""));
    on("search", "input", () => this.#search());
    on("searching", "submit", async () => {
      const [best] = await this.#search();
      if (best !== undefined) this.goTo(best);
    });
  }

  /** @param {string} id */
  async select(id) {
    this.map.view.id = id;
    this.page.changed();
    return this.#load();
  }

  /**
   * Selects an object and brings it to the middle, at a time when it is present.
   * @param {string} id
   */
  async goTo(id, time = this.map.view.time) {
    const { view, camera } = this.map;
    view.time = time;
    const object = await this.select(id);
    if (!object) return;
    const [x, y, when] = object.track.reduce((best, it) => (Math.abs(it[2] - time) < Math.abs(best[2] - time) ? it : best));
    view.time = object.place ? time : when;
    camera.lookAt(object.place ?? [x, y]);
    this.page.changed();
  }

  refreshSoon() {
    if (this.map.view.id) this.#next ||= setTimeout(() => this.#load(), DELAY_MS);
  }

  async #load() {
    const { id, time } = this.map.view;
    clearTimeout(this.#next);
    this.#next = -1;
    this.#objects.cancel();
    /** @type {Details | null | undefined} */
    const object = id ? await this.#objects.ask({ id, at: asSeconds(time) }).catch(() => null) : null;
    if (object === undefined) return undefined;
    this.#next = 0;
    if (this.map.view.time !== time) this.refreshSoon();
    this.map.selected = object ?? undefined;
    this.map.draw();
    element("object").hidden = !object;
    if (!object) return undefined;
    const [first, last] = [object.track[0], object.track[object.track.length - 1]].map((it) => this.page.spell(it[2]));
    const facts = [["reports", object.reports.toLocaleString("en")], ["first", first], ["last", last]];
    const rows = [...object.values.filter(([, value]) => value !== ""), ...facts];
    element("object-id").textContent = object.id;
    element("values").replaceChildren(...rows.map(([name, value]) => make("tr", make("th", name), make("td", value))));
    return object;
  }

  /** @returns {Promise<string[]>} */
  async #search() {
    const id = input("search").value;
    this.#searches.cancel();
    /** @type {string[] | undefined} */
    const found = id ? await this.#searches.ask({ id }).catch(() => []) : [];
    if (!found) return [];
    const buttons = found.map((it) => Object.assign(make("button", it), { onclick: () => this.goTo(it) }));
    element("matches").replaceChildren(...(id && found.length === 0 ? ["No id has that in it."] : buttons));
    return found;
  }
}

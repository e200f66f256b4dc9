// Lists of stays and meetings, in the region that was drawn or else on the screen.

/** @import { MapView } from "./map.js" */
/** @import { Timeline } from "./timeline.js" */
import { Channel, asSeconds } from "./api.js";
import { counted, element, input, make, on, select } from "./dom.js";

/**
 * @typedef {{cells: string[], id: string, time: number}} Row
 * @typedef {{columns: string[], rows: Row[], isCut: boolean, command: string}} List
 */

/** "A while" is this share of all the time. It is the usual choice from so many reports on. */
const A_WHILE = 0.02;
const MANY_REPORTS = 1_000_000;

export class Listing {
  #lists = new Channel("list");

  /**
   * @param {MapView} map
   * @param {Timeline} timeline
   * @param {(id: string, time: number) => void} goTo
   */
  constructor(map, timeline, goTo) {
    this.map = map;
    this.timeline = timeline;
    this.goTo = goTo;
    select("during").value = timeline.overview.extent.reports < MANY_REPORTS ? "all" : "now";
    on("listing", "submit", () => this.list("meetings", { ...this.#region(), distance: input("distance").value.trim() }));
    on("stays", "click", () => this.listStays());
    on("zone-stays", "click", () => this.list("stays", { in_zones: "true" }));
    on("copy", "click", () => navigator.clipboard.writeText(element("command").textContent ?? ""));
  }

  listStays() {
    return this.list("stays", this.#region());
  }

  clear() {
    this.#lists.cancel();
    element("list").hidden = element("clear").hidden = true;
  }

  /** @returns {Record<string, string>} */
  #region() {
    const { region } = this.map.view;
    if (region.length > 2) return { polygon: `POLYGON((${[...region, region[0]].map((it) => it.join(" ")).join()}))` };
    if (region.length < 2) return { box: this.map.camera.box().map((edge) => Number(edge.toPrecision(10))).join() };
    const [xs, ys] = [0, 1].map((axis) => region.map((corner) => corner[axis]));
    return { box: [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)].join() };
  }

  /**
   * @param {"stays" | "meetings"} list
   * @param {Record<string, string>} own
   */
  async list(list, own) {
    const [{ time, where }, { start, end }] = [this.map.view, this.timeline.overview];
    const [from, to] = select("during").value === "all" ? ["", ""] : [time, time + A_WHILE * (end - start)].map(asSeconds);
    const summary = element("list-summary");
    element("list").hidden = element("clear").hidden = false;
    element("rows").replaceChildren();
    [summary.textContent, element("command").textContent] = ["Searching…", ""];
    try {
      /** @type {List | undefined} */
      const found = await this.#lists.ask({ list, ...own, min_duration: input("least").value.trim(), from, to, where });
      if (!found) return;
      const count = counted(found.rows.length, list.slice(0, -1));
      summary.textContent = found.isCut ? `The first ${count}. The command gives all.` : `${count}. Click one to go there.`;
      element("command").textContent = found.command;
      const heading = make("tr", ...found.columns.map((name) => make("th", name)));
      element("rows").replaceChildren(heading, ...found.rows.map((row) => this.#line(row)));
    } catch (error) {
      summary.textContent = /** @type {Error} */ (error).message;
    }
  }

  /** @param {Row} row */
  #line({ cells, id, time }) {
    const line = make("tr", ...cells.map((cell) => make("td", cell)));
    line.tabIndex = 0;
    line.addEventListener("click", () => this.goTo(id, time));
    line.addEventListener("keydown", (event) => event.key === "Enter" && this.goTo(id, time));
    return line;
  }
}

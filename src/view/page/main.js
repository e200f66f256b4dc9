// Starts the page, and joins its parts.

/** @import { Extent, Overview } from "./api.js" */
import { keepView, readView } from "./address.js";
import { Channel } from "./api.js";
import { roundBelow } from "./backdrop.js";
import { Camera } from "./camera.js";
import { Colours } from "./colours.js";
import { counted, element, input, make, on, select } from "./dom.js";
import { Gestures } from "./gestures.js";
import { Inspector } from "./inspector.js";
import { Listing } from "./listing.js";
import { MapView } from "./map.js";
import { OPEN_STREET_MAP } from "./tiles.js";
import { Timeline } from "./timeline.js";

/** How often it looks for a feed's commits, and how often at most it then draws the histogram anew. */
const POLL_MS = 1000;
const OVERVIEW_MS = 15_000;

const [overviews, extents] = [new Channel("overview"), new Channel("extent")];
/** @type {Overview} */
const overview = await overviews.ask().catch((error) => {
  element("error").textContent = error.message;
  throw error;
});
const view = readView({ centre: [0, 0], scale: 0, time: overview.busiest, where: "", colour: "", trail: "1", id: "", region: [] });
const camera = new Camera(overview.isPlanar, view);
const map = new MapView(view, camera, overview);
const timeline = new Timeline(view, overview, { changed, isBehind: () => map.isBehind });
const inspector = new Inspector(map, { changed, spell: (time) => timeline.spell(time) });
const listing = new Listing(map, timeline, (id, time) => inspector.goTo(id, time));
/** Whether the user has chosen a time. Until then, a feed is followed. */
let hasOwnTime = view.time !== overview.busiest;

function changed() {
  map.refresh();
  timeline.show();
  inspector.refreshSoon();
  keepView(view);
}

/**
 * Its flags are set off, so that no line breaks in one.
 * @param {string} text
 */
const asWarning = (text) => make("li", ...text.split(/(--[\w-]+)/).map((part, place) => (place % 2 ? make("code", part) : part)));

function describe() {
  const { name, extent, warnings, columns } = overview;
  document.title = `${name} – kinedex`;
  element("name").textContent = name;
  element("summary").textContent = `${counted(extent.reports, "report")} of ${counted(extent.objects, "object")}`;
  element("warnings").replaceChildren(...warnings.map(asWarning));
  if (select("colour").length !== columns.length + 1) {
    select("colour").replaceChildren(new Option("nothing", ""), ...columns.map((column) => new Option(column.name)));
    select("colour").value = view.colour;
  }
  const example = columns.find((column) => !column.isText && /^\w+$/.test(column.name));
  input("where").placeholder = example ? `${example.name} > 10` : "id like '2%'";
  timeline.drawBars();
}

function showTiles() {
  map.tiles.source = input("osm").checked ? OPEN_STREET_MAP : overview.tiles;
  element("attribution").textContent = overview.isPlanar ? "" : (map.tiles.source?.attribution ?? "");
  map.draw();
}

function resize() {
  [camera.width, camera.height] = [map.canvas.clientWidth || 1, map.canvas.clientHeight || 1];
  if (view.scale === 0) camera.fit(overview.box);
  changed();
}

async function followFeed(described = -Infinity) {
  /** @type {Extent | undefined} */
  const extent = await extents.ask().catch(() => undefined);
  if (extent && extent.commit !== overview.extent.commit) {
    // An index that was empty has only now got its coordinates.
    if (overview.extent.reports === 0 && extent.reports > 0) return location.replace(location.pathname);
    if (performance.now() - described > OVERVIEW_MS) {
      Object.assign(overview, await overviews.ask().catch(() => ({})));
      described = performance.now();
    }
    // One wild date must not take the slider with it.
    const isTame = extent.last - overview.end < Math.max(overview.end - overview.start, 3600);
    Object.assign(overview, { extent, end: isTame ? extent.last : overview.end });
    input("follow").checked ||= element("following").hidden && !hasOwnTime;
    element("following").hidden = false;
    if (input("follow").checked) view.time = overview.end;
    describe();
    changed();
  }
  setTimeout(followFeed, POLL_MS, described);
}

/** @type {(id: string, type: string, change: () => unknown) => void} */
const onChange = (id, type, change) => on(id, type, () => [change(), changed()]);

onChange("home", "click", () => camera.fit(overview.box));
onChange("filtering", "submit", () => (view.where = input("where").value.trim()));
onChange("trail", "change", () => (view.trail = select("trail").value));
onChange("colour", "change", () => ([view.colour, map.colours] = [select("colour").value, new Colours()]));
onChange("clear", "click", () => [(view.region = []), listing.clear()]);
onChange("follow", "change", () => input("follow").checked && (view.time = overview.end));
on("osm", "change", showTiles);
on("time", "input", () => (hasOwnTime = true));
export const gestures = new Gestures(map, {
  moved: changed,
  picked: (id) => inspector.select(id),
  drawn: () => [listing.listStays(), keepView(view)],
  togglePlay: () => timeline.togglePlay(),
});

[input("where").value, select("trail").value, input("osm").checked] = [view.where, view.trail, false];
element("streets").hidden = overview.isPlanar;
describe();
resize();
new ResizeObserver(resize).observe(map.canvas);
input("distance").value = String(Number(roundBelow(4 * camera.lengthOfAPixel()).toPrecision(1)));
showTiles();
if (view.id) inspector.select(view.id);
if (view.region.length > 1) listing.listStays();
setTimeout(followFeed, POLL_MS);
map.setShapes(await new Channel("shapes").ask());
element("zone-stays").hidden = map.zones.length === 0;

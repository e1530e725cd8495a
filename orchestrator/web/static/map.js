// Maps that can be moved. The server draws the streets and every name for the whole window, so no name is cut or doubled.
/* global L */

const LARGEST_SIDE = 2600;
const RETRY_MS = 2000;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const STEP = 80;
const HELD_KEY_MS = 200;
const get = (address) => fetch(address).then((response) => (response.ok ? response.json() : Promise.reject(response)));
const text = (words, className = "") => Object.assign(document.createElement("span"), { textContent: words, className });

export const shapes = (features, classOf, options = {}) =>
  L.geoJSON(features, { style: (feature) => ({ className: classOf(feature) }), interactive: false, ...options });

export const areaLayer = (features) => shapes(features, (feature) => feature.properties.kind);

export function show(map, layer) {
  // With no streets to go by, a small area needs the county line in view.
  const maxZoom = map.getContainer().matches(".tiled, .streets") ? 17 : 10.5;
  if (layer.getBounds().isValid()) map.fitBounds(layer.getBounds().pad(0.1), { maxZoom, animate: false });
}

// One drawing is asked for at a time. The last one stays, stretched, until the next has come.
function keepGroundDrawn(map, options, say) {
  const holder = map.getContainer();
  const layers = [];
  let names = null;
  let shown = null;
  let busy = false;

  function draw() {
    const size = map.getSize();
    if (busy || !holder.isConnected || size.x < 32 || size.y < 32) return;
    const half = L.point(Math.min(size.x, LARGEST_SIDE), Math.min(size.y, LARGEST_SIDE)).divideBy(2);
    const corners = [-1, 1].map((side) => map.containerPointToLatLng(size.divideBy(2).add(half.multiplyBy(side))));
    const { lat, lng } = map.containerPointToLatLng(size.divideBy(2)).wrap();
    const view = { lat: lat.toFixed(7), lon: lng.toFixed(7), zoom: map.getZoom(), width: half.x * 2, height: half.y * 2 };
    const address = `/map/view.svg?${new URLSearchParams({ ...view, ...options() })}`;
    if (address === shown) return;
    busy = true;
    delete holder.dataset.drawn;
    const layer = L.imageOverlay(address, L.latLngBounds(corners), { pane: "ground" });
    layer.once("load", () => {
      // The one before it still fills the edges while the map is dragged.
      while (layers.length > (holder.matches(".tiled") ? 0 : 1)) layers.shift().remove();
      layers.push(layer);
      // The names again, over the area's edge, which would otherwise strike out those of the roads that it follows.
      names?.remove();
      names = L.imageOverlay(`${address}#names`, layer.getBounds(), { pane: "names" }).addTo(map);
      [shown, busy, holder.dataset.drawn] = [address, false, ""];
      say("");
      draw();
    });
    layer.once("error", () => {
      layer.remove();
      say("The streets could not be loaded. Trying again.");
      setTimeout(() => ((busy = false), draw()), RETRY_MS);
    });
    layer.addTo(map);
  }

  let waiting = null;
  const soon = (delay) => (waiting ??= setTimeout(() => ((waiting = null), draw()), delay));
  map.on("moveend resize", () => soon(0));
  map.on("drag", () => soon(250));
  return () => soon(0);
}

function keepZonesFine(map, zones) {
  let latest = 0;
  return async () => {
    const view = map.getBounds().pad(0.25);
    const edges = { west: view.getWest(), south: view.getSouth(), east: view.getEast(), north: view.getNorth() };
    const mine = ++latest;
    const near = await get(`/map/zones?${new URLSearchParams(edges)}`).catch(() => []);
    if (mine !== latest) return;
    const known = new Map(zones.getLayers().map((layer) => [layer.feature.properties.name, layer]));
    for (const feature of near) {
      // The same layer is kept, with whatever a page has set on it.
      const [layer, fine] = [known.get(feature.properties.name), L.GeoJSON.geometryToLayer(feature)];
      if (layer?.setLatLngs && fine.getLatLngs) layer.setLatLngs(fine.getLatLngs());
      else if (!layer) zones.addData(feature);
    }
  };
}

// Leaflet glides to each step, and drops an arrow that comes meanwhile. Enter would then mark the wrong point.
function stepAtOnce(map) {
  let steppedAt = 0;
  map.getContainer().addEventListener("keydown", (event) => {
    const way = ARROWS[event.key];
    if (!way || event.target !== event.currentTarget || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    event.stopPropagation();
    if (event.repeat && event.timeStamp - steppedAt < HELD_KEY_MS) return;
    steppedAt = event.timeStamp;
    map.panBy(L.point(way).multiplyBy(event.shiftKey ? 3 * STEP : STEP), { animate: false });
  });
}

// `reloadZones` is for a page that has saved or renamed one. A map of a message's area has no saved zones.
// Nothing is drawn until `framing` has come, or the whole county would be drawn first, for nobody.
export async function makeMap(holder, { message = "", before = "" } = {}, framing = null) {
  const savedZones = !message;
  const { tiles, credit } = holder.dataset;
  // A zoom that glides would undo an arrow pressed during it.
  const map = L.map(holder, { attributionControl: false, scrollWheelZoom: false, zoomAnimation: false, zoomSnap: 0.25, minZoom: 3, maxZoom: 19 });
  stepAtOnce(map);
  L.control.scale({ metric: false }).addTo(map);
  if (tiles) {
    holder.classList.add("tiled");
    L.tileLayer(tiles, { referrerPolicy: "origin", maxNativeZoom: 18, maxZoom: 19 }).addTo(map);
  }
  map.createPane("ground").style.zIndex = 300;
  map.createPane("zones").style.zIndex = 350;
  map.createPane("names").style.zIndex = 450;

  const [base] = await Promise.all([get("/map/base"), framing]);
  holder.classList.toggle("streets", base.streets);
  const note = holder.appendChild(text("", "map-note"));
  const credits = tiles ? credit : base.credit;
  if (credits) L.control.attribution({ prefix: false }).addAttribution(text(credits).innerHTML).addTo(map);
  const [west, south, east, north] = base.bounds;
  map.fitBounds([[south, west], [north, east]], { animate: false });
  new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(holder);

  const zones = shapes(savedZones ? base.zones : [], () => "zone", { pane: "zones", interactive: true }).addTo(map);
  const refine = keepZonesFine(map, zones);
  map.on("moveend", () => zones.getLayers().length && refine());
  let reloads = 0;
  const options = () => ({ zones: savedZones, tiles: Boolean(tiles), message, before, reloads });
  const redraw = keepGroundDrawn(map, options, (words) => (note.textContent = words));
  redraw();

  async function reloadZones() {
    const { zones: saved } = await get("/map/base");
    zones.clearLayers().addData(saved);
    reloads += 1;
    redraw();
    await refine();
  }
  return { map, zones, reloadZones };
}

// A key, where there is more than one kind of area, or the only one is over.
function explain(map, features) {
  const key = new Map(features.map(({ properties: { kind, words } }) => [kind, words]));
  if (key.size < 2 && !key.has("ended")) return;
  const list = text("", "map-key");
  list.append(...[...key].map(([kind, words]) => text(words, `of-${kind}`)));
  Object.assign(L.control({ position: "topright" }), { onAdd: () => list }).addTo(map);
}

function showAreas() {
  for (const holder of document.querySelectorAll(".map:not(.leaflet-container, #editor-map)")) {
    const { source } = holder.dataset;
    const { pathname, searchParams } = new URL(source || "/", location.href);
    const about = { message: pathname.match(/^\/messages\/([^/]+)\/area$/)?.[1], before: searchParams.get("before") ?? "" };
    holder.classList.toggle("shaded", Boolean(about.message));
    const area = source ? get(source) : [];
    Promise.all([makeMap(holder, about, area), area]).then(
      ([{ map }, features]) => {
        const layer = areaLayer(features).addTo(map);
        show(map, layer);
        explain(map, features);
        map.on("resize", () => show(map, layer));
      },
      () => holder.replaceChildren(text("The map could not be loaded. Reload the page.")),
    );
  }
}

showAreas();
document.addEventListener("refreshed", showAreas);

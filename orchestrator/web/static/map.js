// Maps of county outlines, saved zones and an area. They need no network beyond this server.
/* global L */

const MOST_NAMES = 40;
const get = (address) => fetch(address).then((response) => (response.ok ? response.json() : Promise.reject(response)));
const text = (words) => Object.assign(document.createElement("span"), { textContent: words });

export const shapes = (features, classOf, options = {}) =>
  L.geoJSON(features, { style: (feature) => ({ className: classOf(feature) }), interactive: false, ...options });

export const areaLayer = (features) => shapes(features, (feature) => feature.properties.kind);

export function show(map, layer) {
  // With no streets to go by, a small area needs the county line in view.
  const maxZoom = map.getContainer().classList.contains("tiled") ? 15 : 10.5;
  if (layer.getBounds().isValid()) map.fitBounds(layer.getBounds().pad(0.15), { maxZoom, animate: false });
}

// Zones are named before counties, and one that would overlap another is left out.
function drawNames(map, names, layers) {
  names.clearLayers();
  const taken = [];
  for (const [layer, kind] of layers) {
    if (taken.length >= MOST_NAMES) break;
    const bounds = layer.getBounds();
    if (!map.getBounds().contains(bounds.getCenter())) continue;
    const { name } = layer.feature.properties;
    const at = map.latLngToContainerPoint(bounds.getCenter());
    const half = [name.length * (kind === "county" ? 5 : 3.3), 8];
    const box = L.bounds(at.subtract(half), at.add(half));
    const size = map.getSize();
    const cut = box.min.x < 0 || box.min.y < 0 || box.max.x > size.x || box.max.y > size.y;
    if (cut || taken.some((other) => other.intersects(box))) continue;
    taken.push(box);
    const icon = L.divIcon({ html: text(name), className: `name of-${kind}`, iconSize: [0, 0] });
    L.marker(bounds.getCenter(), { icon, interactive: false, keyboard: false }).addTo(names);
  }
}

export async function makeMap(holder) {
  const { tiles, credit } = holder.dataset;
  const map = L.map(holder, { attributionControl: false, scrollWheelZoom: false, zoomSnap: 0.25, maxZoom: 18 });
  L.control.scale({ metric: false }).addTo(map);
  if (tiles) {
    holder.classList.add("tiled");
    L.tileLayer(tiles, { referrerPolicy: "origin" }).addTo(map);
    if (credit) L.control.attribution({ prefix: false }).addAttribution(text(credit).innerHTML).addTo(map);
  }
  map.createPane("counties").style.zIndex = 300;
  map.createPane("zones").style.zIndex = 350;

  const base = await get("/map/base");
  const [west, south, east, north] = base.bounds;
  map.fitBounds([[south, west], [north, east]], { animate: false });
  const zones = shapes(base.zones, () => "zone", { pane: "zones", interactive: true }).addTo(map);
  const isHome = (feature) => base.home.includes(feature.properties.same);
  const counties = shapes([], (feature) => (isHome(feature) ? "county home" : "county"), { pane: "counties" }).addTo(map);
  const names = L.layerGroup().addTo(map);
  const known = new Set();

  async function fill() {
    const view = map.getBounds().pad(0.5);
    const edges = { west: view.getWest(), south: view.getSouth(), east: view.getEast(), north: view.getNorth() };
    const near = await get(`/map/counties?${new URLSearchParams(edges)}`).catch(() => []);
    counties.addData(near.filter(({ properties }) => !known.has(properties.same) && known.add(properties.same)));
    counties.eachLayer((layer) => isHome(layer.feature) && layer.bringToFront());
    const named = (group, kind) => group.getLayers().map((layer) => [layer, kind]);
    drawNames(map, names, [...named(zones, "zone"), ...named(counties, "county")]);
  }
  map.on("moveend", fill);
  setTimeout(fill);
  return { map, zones };
}

function showAreas() {
  for (const holder of document.querySelectorAll(".map:not(.leaflet-container, #editor-map)")) {
    const { source } = holder.dataset;
    Promise.all([makeMap(holder), source ? get(source) : []]).then(
      ([{ map }, features]) => show(map, areaLayer(features).addTo(map)),
      () => holder.replaceChildren(text("The map could not be loaded. Reload the page.")),
    );
  }
}

showAreas();
document.addEventListener("refreshed", showAreas);

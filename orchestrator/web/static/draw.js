// Drawing the area. The shapes live in the form's two text boxes, so the keyboard and the map edit the same thing.
/* global L */
import { areaLayer, makeMap, show } from "./map.js";

const HINTS = {
  polygon: "Click each corner, then Finish. By keyboard: move the map with the arrows, and press Enter for a corner.",
  circle: "Click the centre, then the edge. By keyboard: move the map with the arrows, and press Enter for each.",
};
const SKETCH = { className: "sketch", interactive: false };

const byId = (id) => document.getElementById(id);
const lines = (box) => box.value.split("\n").filter((line) => line.trim());
const numbers = (line) => (line.match(/-?\d+(\.\d+)?/g) ?? []).map(Number);
const pairs = (values) => values.flatMap((value, index) => (index % 2 ? [[values[index - 1], value]] : []));
const written = ({ lat, lng }) => `${lat.toFixed(4)},${lng.toFixed(4)}`;

export async function startDrawing(form) {
  const holder = byId("editor-map");
  const boxes = { polygon: byId("area.polygons"), circle: byId("area.circles") };
  const { map, zones } = await makeMap(holder);
  const sketches = L.featureGroup().addTo(map);
  const added = [];
  let area = null;
  let shown = null;
  let tool = null;
  let corners = [];

  function sketch(pointer) {
    sketches.clearLayers();
    for (const line of lines(boxes.polygon)) L.polygon(pairs(numbers(line)), SKETCH).addTo(sketches);
    for (const [lat, lng, km] of lines(boxes.circle).map(numbers)) {
      if (km) L.circle([lat, lng], { ...SKETCH, radius: km * 1000 }).addTo(sketches);
    }
    if (tool === "polygon") L.polygon([...corners, ...(pointer ? [pointer] : [])], SKETCH).addTo(sketches);
    if (tool === "circle" && corners.length && pointer) {
      L.circle(corners[0], { ...SKETCH, radius: corners[0].distanceTo(pointer) }).addTo(sketches);
    }
    for (const corner of corners) {
      L.circleMarker(corner, { className: "corner", radius: 5, interactive: false }).addTo(sketches);
    }
    byId("finish").hidden = tool !== "polygon";
    byId("finish").disabled = corners.length < 3;
    byId("undo").disabled = !corners.length && !lines(boxes.polygon).length && !lines(boxes.circle).length;
  }

  function choose(next) {
    tool = next;
    corners = [];
    for (const button of form.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
    holder.classList.toggle("drawing", Boolean(tool));
    map.doubleClickZoom[tool ? "disable" : "enable"]();
    byId("map-hint").textContent = HINTS[tool] ?? "";
    sketch();
  }

  function write(box, shapes) {
    box.value = shapes.join("\n");
    box.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function finish() {
    let shape = null;
    if (tool === "polygon" && corners.length >= 3) shape = corners.map(written).join(" ");
    if (tool === "circle" && corners.length === 2) {
      shape = `${written(corners[0])} ${(corners[0].distanceTo(corners[1]) / 1000).toFixed(2)}`;
    }
    if (!shape) return;
    added.push(boxes[tool]);
    write(boxes[tool], [...lines(boxes[tool]), shape]);
    choose(null);
  }

  function place(at) {
    const near = (corner) => map.latLngToContainerPoint(corner).distanceTo(map.latLngToContainerPoint(at)) < 8;
    // The first corner again, or a double click on the last, closes the shape.
    if (corners.length && (near(corners[0]) || near(corners.at(-1)))) return finish();
    corners.push(at);
    if (tool === "circle") finish();
    sketch();
  }

  function showArea() {
    const features = byId("preview").dataset.area;
    if (features === shown) return;
    const first = shown === null;
    shown = features;
    area?.remove();
    area = areaLayer(JSON.parse(features)).addTo(map);
    const bounds = area.getBounds();
    if (bounds.isValid() && !tool && (first || !map.getBounds().contains(bounds))) show(map, area);
  }

  map.on("click", ({ latlng }) => tool && place(latlng));
  map.on("mousemove", ({ latlng }) => corners.length && sketch(latlng));
  zones.on("click", ({ propagatedFrom }) => {
    const { name } = propagatedFrom.feature.properties;
    if (!tool) [...form.querySelectorAll("[name='area.zones']")].find((box) => box.value === name)?.click();
  });
  holder.addEventListener("keydown", ({ key, target }) => {
    if (tool && key === "Enter" && target === holder) place(map.getCenter());
    if (key === "Escape") choose(null);
  });
  for (const button of form.querySelectorAll("[data-tool]")) {
    button.addEventListener("click", () => {
      choose(tool === button.dataset.tool ? null : button.dataset.tool);
      if (tool) holder.focus();
    });
  }
  byId("finish").addEventListener("click", finish);
  byId("undo").addEventListener("click", () => {
    if (!corners.pop()) {
      const box = added.pop() ?? (lines(boxes.circle).length ? boxes.circle : boxes.polygon);
      write(box, lines(box).slice(0, -1));
    }
    sketch();
  });
  for (const box of Object.values(boxes)) box.addEventListener("input", () => sketch());
  form.addEventListener("previewed", showArea);
  // Corners on the screen must not be left out of what is submitted.
  form.addEventListener("submit", (event) => {
    finish();
    if (!corners.length || event.submitter?.value !== "submit") return;
    event.preventDefault();
    event.stopImmediatePropagation();
    byId("map-hint").textContent = "A shape is half drawn. Finish it or undo it, then submit.";
    holder.scrollIntoView({ block: "center" });
  }, { capture: true });
  sketch();
  showArea();
  holder.dataset.ready = "";
}

// The Emergency Response Guidebook's suggestion, which is no part of the area until the officer takes it.
/* global L */
import { ask, element } from "./draw-find.js";

const POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];
const box = (name) => document.getElementById(`hazmat-${name}`);
const fill = (select, choices) => select.replaceChildren(...choices.map(({ key, name }) => new Option(name, key)));

export function startHazmat(editor, pin) {
  const { map, form } = editor;
  const shown = L.layerGroup().addTo(map);
  let book = null;
  let waiting = false;

  const substance = () => book?.substances.find(({ key }) => key === box("substance").value);

  function showBoxes() {
    const known = substance();
    for (const name of ["container", "wind", "time"]) box(name).parentElement.hidden = !known;
    for (const name of ["isolate", "downwind"]) box(name).parentElement.hidden = Boolean(known) || !box("substance").value;
    fill(box("container"), [{ key: "", name: "Choose" }, ...(known?.containers ?? [])]);
  }

  async function open() {
    if (book) return;
    const { lat, lng } = pin.spot()?.at ?? map.getCenter();
    book = await ask(`/map/hazmat?${new URLSearchParams({ lat, lon: lng })}`).catch((failure) => editor.fail(failure.message));
    if (!book) return;
    fill(box("substance"), [{ key: "", name: "Choose" }, ...book.substances, { key: "other", name: "Another: type the book's distances" }]);
    fill(box("wind"), [{ key: "", name: "Choose" }, ...book.winds]);
    const typed = form.elements["blank.substance"]?.value.trim().toLowerCase();
    box("substance").value = book.substances.find(({ key, name }) => [key, name.toLowerCase()].includes(typed))?.key ?? "";
    box("time").value = book.time ?? "";
    showBoxes();
  }

  function clear() {
    shown.clearLayers();
    waiting = false;
  }

  // It points the way that the wind blows, and its label says where from.
  function arrow(at) {
    const point = element("b", {}, "↓");
    point.style.rotate = `${POINTS.indexOf(box("from").value) * 45}deg`;
    const html = element("span", {}, point, `Wind from the ${box("from").selectedOptions[0].text}`);
    const icon = L.divIcon({ html, className: "wind", iconSize: [0, 0] });
    L.marker(at, { icon, interactive: false, keyboard: false }).addTo(shown);
  }

  async function suggest() {
    const spot = pin.spot();
    if (!spot) return editor.fail("Place the pin at the leak first: search above, or click the map.");
    const known = substance();
    const parts = ["substance", "from", ...(known ? ["container", "wind", "time"] : ["isolate", "downwind"])];
    const missing = parts.map(box).find((one) => !one.value.trim());
    if (missing) return missing.focus(), editor.fail(`Fill in “${missing.labels[0].textContent}”.`);
    const given = Object.fromEntries(parts.map((name) => [name === "from" ? "wind_from" : name, box(name).value]));
    if (!known) given.substance = form.elements["blank.substance"]?.value ?? "";
    const found = await editor.work({ tool: "hazmat", lat: spot.at.lat, lon: spot.at.lng, name: spot.name, ...given });
    if (!found) return;
    clear();
    waiting = true;
    const outline = L.geoJSON(found.features, { className: "sketch", interactive: false }).addTo(shown);
    arrow(spot.at);
    const people = found.people ? `It holds ${found.people.words}.` : "";
    editor.say(["This is only a suggestion.", people, ...found.notes].join(" "), {
      "Use this area": () => {
        outline.remove();
        waiting = false;
        pin.settled();
        const blank = form.elements["blank.substance"];
        if (known && blank && !blank.value.trim()) blank.value = known.key.replaceAll("-", " ");
        editor.take({ ...found, notes: [] }, { keeps: true });
      },
      "No": () => (clear(), editor.say(""), editor.changed()),
    });
    editor.frame(outline.getBounds());
    editor.changed();
  }

  box("substance").addEventListener("change", showBoxes);
  document.getElementById("use-hazmat").addEventListener("click", suggest);
  showBoxes();
  return { open, clear, unfinished: () => (waiting ? "The suggested area is not used yet." : "") };
}

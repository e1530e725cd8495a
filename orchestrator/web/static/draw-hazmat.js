// The Emergency Response Guidebook's suggestion, which is no part of the area until the officer takes it.
/* global L */
import { ask, element } from "./draw-find.js";

const POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"];
const byId = (id) => document.getElementById(id);
const box = (name) => byId(`hazmat-${name}`);
const fill = (select, choices) => select.replaceChildren(...choices.map(({ key, name }) => new Option(name, key)));

export function startHazmat(editor, pin) {
  const { map, form } = editor;
  const shown = L.layerGroup().addTo(map);
  let book = null;
  let opening = null;
  let suggested = null;

  const substance = () => book?.substances.find(({ key }) => key === box("substance").value);

  function showBoxes() {
    const known = substance();
    for (const name of ["container", "wind", "time"]) box(name).parentElement.hidden = !known;
    for (const name of ["isolate", "downwind"]) box(name).parentElement.hidden = Boolean(known) || !box("substance").value;
    fill(box("container"), [{ key: "", name: "Choose" }, ...(known?.containers ?? [])]);
  }

  // The boxes are filled once, however often it is asked, so that nothing chosen is lost.
  async function open() {
    await (opening ??= load());
    if (!book) opening = null;
    return Boolean(book);
  }

  async function load() {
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

  function offer(found) {
    suggested = found;
    shown.clearLayers();
    byId("suggestion").hidden = !found;
    byId("hazmat-facts").hidden = Boolean(found);
  }

  function clear() {
    offer(null);
    byId("wind").hidden = true;
  }

  // It points the way that the wind blows, and its label says where from.
  function showWind() {
    const arrow = element("b", { ariaHidden: "true" }, "↓");
    arrow.style.rotate = `${POINTS.indexOf(box("from").value) * 45}deg`;
    byId("wind").replaceChildren(arrow, `Wind from the ${box("from").selectedOptions[0].text}`);
    byId("wind").hidden = false;
  }

  async function suggest() {
    const spot = pin.spot();
    if (!spot) return editor.fail("Place the pin at the leak first: search above, or click the map.");
    const known = substance();
    const parts = ["substance", "from", ...(known ? ["container", "wind", "time"] : ["isolate", "downwind"])];
    const missing = parts.map(box).find((one) => !one.value.trim());
    missing?.focus();
    if (missing) return editor.fail(`Fill in “${missing.labels[0].textContent}”.`);
    const given = Object.fromEntries(parts.map((name) => [name === "from" ? "wind_from" : name, box(name).value]));
    if (!known) given.substance = form.elements["blank.substance"]?.value ?? "";
    const found = await editor.work({ tool: "hazmat", lat: spot.at.lat, lon: spot.at.lng, name: spot.name, ...given });
    if (!found) return;
    offer(found);
    showWind();
    const outline = L.geoJSON(found.features, { className: "sketch", interactive: false }).addTo(shown);
    const [first, ...rest] = found.notes;
    const lead = `${first} ${found.people ? `It holds ${found.people.words}.` : ""}`;
    byId("suggested").replaceChildren(element("strong", {}, lead), element("p", {}, rest.join(" ")));
    byId("suggested").focus();
    editor.say("");
    editor.frame(outline.getBounds());
    editor.changed();
  }

  function take() {
    const [found, gas, blank] = [suggested, substance(), form.elements["blank.substance"]];
    offer(null);
    // The texts must name the gas that the distances are for.
    if (gas && blank && !blank.value.toLowerCase().includes(gas.key.replaceAll("-", " "))) {
      blank.value = gas.key.replaceAll("-", " ");
      form.elements["blank.substance_es"].value = "";
    }
    editor.take({ ...found, notes: [] }, { keeps: true });
    byId("use-hazmat").focus();
  }

  box("substance").addEventListener("change", showBoxes);
  byId("use-hazmat").addEventListener("click", suggest);
  byId("take-hazmat").addEventListener("click", take);
  byId("drop-hazmat").addEventListener("click", () => {
    clear();
    editor.say("");
    editor.changed();
    byId("use-hazmat").focus();
  });
  showBoxes();
  return { open, clear, showWind, unfinished: () => (suggested ? "The suggested area is not used yet. Use it, or go back." : "") };
}

// The area editor. Every tool writes the form's own fields, so the keyboard and the map edit the same thing.
/* global L */
import { NOTHING, areaOf, circleOf, isEmpty, ringOf, written } from "./draw-area.js";
import { ask, element, offerMatches } from "./draw-find.js";
import { startHazmat } from "./draw-hazmat.js";
import { inputsOf, keepInputs, putBack } from "./draw-inputs.js";
import { startPin } from "./draw-pin.js";
import { areaLayer, makeMap } from "./map.js";

const SKETCH = { className: "sketch", interactive: false };
const CHOSEN = { className: "sketch chosen", interactive: false };
const PINNED = ["within", "hazmat", "between", "along"];
const CLOSE_UP = 15;
const byId = (id) => document.getElementById(id);
const value = (id) => byId(id).value.trim();

// `place` is the box for the place's words. With `adds`, a warning is in force, so zones and shapes never replace it.
export async function startEditor(form, { place = null, adds = false } = {}) {
  const root = byId("area");
  const holder = byId("editor-map");
  const { map, zones, reloadZones } = await makeMap(holder);
  const sketches = L.featureGroup().addTo(map);
  let served = L.featureGroup();
  let shown = null;

  function frame(bounds = sketches.getBounds()) {
    map.invalidateSize({ animate: false });
    const top = byId("map-hint").offsetHeight + 24;
    const options = { maxZoom: 16, animate: false, paddingTopLeft: [40, top], paddingBottomRight: [40, 48] };
    if (bounds.isValid()) map.fitBounds(bounds, options);
  }

  // The server's picture is the truth: it has the zones, the counties and any enlargement.
  function showServed() {
    const features = byId("overlaps")?.dataset.area ?? "[]";
    if (features === shown) return;
    const first = shown === null;
    shown = features;
    served.remove();
    served = areaLayer(JSON.parse(features)).addTo(map);
    const bounds = served.getBounds();
    holder.classList.toggle("served", bounds.isValid());
    if (bounds.isValid() && (first || (!holder.classList.contains("drawing") && !map.getBounds().contains(bounds)))) frame(bounds);
  }

  form.addEventListener("previewed", showServed);
  if ("fixed" in root.dataset) {
    showServed();
    holder.dataset.ready = "";
    return null;
  }

  const area = areaOf(form, place);
  const editor = { form, map, area, adds, tool: "", pinned: () => PINNED.includes(editor.tool), frame, say, fail, work, use, take, changed, leaveOut };
  const pin = startPin(editor);
  const hazmat = byId("use-hazmat") && startHazmat(editor, pin);
  let corners = [];
  let working = null;
  let drawn = false;
  let unused = "";

  function say(words, offers = {}, tone = "") {
    // It lies over the map, so there is always a way to put it away.
    const dismiss = () => {
      say("");
      holder.focus();
    };
    const buttons = Object.entries({ ...offers, OK: dismiss }).map(([name, onclick]) => element("button", { type: "button", className: "small", onclick }, name));
    byId("map-hint").className = tone;
    byId("map-hint").replaceChildren(...(words ? [element("p", {}, words), ...buttons] : []));
  }

  function fail(words) {
    say(words, {}, "bad");
  }

  function sketch(pointer) {
    const now = area.read();
    sketches.clearLayers();
    for (const line of now.polygons) L.polygon(ringOf(line), CHOSEN).addTo(sketches);
    for (const circle of now.circles.map(circleOf).filter(Boolean)) L.circle(circle.center, { ...CHOSEN, radius: circle.meters }).addTo(sketches);
    zones.eachLayer((zone) => now.zones.includes(zone.feature.properties.name) && L.geoJSON(zone.feature, CHOSEN).addTo(sketches));
    if (corners.length) L.polygon([...corners, ...(pointer ? [pointer] : [])], SKETCH).addTo(sketches);
    for (const corner of corners) L.circleMarker(corner, { className: "corner", radius: 5, interactive: false }).addTo(sketches);
  }

  function changed() {
    sketch();
    pin.show();
    byId("finish").disabled = corners.length < 3;
    byId("undo").hidden = !corners.length && !area.canUndo();
    for (const id of ["clear", "as-zone"]) if (byId(id)) byId(id).hidden = isEmpty(area.read());
    form.dispatchEvent(new Event("area-state"));
  }

  function choose(tool) {
    if (editor.tool !== tool) {
      corners = [];
      unused = "";
      hazmat?.clear();
      say("");
    }
    editor.tool = tool;
    for (const button of root.querySelectorAll("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
    for (const panel of root.querySelectorAll("[data-panel]")) panel.classList.toggle("shown", panel.dataset.panel === tool);
    holder.classList.toggle("drawing", tool === "draw");
    holder.classList.toggle("pinning", PINNED.includes(tool));
    map.doubleClickZoom[tool === "draw" ? "disable" : "enable"]();
    if (tool === "hazmat") hazmat.open();
    changed();
  }

  async function work(asked) {
    const mine = (working = ask("/map/area", form.elements.csrf.value, asked).catch((failure) => fail(failure.message)));
    const found = await mine;
    if (working !== mine) return null;
    working = null;
    return found && { ...found, tool: asked.tool };
  }

  async function use(asked, options = {}) {
    const found = await work(asked);
    if (!found) return;
    // What was searched for is no longer where the area is.
    if (!asked.name) byId("find").value = "";
    take(found, options);
  }

  // A tool's area replaces the one before, and brings its own words. Both are said, and can be undone.
  function take(found, { moved = false, keeps = false } = {}) {
    const was = area.read();
    pin.settled();
    unused = "";
    drawn = false;
    if (!keeps) hazmat?.clear();
    const label = found.words?.en.label ?? "";
    const typedFirst = was.place && isEmpty(was);
    const words = label && !typedFirst ? { place: place?.name === "location" ? label : "", spanish: "", unchecked: "" } : {};
    area.change({ ...NOTHING, ...found.area, ...words, ...(typedFirst ? { unchecked: "yes" } : {}) });
    keepInputs(area.read(), found.tool, pin.spot());
    tell(was, found.notes, !moved);
    frame();
  }

  function tell(was, notes = [], replaced = true) {
    if (!replaced || isEmpty(was)) return say(notes.join(" "));
    say(["This replaced the area that was there.", ...notes].join(" "), {
      "Keep both": () => {
        const now = area.read();
        const both = ["polygons", "circles", "zones"].map((part) => [part, [...new Set([...was[part], ...now[part]])]]);
        area.change(Object.fromEntries(both));
        say("");
        frame();
      },
    });
  }

  function add(part, items, was = area.read()) {
    const alike = part === "zones" ? was.zones.length : drawn || !was.named;
    pin.settled();
    if (adds || alike || isEmpty(was)) {
      area.change({ [part]: items }, was);
      say(part === "polygons" && !isEmpty(was) ? "This was added to the area that was there." : "");
      return part === "zones" && isEmpty(was) && frame(sketches.getBounds().pad(1));
    }
    area.change({ ...NOTHING, [part]: items.filter((item) => !was[part].includes(item)) }, was);
    tell(was);
  }

  function finish() {
    if (corners.length < 3) return;
    const ring = corners.map(written).join(" ");
    corners = [];
    add("polygons", [...area.read().polygons, ring]);
    drawn = true;
  }

  function pointAt(at) {
    if (PINNED.includes(editor.tool)) {
      hazmat?.clear();
      return pin.place(at);
    }
    if (editor.tool !== "draw") return;
    const near = (corner) => map.latLngToContainerPoint(corner).distanceTo(map.latLngToContainerPoint(at)) < 8;
    // The first corner again, or a double click on the last, closes the shape.
    if (corners.length && (near(corners[0]) || near(corners.at(-1)))) return finish();
    corners.push(at);
    changed();
  }

  const zoneBox = (name) => [...form.querySelectorAll("[name='area.zones']")].find((box) => box.value === name);

  function found(match) {
    const at = [match.lat, match.lon];
    if (match.kind === "zone" && zoneBox(match.name)) {
      choose("zones");
      if (!zoneBox(match.name).checked) zoneBox(match.name).click();
      return frame();
    }
    if (editor.tool === "draw") return map.setView(at, CLOSE_UP, { animate: false });
    if (!PINNED.includes(editor.tool)) choose("within");
    hazmat?.clear();
    map.setView(at, ["town", "zip"].includes(match.kind) ? 12 : CLOSE_UP, { animate: false });
    if (match.kind !== "town" || ["between", "along"].includes(editor.tool)) return pin.place(at, match.name, { doubt: match.note });
    pin.drop();
    choose("town");
    byId("town").value = match.name;
    unused = "town";
    byId("use-town").focus();
    changed();
  }

  function unfinished() {
    if (corners.length) return "A shape is half drawn. Finish it, or press Undo.";
    const button = unused && byId(`use-${unused}`);
    return hazmat?.unfinished() || (button && `What you entered is not used yet. Press “${button.textContent}”.`) || pin.unfinished();
  }

  // The search box, the pin, the tool's boxes and the view go back to the area as it stands.
  function leaveOut() {
    unused = "";
    byId("find").value = "";
    hazmat?.clear();
    pin.drop();
    frame();
    return showInputs();
  }

  async function showInputs() {
    const kept = inputsOf(area.read());
    if (!kept || !root.querySelector(`[data-tool=${kept.tool}]`)) return;
    choose(kept.tool);
    if (kept.tool === "hazmat" && !(await hazmat.open())) return;
    putBack(kept);
    if (kept.tool === "hazmat") hazmat.showWind();
    pin.restore(kept.spot);
  }

  const press = (id, act) => byId(id)?.addEventListener("click", act);
  const roads = () => [1, 2, 3, 4].map((number) => value(`road-${number}`)).filter(Boolean);
  // A pin settles which place is meant, where the same names meet in several.
  const near = () => (pin.spot() ? { near: [pin.spot().at.lat, pin.spot().at.lng] } : {});
  press("use-between", () => use({ tool: "between", roads: roads(), ...near() }));
  press("use-along", () => {
    const given = ["road", "from", "to", "width"].map((part) => [part, value(`along-${part}`)]);
    use({ tool: "along", ...Object.fromEntries(given), ...near() });
  });
  press("use-town", () => use({ tool: "town", town: value("town") }));
  press("finish", finish);
  press("undo", () => {
    if (corners.pop()) changed();
    else {
      area.undo();
      leaveOut();
    }
    if (byId("undo").hidden) holder.focus();
  });
  press("clear", () => {
    area.change(NOTHING);
    leaveOut();
    byId("undo").focus();
  });
  press("save-zone", async () => {
    finish();
    const { polygons, circles, zones: parts } = area.read();
    const name = value("zone-name");
    try {
      if (!name) throw new Error("Give the zone a name.");
      const { said } = await ask(`/api/v1${form.dataset.zones ?? "/zones"}`, form.elements.csrf.value, { name, polygons, circles, zones: parts });
      if (byId("as-zone")) byId("as-zone").open = false;
      say(said.join(" "));
      reloadZones();
      form.dispatchEvent(new Event("zone-saved"));
    } catch (failure) {
      fail(failure.message);
    }
  });
  for (const button of root.querySelectorAll("[data-tool]")) {
    button.addEventListener("click", () => {
      choose(button.dataset.tool);
      const first = root.querySelector(".panel.shown .finder input");
      (editor.tool === "draw" ? holder : first)?.focus();
    });
  }
  offerMatches(byId("find"), found);
  for (const box of root.querySelectorAll("[data-finds]")) offerMatches(box, () => {}, box.dataset.finds);

  map.on("click", ({ latlng }) => pointAt(latlng));
  map.on("mousemove", ({ latlng }) => corners.length && sketch(latlng));
  zones.on("click", ({ propagatedFrom }) => editor.tool === "zones" && zoneBox(propagatedFrom.feature.properties.name)?.click());
  root.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (key !== "Enter" || event.defaultPrevented) return;
    if (target === holder) return pointAt(map.getCenter());
    if (!target.matches("input:not([name])")) return;
    event.preventDefault();
    target.closest("[data-panel], [data-tool-box]")?.querySelector("[data-apply]")?.click();
  });
  root.addEventListener("input", ({ target }) => {
    if (target.id === "zone-filter") {
      for (const choice of root.querySelectorAll("#zones .choice")) {
        choice.hidden = !choice.control.checked && !choice.textContent.toLowerCase().includes(target.value.toLowerCase());
      }
    } else if (target.name === "area.zones") add("zones", area.read().zones, area.before());
    else if (target.name === "area.named") changed();
    else if (target.name) {
      if (/polygons|circles|counties/.test(target.name)) {
        area.typed();
        pin.settled();
      }
      changed();
    } else {
      const panel = target.closest("[data-panel]");
      if (["between", "along", "town", "hazmat"].includes(panel?.dataset.panel)) unused = panel.dataset.panel;
      form.dispatchEvent(new Event("area-state"));
    }
  });

  const start = area.read();
  const whole = start.counties.length && !start.polygons.length && !start.circles.length;
  choose(start.zones.length ? "zones" : whole ? "more" : "within");
  await showInputs();
  showServed();
  holder.dataset.ready = "";
  return {
    area,
    unfinished,
    // Whatever is on the screen must not be left out of what is submitted.
    async settle() {
      await working;
      await new Promise((next) => setTimeout(next));
      finish();
      const why = unfinished();
      if (!why) return true;
      for (const drawer of form.querySelectorAll(".drawer[open]")) drawer.open = false;
      say(why, corners.length ? {} : { "Leave it out": leaveOut }, "bad");
      byId("map-hint").scrollIntoView({ block: "nearest" });
      return false;
    },
  };
}

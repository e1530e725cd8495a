// The pin, and the distance around it: by a button, a typed number or the handle on the circle's edge.
/* global L */
import { circleOf } from "./draw-area.js";
import { element } from "./draw-find.js";

const MILE = 1609.344;
const FOOT = MILE / 5280;
const NEXT = { within: "choose how far around it", hazmat: "fill in the gas and the wind" };
const TO_USE = { within: "Choose how far around it.", hazmat: "Press “Suggest an area”." };
const byId = (id) => document.getElementById(id);
const mark = (className) => L.divIcon({ className, iconSize: [26, 26] });

// To the steps in which the texts give a distance, so that the words and the circle agree.
function snapped(meters) {
  if (meters < 0.19 * MILE) return Math.max(Math.round(meters / FOOT / 50), 2) * 50 * FOOT;
  return meters < 5 * MILE ? (Math.round((meters / MILE) * 10) / 10) * MILE : Math.round(meters / MILE) * MILE;
}

function inUnits(meters) {
  return meters < 0.19 * MILE ? [Math.round(meters / FOOT), "feet"] : [Number((meters / MILE).toFixed(2)), "miles"];
}

const inWords = (meters) => inUnits(meters).join(" ").replace(/^1 miles/, "1 mile");
const edgeOf = (center, meters) => [center.lat, L.latLng(center).toBounds(meters * 2).getEast()];

export function startPin(editor) {
  const { map, area } = editor;
  const pin = L.marker([0, 0], { icon: mark("pin"), draggable: true, keyboard: false, zIndexOffset: 900 });
  const handle = L.marker([0, 0], { icon: mark("handle"), draggable: true, keyboard: false, zIndexOffset: 1000 });
  const ring = L.circle([0, 0], { className: "sketch", interactive: false, radius: 1 });
  handle.bindTooltip("", { permanent: true, direction: "top", offset: [0, -12] });
  let spot = null;
  let waiting = false;

  function only() {
    const now = area.read();
    return now.circles.length === 1 && !now.polygons.length && !now.zones.length ? circleOf(now.circles[0]) : null;
  }

  function show() {
    const circle = only();
    if (circle && !waiting && (!spot || L.latLng(circle.center).distanceTo(spot.at) > 20)) {
      spot = { at: L.latLng(circle.center), name: "" };
    }
    const sized = circle && !waiting && editor.tool === "within";
    if (spot && editor.pinned()) pin.setLatLng(spot.at).addTo(map);
    else pin.remove();
    if (sized) handle.setLatLng(edgeOf(circle.center, circle.meters)).addTo(map).setTooltipContent(element("span", {}, inWords(circle.meters)));
    else handle.remove();
    byId("no-pin").hidden = Boolean(spot);
    byId("distances").hidden = !spot;
    let preset = false;
    for (const button of document.querySelectorAll("[data-miles]")) {
      const same = Boolean(sized) && Math.abs(button.dataset.miles * MILE - circle.meters) < 2;
      button.ariaPressed = same;
      preset ||= same;
    }
    if (sized && !preset) [byId("radius").value, byId("unit").value] = inUnits(circle.meters);
    else byId("radius").value = "";
  }

  async function within(meters) {
    const circle = only();
    if (circle && !waiting) {
      // The words give the radius by themselves, unless a typed place has one of its own.
      const { place, unchecked } = area.read();
      const circles = [`${area.read().circles[0].trim().replace(/\s+\S+$/, "")} ${(meters / 1000).toFixed(4)}`];
      editor.say("");
      area.change({ circles, ...(/^\d/.test(place) && !/mile|feet/.test(place) ? { unchecked } : {}) });
      return editor.frame();
    }
    const asked = { tool: "within", lat: spot.at.lat, lon: spot.at.lng, name: spot.name, radius: inWords(meters) };
    await editor.use(asked, { moved: Boolean(circle) });
  }

  // Dragging moves a circle at once. A click or a search does so only while no warning is in force for it,
  // and a match with a `doubt`, such as a house number that the map lacks, waits to be looked at.
  function place(at, name = "", { dragged = false, doubt = "" } = {}) {
    const circle = editor.tool === "within" && only();
    spot = { at: L.latLng(at), name };
    waiting = true;
    editor.changed();
    if (circle && (dragged || (name && !doubt && !editor.adds))) return within(circle.meters);
    const next = NEXT[editor.tool] ?? "use the roads. The pin says which place is meant";
    const asked = `Is the pin ${name ? `at ${name}` : "in the right place"}? Drag it if not, then ${next}.`;
    editor.say(`${doubt} ${asked}`.trim(), { "Remove the pin": editor.leaveOut });
  }

  function restore(kept) {
    spot = kept && { at: L.latLng(kept.at), name: kept.name };
    editor.changed();
  }

  function drop() {
    spot = null;
    waiting = false;
    editor.say("");
    editor.changed();
  }

  function typed() {
    const [, whole, under] = byId("radius").value.trim().match(/^(\d*\.?\d+)(?:\/(\d+))?$/) ?? [];
    const meters = (whole / (under ?? 1)) * (byId("unit").value === "feet" ? FOOT : MILE);
    if (meters >= 50 * FOOT && meters <= 600 * MILE) return within(meters);
    editor.fail("Give the distance as a number, such as 1.5, from 50 feet to 600 miles.");
  }

  pin.on("dragend", () => place(pin.getLatLng(), pin.getLatLng().distanceTo(spot.at) < 100 ? spot.name : "", { dragged: true }));
  handle.on("drag", () => {
    const meters = snapped(spot.at.distanceTo(handle.getLatLng()));
    ring.setLatLng(spot.at).setRadius(meters).addTo(map);
    handle.setTooltipContent(element("span", {}, inWords(meters)));
  });
  handle.on("dragend", () => within(ring.remove().getRadius()));
  for (const button of document.querySelectorAll("[data-miles]")) {
    button.addEventListener("click", () => within(button.dataset.miles * MILE));
  }
  byId("use-radius").addEventListener("click", typed);

  // A distance that was typed and never set would be left out of what is submitted.
  function unset() {
    const circle = only();
    const shown = `${byId("radius").value.trim()} ${byId("unit").value}`;
    return byId("radius").value.trim() && (!circle || shown !== inUnits(circle.meters).join(" "));
  }

  return {
    show, place, drop, restore,
    spot: () => spot,
    settled: () => (waiting = false),
    unfinished() {
      if (waiting && !editor.pinned()) return "The place that you marked is not part of the area yet.";
      if (waiting) return `The pin is not part of the area yet. ${TO_USE[editor.tool] ?? "Use the roads."}`;
      return editor.tool === "within" && unset() ? "The distance that you typed is not set. Press Set, or empty it." : "";
    },
  };
}

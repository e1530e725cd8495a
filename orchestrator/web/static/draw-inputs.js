// What a tool was given, kept in this tab by the shape that it made. A reload, an undo or an update finds it again.
import { ringOf } from "./draw-area.js";

const boxesOf = (tool) => [...document.querySelectorAll(`[data-panel='${tool}'] :is(input, select)[id]:not([name])`)];

function keyOf({ polygons }) {
  const ring = ringOf(polygons[0] ?? "");
  return `tocsin tool ${polygons.length} ${ring.length} ${ring.slice(0, 4)}`;
}

// Storage may be full or turned off. The tool's boxes then start empty.
export function keepInputs(area, tool, spot) {
  const values = Object.fromEntries(boxesOf(tool).map(({ id, value }) => [id, value]));
  try {
    if (area.polygons.length) sessionStorage.setItem(keyOf(area), JSON.stringify({ tool, values, spot }));
  } catch {}
}

export function inputsOf(area) {
  try {
    return JSON.parse(sessionStorage.getItem(keyOf(area)));
  } catch {
    return null;
  }
}

// In the page's order, since the gas decides which containers there are.
export function putBack({ tool, values }) {
  for (const box of boxesOf(tool)) {
    box.value = values[box.id] ?? "";
    box.dispatchEvent(new Event("change"));
  }
}

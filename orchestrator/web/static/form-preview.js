// Shows the counts, problems and words that come back from a save, and brings a folded field into view.
import { morph } from "./morph.js";

const squeezed = (text) => text.trim().replace(/\s+/g, " ");

export function show(form, fresh) {
  for (const part of fresh.querySelectorAll("#draft [data-live]")) {
    const old = document.getElementById(part.id);
    if (!old) continue;
    const urgent = old.closest(".spanish") ? ".problem" : ".problem.bad";
    const had = old.querySelector(urgent);
    morph(old, part);
    // A drawer would cover the map while it is in use, so it only shows a count.
    if (!had && old.querySelector(urgent) && !old.closest(".drawer, [data-panel]")) unfold(old);
  }
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    const theirs = fresh.getElementById(field.id);
    field.ariaInvalid = theirs?.getAttribute("aria-invalid") ?? "false";
    if (theirs?.placeholder) field.placeholder = theirs.placeholder;
  }
  showBuilt(form, fresh);
  form.dispatchEvent(new Event("previewed"));
}

// A box follows the facts until someone changes it. Its hidden twin tells the server which it is.
function showBuilt(form, fresh) {
  for (const twin of form.querySelectorAll("[data-built]")) {
    const box = document.getElementById(twin.dataset.built);
    const untouched = box.value.trim() ? squeezed(box.value) === squeezed(twin.value) : box !== document.activeElement;
    const built = fresh.getElementById(twin.id)?.value ?? "";
    if (!untouched) continue;
    twin.value = built;
    if (box.value !== built) box.value = built;
  }
}

function unfold(part) {
  for (let fold = part.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
}

// `id` is a field's, or that of the problems beside it.
export function goTo(id) {
  const part = document.getElementById(id);
  if (!part) return;
  const name = id.replace(/^about-/, "");
  const field = document.getElementById({ area: "find", media: "send-by" }[name] ?? name) ?? part;
  for (const fold of document.querySelectorAll(".pop[open], .drawer[open]")) fold.open = fold.contains(part);
  unfold(part);
  unfold(field);
  part.closest("[data-for-media]")?.removeAttribute("hidden");
  const panel = part.closest("[data-panel]:not(.shown)");
  if (panel) document.querySelector(`[data-tool=${panel.dataset.panel}]`).click();
  (field.matches("input, textarea, select") ? field : field.querySelector("input, textarea, select, button"))?.focus();
  if (field.matches("textarea")) field.setSelectionRange(field.value.length, field.value.length);
  if (field.id === "duration") field.select();
  part.scrollIntoView({ block: "nearest" });
}

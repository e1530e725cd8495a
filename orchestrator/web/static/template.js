// The template editor shows its preview and fit check as it is typed. Nothing is stored until Save.
import { morph, parse } from "./morph.js";

const PAUSE = 350;
const form = document.getElementById("template");
const status = document.getElementById("saved");

let unsaved = form.hasAttribute("data-unsaved");
let timer = null;

async function preview() {
  const edits = timer;
  const body = new FormData(form);
  body.set("do", "preview");
  const response = await fetch(form.getAttribute("action"), { method: "POST", body, headers: { "X-Refresh": "1" } });
  const fresh = parse(await response.text());
  if (edits !== timer) return;
  status.textContent = fresh.getElementById("saved").textContent;
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    field.ariaInvalid = fresh.getElementById(field.id).getAttribute("aria-invalid");
  }
  for (const part of fresh.querySelectorAll("[data-live]")) morph(document.getElementById(part.id), part);
  for (const fold of form.querySelectorAll("details:has(.problem.bad)")) fold.open = true;
}

form.addEventListener("input", () => {
  unsaved = true;
  status.textContent = "Not saved";
  clearTimeout(timer);
  timer = setTimeout(() => preview().catch(() => (status.textContent = "Not saved, and the preview is old")), PAUSE);
});

form.addEventListener("submit", (event) => {
  if (event.submitter?.value === "save") unsaved = false;
  else event.preventDefault();
});

window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

// The form saves itself as it is typed, and shows the counts, problems and preview that come back.
import { startDrawing } from "./draw.js";
import { morph, parse } from "./morph.js";

const PAUSE = 350;
const RETRY = 3_000;
const PATIENCE = 20_000;
const form = document.getElementById("draft");
const status = document.getElementById("saved");

let unsaved = form.hasAttribute("data-unsaved");
let saving = null;
let timer = null;
let leaving = false;

const squeezed = (text) => text.trim().replace(/\s+/g, " ");

function report(words, trouble = false) {
  status.textContent = words;
  status.classList.toggle("trouble", trouble);
}

function show(fresh) {
  for (const part of fresh.querySelectorAll("[data-live]")) {
    const old = document.getElementById(part.id);
    if (!old) continue;
    const hadError = old.querySelector(".problem.bad");
    morph(old, part);
    if (!hadError && old.querySelector(".problem.bad")) unfold(old);
  }
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    field.ariaInvalid = fresh.getElementById(field.id)?.getAttribute("aria-invalid") ?? "false";
  }
  showBuilt(fresh);
  form.dispatchEvent(new Event("previewed"));
}

// A box follows the facts until someone changes it. Its hidden twin tells the server which it is.
function showBuilt(fresh) {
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

async function post() {
  const body = new FormData(form);
  for (const file of form.querySelectorAll("[type=file]")) body.delete(file.name);
  body.set("do", "autosave");
  const options = { method: "POST", body, headers: { "X-Refresh": "1" }, signal: AbortSignal.timeout(PATIENCE) };
  const response = await fetch(form.getAttribute("action"), options);
  const fresh = parse(await response.text());
  if (response.redirected) throw new Error("Not saved: you are signed out. Sign in from another tab, and come back.");
  if (response.status === 403) await renewToken();
  const theirs = fresh.getElementById("draft");
  if (!theirs) throw new Error(`Not saved. ${fresh.querySelector("[role=alert] .notice")?.textContent.trim() ?? ""}`);
  show(fresh);
  return !theirs.hasAttribute("data-unsaved");
}

// After a new sign-in the page's CSRF token is stale, and what was typed is still worth saving.
async function renewToken() {
  const token = parse(await (await fetch("/account")).text()).querySelector("[name=csrf]");
  for (const field of token ? document.querySelectorAll("[name=csrf]") : []) field.value = token.value;
}

async function save() {
  if (saving || leaving) return;
  const edits = timer;
  try {
    const stored = await (saving = post());
    if (timer === edits) {
      unsaved = !stored;
      report(stored ? "Saved" : "");
    } else later(0);
  } catch (failure) {
    report(failure.name === "Error" ? failure.message : "Not saved: no connection. Trying again.", true);
    later(RETRY);
  }
  saving = null;
}

function later(wait) {
  clearTimeout(timer);
  timer = setTimeout(save, wait);
}

function showForMedia() {
  const ticked = new FormData(form).getAll("media");
  for (const part of form.querySelectorAll("[data-for-media]")) {
    part.hidden = !part.dataset.forMedia.split(" ").some((medium) => ticked.includes(medium));
  }
}

form.addEventListener("input", ({ target }) => {
  if (target.id === "zone-filter") {
    for (const choice of form.querySelectorAll("#zones .choice")) {
      choice.hidden = !choice.control.checked && !choice.textContent.toLowerCase().includes(target.value.toLowerCase());
    }
  }
  if (!target.name || target.type === "file" || ["template", "language"].includes(target.name)) return;
  const feed = form.querySelector("[name=media][value=feed]");
  if (feed && target.name === "media" && target.value === "wea") feed.checked = target.checked;
  unsaved = true;
  if (!status.classList.contains("trouble")) report("Saving");
  showForMedia();
  later(PAUSE);
});

// A text that was emptied is built again, once the officer has left it.
form.addEventListener("focusout", ({ target }) => {
  if (target.name?.startsWith("text.") && !target.value.trim() && !leaving) later(PAUSE);
});

form.addEventListener("click", ({ target }) => {
  const fix = target.closest("[data-fix]");
  if (fix) {
    const field = document.getElementById(fix.dataset.field);
    field.value = fix.dataset.fix;
    field.dispatchEvent(new Event("input", { bubbles: true }));
    field.focus();
  }
  const link = target.closest("a[href^='#']");
  if (link) unfold(document.getElementById(link.hash.slice(1)));
});

form.addEventListener("submit", async (event) => {
  const button = event.submitter;
  if (button?.id === "save") {
    event.preventDefault();
    return later(0);
  }
  // A save that is still on its way would arrive after the submission, and void it.
  clearTimeout(timer);
  leaving = true;
  if (saving) {
    event.preventDefault();
    await saving.catch(() => {});
    setTimeout(() => form.requestSubmit(button));
  }
});

window.addEventListener("beforeunload", (event) => unsaved && !leaving && event.preventDefault());
window.addEventListener("pageshow", () => (leaving = false));

showForMedia();
if (location.hash === "#duration") document.getElementById("duration").select();
startDrawing(form).catch(() => {
  document.getElementById("map-hint").textContent = "The map could not be loaded. Pick zones or counties, or type coordinates.";
});

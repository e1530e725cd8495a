// The form saves itself as it is typed. The page is never left until the server has what is on it.
import { startEditor } from "./draw.js";
import { goTo, show } from "./form-preview.js";
import { storeFor } from "./form-store.js";
import { parse } from "./morph.js";

const PAUSE = 300;
const RETRY = 3_000;
const PATIENCE = 20_000;
const form = document.getElementById("draft");
const status = document.getElementById("saved");
const store = storeFor(form);
const place = form.elements["blank.place"] ?? form.elements.location;

let edits = form.hasAttribute("data-unsaved") ? 1 : 0;
let savedEdits = 0;
let safe = true;
let trouble = false;
let refused = false;
let unsubmitted = false;
let busy = Promise.resolve();
let timer = null;
let leaving = false;
let editor = null;
let verdict = document.getElementById("readiness")?.cloneNode(true);

// What was typed, checked or picked before this script ran raised no event that it heard.
const typedEarly = [...form.querySelectorAll("input[name], textarea[name], select[name]:not([name=template])")].some((box) => {
  if (box.options) return box.selectedIndex > -1 && box.selectedIndex !== Math.max([...box.options].findIndex((one) => one.defaultSelected), 0);
  return ["text", "textarea"].includes(box.type) ? box.value !== box.defaultValue : box.checked !== box.defaultChecked;
});

class Unsaved extends Error {}

const element = (tag, values) => Object.assign(document.createElement(tag), values);

// "Ready" is the server's word on what it has, so it is off while the page holds anything else.
function showReadiness() {
  const unsaved = edits !== savedEdits;
  const why = !trouble && !unsaved && editor?.unfinished();
  const words = trouble ? "Not saved" : unsaved ? "Saving" : why ? "The area is not finished" : "";
  const chip = element("span", { className: `state ${trouble ? "bad" : "quiet"}`, textContent: words });
  const next = why ? [element("span", { className: "why", textContent: why })] : [];
  document.getElementById("readiness")?.replaceChildren(...(words ? [chip, ...next] : (verdict?.cloneNode(true).childNodes ?? [])));
  form.classList.toggle("stale", unsaved || trouble);
}

function report(failure) {
  trouble = Boolean(failure);
  status.classList.toggle("trouble", trouble || unsubmitted);
  const saved = unsubmitted && !document.querySelector("#notices [href^='/messages']") ? "Saved, but not submitted. Press the button again." : "Saved";
  const offline = "Not saved: no connection. It is kept in this browser, and saves when the connection is back.";
  const words = failure ? (failure instanceof Unsaved ? failure.message : offline) : edits === savedEdits && !refused ? saved : "";
  if (status.firstChild?.textContent !== words) status.replaceChildren(words, ...(failure?.cause ? [" ", failure.cause] : []));
  showReadiness();
}

async function send(body, again = true) {
  const options = { method: "POST", body, headers: { "X-Refresh": "1" }, signal: AbortSignal.timeout(PATIENCE) };
  body.set("csrf", form.elements.csrf.value);
  const response = await fetch(form.getAttribute("action"), options);
  if (response.redirected) {
    const href = `/sign-in?${new URLSearchParams({ next: form.getAttribute("action") })}`;
    const cause = element("a", { href, textContent: "Sign in and come back" });
    throw new Unsaved("Not saved: you are signed out. It is kept in this browser.", { cause });
  }
  if (response.status === 204) return { onward: response.headers.get("Location") };
  if (response.status === 403 && again && (await renewToken())) return send(body, false);
  const fresh = parse(await response.text());
  if (fresh.getElementById("draft")) return { fresh, stored: !fresh.querySelector("#draft[data-unsaved]") };
  throw new Unsaved(`Not saved. ${fresh.querySelector("main [role=alert] .notice")?.textContent.trim() ?? ""}`);
}

// After a new sign-in the page's CSRF token is stale, and what was typed is still worth saving.
async function renewToken() {
  const token = parse(await (await fetch("/account")).text()).querySelector("[name=csrf]");
  for (const field of token ? document.querySelectorAll("[name=csrf]") : []) field.value = token.value;
  return token;
}

function leave(address) {
  leaving = true;
  store.forget();
  const next = new URL(address, location.href);
  if (next.pathname !== location.pathname) return location.assign(next);
  // Going to another part of the same address would not load it again.
  history.replaceState(null, "", next);
  location.reload();
}

async function post(action) {
  if (leaving) return;
  const sent = edits;
  const body = new FormData(form);
  body.set("do", action);
  if (action === "autosave") for (const file of form.querySelectorAll("[type=file]")) body.delete(file.name);
  try {
    const { onward, fresh, stored } = await send(body);
    if (onward) return leave(onward);
    verdict = fresh.getElementById("readiness")?.cloneNode(true);
    show(form, fresh);
    refused = !stored;
    if (stored) savedEdits = sent;
    if (action === "submit") unsubmitted = false;
    if (edits === savedEdits) store.forget();
    report(null);
    if (action !== "autosave") document.querySelector("#verdict .standing > a:not(.whole)")?.click();
  } catch (failure) {
    unsubmitted ||= action === "submit";
    report(failure);
    later(RETRY);
  }
}

// One at a time, or a save that was still on its way could arrive after the submission, and void it.
const queue = (action) => (busy = busy.then(() => post(action)));

function later(wait) {
  clearTimeout(timer);
  timer = setTimeout(() => queue("autosave"), wait);
}

function edited() {
  edits += 1;
  safe = store.keep();
  if (trouble) showReadiness();
  else report(null);
  later(PAUSE);
}

// What an earlier page could not save is posted as that page had it, so a conflict is still caught.
async function restore(entries) {
  const body = new FormData();
  for (const entry of [...entries, ["do", "save"]]) body.append(...entry);
  form.inert = true;
  try {
    const { onward } = await send(body);
    if (onward) return leave(onward);
    const copy = element("form", { method: "post", action: form.getAttribute("action"), hidden: true });
    copy.append(...[...body].map(([name, value]) => element("input", { type: "hidden", name, value })));
    document.body.append(copy);
    copy.submit();
  } catch {
    form.inert = false;
    offerToRestore(entries);
  }
}

function offerToRestore(entries) {
  const button = element("button", { type: "button", className: "small", textContent: "Put them back" });
  button.addEventListener("click", () => restore(entries));
  status.replaceChildren("This browser has changes that were never saved. ", button);
}

function showForMedia() {
  const checked = new FormData(form).getAll("media");
  for (const part of form.querySelectorAll("[data-for-media]")) {
    part.hidden = !part.dataset.forMedia.split(" ").some((medium) => checked.includes(medium));
  }
}

form.addEventListener("input", ({ target }) => {
  if (!target.name || target.type === "file" || ["template", "language"].includes(target.name)) return;
  const feed = form.querySelector("[name=media][value=feed]");
  if (feed && target.name === "media" && target.value === "wea") feed.checked = target.checked;
  if (target === place) form.elements.place_unchecked.value = "";
  showForMedia();
  if (target.name === "media") form.querySelector(`.checklist[data-for-media~='${CSS.escape(target.value)}']`)?.scrollIntoView({ block: "nearest" });
  edited();
});

// A text that was emptied is built again, once the officer has left it.
form.addEventListener("focusout", ({ target }) => {
  if (target.name?.startsWith("text.") && !target.value.trim() && edits) later(PAUSE);
});

form.addEventListener("click", (event) => {
  const { fix, field, place: answer, close, forget } = event.target.closest("button, a")?.dataset ?? {};
  if (fix !== undefined || answer) {
    const box = answer ? place : document.getElementById(field);
    if (answer !== "keep") box.value = fix ?? "";
    if (answer === "drop" && form.elements["blank.place_es"]) form.elements["blank.place_es"].value = "";
    box.dispatchEvent(new Event("input", { bubbles: true }));
    box.focus();
  }
  if (close !== undefined) shut(event.target.closest("details"));
  if (forget !== undefined) store.forget();
  const link = event.target.closest("a[href^='#']");
  if (!link) return;
  event.preventDefault();
  goTo(link.hash.slice(1));
});

function shut(fold) {
  fold.open = false;
  fold.querySelector("summary").focus();
}

form.addEventListener("keydown", ({ key, target }) => {
  const fold = key === "Escape" && target.closest(".pop[open], .drawer[open]");
  if (fold) shut(fold);
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const action = event.submitter?.id === "save" ? "autosave" : (event.submitter?.value ?? "autosave");
  if (form.ariaBusy === "true" || (action === "autosave" && !edits)) return;
  form.ariaBusy = "true";
  if (action !== "submit" || !editor || (await editor.settle())) {
    clearTimeout(timer);
    await queue(action);
  }
  form.ariaBusy = leaving ? "true" : null;
});

form.addEventListener("area-state", showReadiness);
window.addEventListener("online", () => trouble && later(0));
window.addEventListener("beforeunload", (event) => edits !== savedEdits && !safe && !leaving && event.preventDefault());
window.addEventListener("pageshow", ({ persisted }) => persisted && location.reload());

showForMedia();
const kept = !edits && store.kept();
// Putting them back would withdraw a submission, so that is the officer's choice.
if (kept) (form.dataset.status === "draft" ? restore : offerToRestore)(kept);
if (typedEarly) edited();
// Someone who has begun to type while the page loaded keeps their place.
if (!document.activeElement.matches(":is(input, textarea):not([autofocus])")) goTo(location.hash.slice(1));
startEditor(form, { place, adds: form.dataset.kind === "update" }).then(
  (started) => (editor = started),
  () => {
    document.getElementById("map-hint").textContent = "The map could not be loaded. Pick zones or counties, or type coordinates.";
    for (const panel of form.querySelectorAll("[data-panel]:not(.scripted)")) panel.classList.add("shown");
  },
);

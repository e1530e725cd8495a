// Another office's page: copies its texts, and keeps it true while someone is retyping them.
import { morph, parse } from "./morph.js";

const EVERY = 5_000;
const lost = document.getElementById("lost");

async function copy(source) {
  if (navigator.clipboard) return navigator.clipboard.writeText(source.textContent);
  // A page on plain HTTP has no clipboard interface.
  getSelection().selectAllChildren(source);
  if (!document.execCommand("copy")) throw new Error("not copied");
}

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  const source = document.getElementById(button.dataset.copy);
  // Only one text is on the clipboard, so only one button says so.
  for (const other of document.querySelectorAll("[data-copy]")) other.firstChild.nodeValue = "Copy";
  try {
    await copy(source);
    button.firstChild.nodeValue = "Copied";
  } catch {
    getSelection().selectAllChildren(source);
    button.firstChild.nodeValue = "Selected. Now copy it";
  }
});

let misses = 0;
let refreshing = Promise.resolve();
// One at a time, so that an older page never arrives after a newer one.
const refresh = () => (refreshing = refreshing.then(update));

async function update() {
  try {
    const headers = { "X-Refresh": document.getElementById("checked").dataset.seen };
    const response = await fetch(location.href, { headers, signal: AbortSignal.timeout(15_000) });
    if (response.status === 410) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
    if (response.status !== 204) show(parse(await response.text()));
    misses = 0;
  } catch {
    misses += 1;
    lost.textContent = "This page could not update, and the request may have changed. Call the duty officer before you act.";
  }
  lost.hidden = misses < 2;
}

function show(fresh) {
  const [before, now] = [document, fresh].map((page) => page.getElementById("standing").textContent);
  morph(document.getElementById("main"), fresh.getElementById("main"));
  document.title = fresh.title;
  // They may be far down the page, at the text that they are retyping.
  if (now.trim() && now !== before) scrollTo(0, 0);
}

(async () => {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, EVERY));
    await refresh();
  }
})();
document.addEventListener("visibilitychange", () => document.hidden || refresh());
addEventListener("online", refresh);

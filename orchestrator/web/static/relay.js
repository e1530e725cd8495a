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
async function refresh() {
  try {
    const response = await fetch(location.href, { headers: { "X-Refresh": "1" }, signal: AbortSignal.timeout(15_000) });
    if (response.status === 410) return location.reload();
    if (!response.ok) throw new Error(response.statusText);
    const fresh = parse(await response.text());
    morph(document.getElementById("main"), fresh.getElementById("main"));
    if (document.title !== fresh.title) scrollTo(0, 0);
    document.title = fresh.title;
    misses = 0;
  } catch {
    misses += 1;
    lost.textContent = "This page could not update, and the request may have changed. Call the duty officer before you act.";
  }
  lost.hidden = misses < 2;
}

(async () => {
  for (;;) {
    await new Promise((resolve) => setTimeout(resolve, EVERY));
    await refresh();
  }
})();
document.addEventListener("visibilitychange", () => document.hidden || refresh());
addEventListener("online", refresh);

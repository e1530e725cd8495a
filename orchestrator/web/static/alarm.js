// Keeps the strip current. Trouble changes the title, raises a notification, and chimes until it is acknowledged.
import { allowSound, audible, chime, whenChanged } from "./chime.js";
import { timeOfDay } from "./live.js";
import { morph, parse } from "./morph.js";

const PATIENCE = 10_000;
const LOST_AFTER = 7_000;
const BETWEEN_CHIMES = 3_000;
const REMEMBERED = 100;
const [strip, watched, cutOff, sound, answer, announcer] = ["strip", "watched", "cut-off", "sound-state", "acknowledge", "announcer"].map(
  (id) => document.getElementById(id),
);

let heardAt = Date.now();
let failedAt = null;
let asking = false;
let chimedAt = 0;
let prefix = "";
let outage = null;

// Shared by this browser's tabs. Where storage is refused, each page remembers for itself.
function memory(name) {
  let keys = [];
  const read = () => {
    try {
      keys = JSON.parse(localStorage.getItem(name)) ?? keys;
    } catch {}
    return keys;
  };
  const write = (kept) => {
    keys = kept.slice(-REMEMBERED);
    try {
      localStorage.setItem(name, JSON.stringify(keys));
    } catch {}
  };
  return {
    has: (key) => read().includes(key),
    add: (key) => write([...read(), key]),
    drop: (key) => read().includes(key) && write(keys.filter((other) => other !== key)),
  };
}
const silenced = memory("tocsin-silenced");
const notified = memory("tocsin-notified");

const raised = () => [...(outage ? [outage] : []), ...[...watched.querySelectorAll("[data-alarm]")].map((node) => ({ ...node.dataset, address: node.href }))];
const ringing = () => raised().filter(({ alarm }) => !silenced.has(alarm));

function notify({ alarm, heading, words, address }) {
  if (notified.has(alarm) || window.Notification?.permission !== "granted") return;
  notified.add(alarm);
  try {
    const shown = new Notification(heading, { body: words, tag: alarm, requireInteraction: true });
    shown.onclick = () => {
      window.focus();
      shown.close();
      // A form may hold what is not saved yet, so it is never left this way.
      if (address && !document.querySelector("form:not([data-command]) textarea")) location.assign(address);
    };
  } catch {
    // Phones show notifications only through a service worker.
    navigator.vibrate?.(400);
  }
}

function retitle(alarms) {
  const waiting = Number(watched.dataset.waiting);
  const trouble = outage?.heading ?? watched.querySelector("[data-trouble]")?.dataset.trouble ?? alarms[0]?.heading;
  const own = document.title.startsWith(prefix) ? document.title.slice(prefix.length) : document.title;
  prefix = `${waiting ? `(${waiting}) ` : ""}${trouble ? `${alarms.length ? "⚠ " : ""}${trouble} · ` : ""}`;
  document.title = prefix + own;
}

function show() {
  const alarms = ringing();
  strip.classList.toggle("ringing", alarms.length > 0);
  answer.hidden = !alarms.length;
  cutOff.hidden = !outage;
  watched.hidden = Boolean(outage);
  const said = alarms.map(({ heading, words }) => `${heading}. ${words}`).join(" ");
  if (announcer.textContent !== said) announcer.textContent = said;
  const state = !audible() ? "blocked" : window.Notification?.permission === "default" ? "unasked" : "on";
  if (sound.dataset.state !== state) sound.dataset.state = state;
  retitle(alarms);
  alarms.forEach(notify);
  if (alarms.length && audible() && Date.now() - chimedAt > BETWEEN_CHIMES) {
    chimedAt = Date.now();
    chime();
  }
}

function lose(alarm, heading, words, link) {
  if (outage?.alarm === alarm) return;
  outage = { alarm, heading, words };
  const detail = Object.assign(document.createElement(link ? "a" : "span"), { textContent: words }, link && { href: link, target: "_blank" });
  cutOff.replaceChildren(Object.assign(document.createElement("strong"), { textContent: `${heading}.` }), " ", detail);
}

async function look() {
  if (asking) return;
  asking = true;
  const began = Date.now();
  try {
    const response = await fetch(`/strip?${new URLSearchParams({ on: location.pathname })}`, {
      headers: { Accept: "application/json, text/html", "X-Refresh": "1" },
      signal: AbortSignal.timeout(PATIENCE),
    });
    if (response.status === 401) {
      lose("signed-out", "Signed out", "Sign in again, or this page cannot warn you.", "/sign-in");
    } else {
      morph(watched, parse(await response.text()).getElementById("watched"));
      heardAt = Date.now();
      outage = null;
      // These have no number of their own, so each is forgotten once it is over, and sounds again the next time.
      const standing = raised().map(({ alarm }) => alarm);
      for (const over of ["lost", "signed-out", "database", "degraded"].filter((alarm) => !standing.includes(alarm))) {
        silenced.drop(over);
        notified.drop(over);
      }
    }
    failedAt = null;
  } catch {
    // Counted from the first failure, since a computer that wakes from sleep has heard nothing for hours.
    failedAt ??= began;
    if (Date.now() - failedAt >= LOST_AFTER) lose("lost", "Connection lost", `Nothing from Tocsin since ${timeOfDay(heardAt)}.`);
  }
  asking = false;
  show();
}

answer.addEventListener("click", async () => {
  const alarms = ringing();
  // Quiet at once, even where the server cannot be told.
  alarms.forEach(({ alarm }) => silenced.add(alarm));
  show();
  const pages = alarms.filter((alarm) => "page" in alarm).map(({ alarm }) => ["pages", alarm]);
  if (!pages.length) return;
  const headers = { Accept: "application/json", "X-CSRF-Token": answer.dataset.csrf };
  await fetch("/acknowledge", { method: "POST", body: new URLSearchParams(pages), headers }).catch(() => {});
  look();
});

sound.addEventListener("click", async () => {
  window.Notification?.requestPermission().then(show);
  await allowSound();
  chime();
});
for (const gesture of ["click", "keydown"]) document.addEventListener(gesture, () => audible() || allowSound(), true);
whenChanged(show);
window.addEventListener("storage", show);
document.addEventListener("refreshed", () => {
  show();
  look();
});
document.addEventListener("visibilitychange", look);
for (const change of ["offline", "online"]) window.addEventListener(change, look);
new Worker("/static/pulse.js").onmessage = () => {
  show();
  look();
};
// A speaker that is allowed takes a moment to start, and should not be called blocked meanwhile.
setTimeout(show, 300);

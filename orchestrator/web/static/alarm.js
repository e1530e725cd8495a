// Keeps the strip current. Trouble changes the title, raises a notification, and chimes until it is acknowledged.
import { allowSound, audible, chime, whenChanged } from "./chime.js";
import { timeOfDay } from "./live.js";
import { morph, parse } from "./morph.js";
import { steadily } from "./steady.js";

const PATIENCE = 10_000;
const LOST_AFTER = 7_000;
const BETWEEN_CHIMES = 3_000;
const REMEMBERED = 100;
const MOST_SHOWN = 2;
const [watched, sound, band, bandWords, answer] = ["watched", "sound-state", "alarm", "alarm-words", "acknowledge"].map((id) => document.getElementById(id));
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

let heardAt = Date.now();
let failedAt = null;
let asking = false;
let chimedAt = 0;
let prefix = "";
let outage = null;
let started = false;
const untold = [];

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

const raised = () => [...(outage ? [outage] : []), ...[...watched.querySelectorAll("data")].map(({ value, dataset }) => ({ ...dataset, alarm: value }))];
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

function line({ heading, words, address }) {
  const said = element("p");
  const elsewhere = address && address !== location.pathname;
  said.append(element(elsewhere ? "a" : "strong", { textContent: `${heading}.`, ...(elsewhere && { href: address }) }), ` ${words}`);
  return said;
}

// A lost connection stays in sight once it is acknowledged, since the page is still not current.
function fillBand(alarms) {
  const shown = alarms.length || !outage ? alarms.slice(0, MOST_SHOWN) : [outage];
  const keys = `${alarms.length} ${shown.map(({ alarm }) => alarm)}`;
  if (keys === (answer.dataset.pages ?? "0 ")) return;
  steadily(() => {
    answer.dataset.pages = keys;
    band.hidden = !shown.length;
    band.classList.toggle("answered", !alarms.length);
    answer.hidden = !alarms.length;
    bandWords.replaceChildren(...shown.map(line));
    document.documentElement.style.setProperty("--alarm", `${band.offsetHeight}px`);
  });
}

// Quiet at once, even where the server cannot be told. It is told in the end, since it stops the phone calls.
function acknowledge(alarms) {
  for (const one of alarms) {
    silenced.add(one.alarm);
    if ("page" in one) untold.push(["pages", one.alarm]);
    if (one.approval) untold.push(["approvals", one.approval]);
  }
  return alarms.length && tell();
}

async function tell() {
  const telling = untold.splice(0);
  if (!telling.length) return;
  const headers = { Accept: "application/json", "X-CSRF-Token": answer.dataset.csrf };
  const sent = { method: "POST", body: new URLSearchParams(telling), headers, keepalive: true };
  const response = await fetch("/acknowledge", sent).catch(() => null);
  if (!response || response.status >= 500) untold.push(...telling);
}

function show() {
  // To open an approval is to answer its call.
  acknowledge(ringing().filter(({ approval, address }) => approval && address === location.pathname && !document.hidden));
  const alarms = ringing();
  fillBand(alarms);
  watched.classList.toggle("stale", Boolean(outage));
  const state = !audible() ? "blocked" : window.Notification?.permission === "default" ? "unasked" : "on";
  if (started || audible()) sound.dataset.state = state;
  retitle(alarms);
  alarms.forEach(notify);
  if (alarms.length && audible() && Date.now() - chimedAt > BETWEEN_CHIMES) {
    chimedAt = Date.now();
    chime();
  }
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
      outage = { alarm: "signed-out", heading: "Signed out", words: "This page cannot warn you until you sign in again.", address: "/sign-in" };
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
    tell();
  } catch {
    // Counted from the first failure, since a computer that wakes from sleep has heard nothing for hours.
    failedAt ??= began;
    const words = `Nothing has been heard from Tocsin since ${timeOfDay(heardAt)}, so this page is not current. Trying again.`;
    if (Date.now() - failedAt >= LOST_AFTER) outage = { alarm: "lost", heading: "Connection lost", words };
  }
  asking = false;
  show();
}

answer.addEventListener("click", async () => {
  const told = acknowledge(ringing().slice(0, MOST_SHOWN));
  show();
  await told;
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
show();
// A speaker that is allowed takes a moment to start, and should not be called blocked meanwhile.
setTimeout(() => {
  started = true;
  show();
}, 400);

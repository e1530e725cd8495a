// Keeps a page current, and says plainly when it cannot.
import { morph, parse } from "./morph.js";
import { steadily } from "./steady.js";

const SILENCE = 12_000;
const POLL = 4_000;
const BREATHER = 400;
const { watch, poll } = document.body.dataset;
const banner = document.getElementById("lost");

const digest = document.body.dataset.digest;
let length = document.body.dataset.length;
let serverAhead = Date.parse(document.body.dataset.now) - Date.now();
let heardAt = Date.now();
let stream = null;
let frozen = false;
let running = null;
let again = false;

export function say(words, address, link) {
  if (frozen || (banner.firstChild?.nodeValue ?? "") === words) return;
  steadily(() => {
    banner.hidden = !words;
    banner.replaceChildren(words);
    if (address) banner.append(" ", Object.assign(document.createElement("a"), { href: address, textContent: link }));
  });
}

const heard = () => {
  heardAt = Date.now();
  say("");
};

export const timeOfDay = (moment) =>
  new Date(moment).toLocaleTimeString("en-US", { timeStyle: "short", timeZone: document.body.dataset.zone });

const lost = () => say(`Connection lost. This page has not been current since ${timeOfDay(heardAt)}. Trying again.`);

function freeze(...words) {
  say(...words);
  frozen = true;
  stream?.close();
}

async function load() {
  const response = await fetch(location.href, { headers: { "X-Refresh": "1" }, signal: AbortSignal.timeout(SILENCE) });
  if (new URL(response.url).pathname === "/sign-in") {
    return freeze("You are signed out, so this page is no longer current.", response.url, "Sign in again");
  }
  if (response.redirected) return location.assign(response.url);
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  const fresh = parse(await response.text());
  const next = fresh.body.dataset.digest;
  // An approver must never find that the text under the button has become another.
  if (next && next !== digest) {
    if (!digest) return location.reload();
    return freeze("This message has been changed since you opened it.", location.href, "Read the new one");
  }
  if (digest && next === "") return location.reload();
  length = fresh.body.dataset.length ?? length;
  serverAhead = Date.parse(fresh.body.dataset.now) - Date.now();
  document.title = fresh.title;
  steadily(() => {
    morph(document.querySelector("main"), fresh.querySelector("main"));
    document.dispatchEvent(new Event("refreshed"));
  });
  heard();
}

// One load at a time, however fast the changes come.
export function refresh() {
  again = true;
  running ??= (async () => {
    while (again && !frozen) {
      again = false;
      await load().catch(() => {
        length = null;
        lost();
      });
      if (again) await new Promise((resolve) => setTimeout(resolve, BREATHER));
    }
    running = null;
  })();
  return running;
}

function connect() {
  stream?.close();
  // A browser gives a site few connections, so a hidden tab lets go of its own.
  if (document.hidden || frozen) return;
  let beats = 0;
  stream = new EventSource(watch);
  stream.onmessage = ({ data }) => {
    // Now and then in any case, since not all that a page shows is on the timeline.
    // An approver must soon learn that a channel has gone down.
    if (data !== length || ++beats % (digest ? 2 : 5) === 0) refresh();
    else heard();
    length = data;
  };
  stream.onerror = refresh;
}

function lasting(milliseconds) {
  const seconds = Math.max(Math.floor(milliseconds / 1000), 0);
  const minutes = Math.floor(seconds / 60);
  if (minutes >= 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return minutes ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

function tick() {
  const now = Date.now() + serverAhead;
  for (const clock of document.querySelectorAll("time[data-until], time[data-since]")) {
    const { until, since } = clock.dataset;
    clock.textContent = lasting(until ? Date.parse(until) - now : now - Date.parse(since));
  }
}

setInterval(tick, 1000);
if (watch) {
  connect();
  document.addEventListener("visibilitychange", () => {
    connect();
    if (!document.hidden) refresh();
  });
  setInterval(() => {
    if (document.hidden) return refresh();
    const silent = Date.now() - heardAt;
    if (silent > SILENCE) lost();
    // A proxy may be holding the stream back, and asking still works.
    if (silent > SILENCE / 2) refresh();
    if (silent > SILENCE || stream?.readyState === EventSource.CLOSED) connect();
  }, POLL);
}
if (poll !== undefined) setInterval(refresh, POLL);
if (watch || poll !== undefined) window.addEventListener("offline", lost);

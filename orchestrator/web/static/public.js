// The residents' pages work without this. It keeps them current, and asks the phone where it is.
"use strict";
{
  const EVERY = 20000;
  const PATIENCE = 20000;
  const byId = (id) => document.getElementById(id);
  const show = (holder, template) => holder.replaceChildren(byId(template).content.cloneNode(true));
  const [form, answer, stale] = ["check", "answer", "stale"].map(byId);

  async function load(address, options) {
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(), PATIENCE);
    try {
      const response = await fetch(address, { credentials: "omit", signal: stop.signal, ...options });
      if (!response.ok) throw new Error(response.status);
      return await response.text();
    } finally {
      clearTimeout(timer);
    }
  }

  // The last question is held in memory alone, to ask again when a warning changes.
  let asked = form && answer.firstElementChild ? new URLSearchParams({ address: form.address.value }) : null;
  let turn = 0;
  let said = "";

  async function ask(question, again) {
    const mine = ++turn;
    asked = question;
    if (!again) show(answer, "working");
    const html = await load("/alerts/check", { method: "POST", body: question, headers: { "X-Fragment": "1" } }).catch(() => "");
    if (mine !== turn || (again && html && html === said)) return;
    const before = answer.querySelector("[data-verdict]")?.dataset.verdict;
    said = html;
    if (html) answer.innerHTML = html;
    else show(answer, "no-answer");
    if (!again || answer.querySelector("[data-verdict]")?.dataset.verdict !== before) {
      answer.focus({ preventScroll: true });
      answer.scrollIntoView({ block: answer.offsetHeight > innerHeight ? "start" : "nearest" });
    }
  }

  function forget() {
    turn += 1;
    asked = null;
  }

  if (form) {
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      ask(new URLSearchParams({ address: form.address.value, pick: event.submitter?.value ?? "" }));
    });
    // An answer must never stand under another address.
    form.address.addEventListener("input", () => (forget(), answer.replaceChildren()));
    byId("locate").hidden = !(navigator.geolocation && window.isSecureContext);
    byId("locate").addEventListener("click", () => {
      forget();
      const mine = turn;
      form.address.value = "";
      show(answer, "working");
      navigator.geolocation.getCurrentPosition(
        ({ coords }) => mine === turn && ask(new URLSearchParams({ lat: coords.latitude, lon: coords.longitude, accuracy: coords.accuracy })),
        () => mine === turn && show(answer, "no-location"),
        { enableHighAccuracy: true, timeout: PATIENCE },
      );
    });
  }

  const shown = new Map([...document.querySelectorAll("[data-live]")].map((part) => [part.id, part.innerHTML]));
  let refreshing = Promise.resolve();
  let edition = document.body.dataset.edition;

  // One at a time, so that an older page never arrives after a newer one.
  const refresh = () => (refreshing = refreshing.then(update));

  async function update() {
    try {
      // The browser asks whether its copy still holds, so an unchanged page costs only the headers.
      const html = await load(document.body.dataset.source, { cache: "no-cache", headers: { "X-Refresh": "1" } });
      if (document.body.classList.contains("apology")) return location.replace(document.body.dataset.source);
      const fresh = new DOMParser().parseFromString(html, "text/html");
      for (const [id, was] of shown) {
        const now = fresh.getElementById(id);
        if (!now) return location.reload();
        if (now.innerHTML === was) continue;
        shown.set(id, now.innerHTML);
        byId(id).innerHTML = now.innerHTML;
      }
      document.title = fresh.title;
      document.body.className = fresh.body.className;
      stale.replaceChildren();
      // A map that was turned away by a busy server is asked for again.
      for (const map of document.images) if (map.complete && map.currentSrc && !map.naturalWidth) map.src = map.getAttribute("src");
      const doubtful = answer && ["busy", undefined].includes(answer.querySelector("[data-verdict]")?.dataset.verdict);
      if (asked && (fresh.body.dataset.edition !== edition || doubtful)) await ask(asked, true);
      edition = fresh.body.dataset.edition;
    } catch {
      if (!stale.firstChild) show(stale, "stale-words");
    }
  }

  // At random, so that a crowd which came at once does not come back at once.
  const later = () => setTimeout(() => (document.hidden ? later() : refresh().then(later)), EVERY * (0.75 + Math.random() / 2));
  later();
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  addEventListener("pageshow", (event) => event.persisted && refresh());
  addEventListener("online", refresh);
  addEventListener("offline", () => show(stale, "stale-words"));
  document.querySelectorAll(".scripted, .unscripted").forEach((line) => (line.hidden = !line.hidden));
}

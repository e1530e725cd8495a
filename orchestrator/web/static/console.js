// On every page: posts small forms without leaving it, and copies text.
import { refresh } from "./live.js";

const PATIENCE = 120_000;
const NO_ANSWER = "Tocsin did not answer, so this may not have been done. Check, and try again.";

const element = (tag, className, textContent = "") =>
  Object.assign(document.createElement(tag), { className, textContent });

function tell(form, tone, lines, secret) {
  const words = element("div", "");
  words.append(...lines.map((line) => element("p", "", line)));
  if (secret) words.append(element("p", "secret", secret));
  const notice = element("div", `notice ${tone}`);
  notice.append(words);
  form.querySelector("output").replaceChildren(...(lines.length ? [notice] : []));
}

async function post(form, button) {
  const response = await fetch(form.getAttribute("action"), {
    method: "POST",
    body: new FormData(form, button),
    headers: { Accept: "application/json" },
    signal: AbortSignal.timeout(PATIENCE),
  });
  if (response.status === 401) return tell(form, "bad", ["You are signed out. Reload the page to sign in again."]);
  const answer = await response.json();
  if (!response.ok) return tell(form, "bad", answer.problems.map(({ message }) => message.replace(/`([^`]*)`/g, "“$1”")));

  if (answer.location !== location.pathname && !button?.hasAttribute("data-stay")) {
    location.assign(answer.location);
    // It stays busy while the next page loads.
    return new Promise((resolve) => window.addEventListener("pageshow", resolve, { once: true }));
  }
  for (const field of form.querySelectorAll("input:not([type]), input[type=file], textarea")) {
    if (!("lasting" in field.dataset)) field.value = field.defaultValue;
    field.blur();
  }
  tell(form, button?.hasAttribute("data-caution") ? "wait" : "good", answer.said, answer.secret);
  await refresh();
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.hasAttribute("data-command")) return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  await post(form, event.submitter).catch(() => tell(form, "bad", [NO_ANSWER]));
  form.ariaBusy = null;
});

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A console on plain HTTP has no clipboard interface.
  const box = Object.assign(element("textarea", "unseen"), { value: text });
  document.activeElement.after(box);
  box.select();
  const copied = document.execCommand("copy");
  box.remove();
  if (!copied) throw new Error("not copied");
}

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  const source = document.getElementById(button.dataset.copy);
  try {
    await copy(source.textContent);
    button.textContent = "Copied";
  } catch {
    source.hidden = false;
    button.textContent = "Select the text, and copy it";
  }
});

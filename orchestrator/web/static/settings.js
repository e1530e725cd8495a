// Posts a settings form without leaving it, so that a mistake loses no password or file, and puts each beside its box.
const PATIENCE = 120_000;
const NO_ANSWER = "Tocsin did not answer, so this may not have been done. Reload the page to check.";
const TONES = { ok: ["good", "OK"], warning: ["wait", "Warning"], error: ["bad", "Problem"] };

const element = (tag, className, textContent = "") =>
  Object.assign(document.createElement(tag), { className, textContent });

function notice(tone, words, heading) {
  const line = element("p", "", words);
  if (heading) line.prepend(element("strong", "", `${heading}. `));
  const box = element("div", `notice ${tone}`);
  box.append(line);
  return box;
}

function clear(form) {
  form.querySelectorAll(".fault").forEach((fault) => fault.remove());
  for (const box of form.querySelectorAll("[aria-invalid]")) {
    box.removeAttribute("aria-invalid");
    box.removeAttribute("aria-errormessage");
  }
}

function place(form, problems) {
  const loose = [];
  for (const [number, { field, message }] of problems.entries()) {
    const holder = field && form.querySelector(`[data-setting="${CSS.escape(field)}"]`);
    if (!holder) {
      loose.push(message);
      continue;
    }
    const fault = Object.assign(element("p", "fault", message), { id: `${form.id}-fault-${number}` });
    holder.append(fault);
    const box = holder.querySelector("input:not([type=hidden]), select, textarea");
    box?.setAttribute("aria-invalid", "true");
    box?.setAttribute("aria-errormessage", fault.id);
    for (let fold = holder.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  }
  const marked = problems.length - loose.length;
  if (marked) loose.push(`Nothing was saved. Fix ${marked > 1 ? `the ${marked} things` : "what is"} marked in red.`);
  form.querySelector("[aria-invalid]")?.focus();
  return loose.map((words) => notice("bad", words));
}

async function post(form, button) {
  const response = await fetch(button?.getAttribute("formaction") ?? form.getAttribute("action"), {
    method: "POST",
    body: new FormData(form, button),
    headers: { Accept: "application/json" },
    signal: AbortSignal.timeout(PATIENCE),
  });
  if (response.status === 401) return [notice("bad", "You are signed out. Reload the page to sign in again.")];
  const answer = await response.json();
  if (!response.ok) return place(form, answer.problems);
  if (answer.levels) {
    return answer.levels.map((level, at) => notice(TONES[level][0], answer.said[at], TONES[level][1]));
  }
  location.assign(answer.location);
  // It stays busy while the next page loads.
  return new Promise((resolve) => window.addEventListener("pageshow", () => resolve([]), { once: true }));
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.hasAttribute("data-settings")) return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  clear(form);
  document.getElementById("just-saved")?.remove();
  const output = form.querySelector("output");
  const waiting = event.submitter?.dataset.waiting;
  output.replaceChildren(...(waiting ? [notice("busy", waiting)] : []));
  output.replaceChildren(...(await post(form, event.submitter).catch(() => [notice("bad", NO_ANSWER)])));
  form.ariaBusy = null;
});

// A part marked data-when="via=webhook" shows only while that is chosen. Spaces part several values.
function reveal() {
  for (const part of document.querySelectorAll("[data-when]")) {
    const [name, value] = part.dataset.when.split("=");
    part.hidden = !value.split(" ").includes(part.closest("form").elements[name].value);
  }
}
document.addEventListener("change", reveal);
reveal();

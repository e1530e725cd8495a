// A click is decided on before it lands. A button that has just appeared, moved or changed its meaning takes none for a moment.
const MOMENT = 1000;
const NUDGE = 8;
const until = new WeakMap();

const showing = () => [...document.querySelectorAll("form[data-command] button, #acknowledge")].filter((button) => button.getClientRects().length);

function placeOf(button) {
  const { x, y } = button.getBoundingClientRect();
  const given = [...(button.form?.querySelectorAll("input[type=hidden]") ?? [])].map(({ value }) => value);
  return { x, y, meaning: [button.form?.getAttribute("action"), button.value, button.dataset.pages, ...given].join() };
}

function settle(button) {
  clearTimeout(until.get(button));
  button.setAttribute("aria-disabled", "true");
  const ready = () => {
    until.delete(button);
    button.removeAttribute("aria-disabled");
  };
  until.set(button, setTimeout(ready, MOMENT));
}

// Every change that the page makes by itself goes through here.
export function steadily(change) {
  const before = new Map(showing().map((button) => [button, placeOf(button)]));
  change();
  for (const button of showing()) {
    const [was, is] = [before.get(button), placeOf(button)];
    if (!was || was.meaning !== is.meaning || Math.hypot(was.x - is.x, was.y - is.y) > NUDGE) settle(button);
  }
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  // The second click of a double click was meant for what the first has already done.
  const repeat = event.detail > 1 && button?.closest("[data-command]");
  if (repeat || until.has(button)) {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);

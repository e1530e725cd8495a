// Which of the board's cards is open: the first, unless the officer is at work in another.
let chosen = null;
let hadFocus = false;

const cardOf = ({ target }) => target.closest?.("details.work");

for (const use of ["click", "input"]) {
  document.addEventListener(use, (event) => (chosen = cardOf(event) ?? chosen));
}
// The card above closes as this one opens, which can take its heading out of sight.
document.addEventListener("click", ({ target }) => {
  const heading = target.closest("details.work > summary");
  if (heading) requestAnimationFrame(() => heading.parentElement.scrollIntoView({ block: "nearest" }));
});
// A fold that asks one question is opened in order to answer it.
document.addEventListener("click", ({ target }) => {
  const fold = target.closest("summary")?.parentElement;
  if (fold && !fold.open) setTimeout(() => fold.querySelector(":scope > form > .field input")?.focus());
});
document.addEventListener("focusin", (event) => (hadFocus = Boolean(cardOf(event))));
document.addEventListener("submit", ({ submitter }) => submitter?.hasAttribute("data-moves-on") && (chosen = null));

document.addEventListener("refreshed", () => {
  if (chosen?.isConnected) return;
  const first = document.querySelector("details.work:not(.outdated)");
  if (!first || first.open) return;
  for (const card of document.querySelectorAll("details.work")) card.open = card === first;
});

// Focus that went with its card goes to the heading, where a key that is still held down does nothing.
document.addEventListener("refreshed", () => {
  if (hadFocus && document.activeElement === document.body) document.getElementById("next")?.focus({ preventScroll: true });
});

// Brings part of a page up to date in place. What someone has typed, opened or focused is left alone.

const CONTROLS = "input:not([type=hidden]), textarea, select";

export const parse = (html) => new DOMParser().parseFromString(html, "text/html");

const idOf = (node) => node.getAttribute?.("id") ?? null;
const alike = (one, other) => one.nodeName === other.nodeName && idOf(one) === idOf(other);

function typedIn(node) {
  const fields = node.querySelectorAll?.("input:not([type]), textarea") ?? [];
  return [...fields].some((field) => {
    const focused = field === document.activeElement;
    return focused || (field.value !== field.defaultValue && !("lasting" in field.dataset));
  });
}

function copyAttributes(old, fresh) {
  const theirs = (name) => name === "aria-busy" || name === "aria-disabled" || (name === "open" && old.nodeName === "DETAILS");
  for (const { name } of [...old.attributes]) {
    if (!theirs(name) && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (!theirs(name) && old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
}

export function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-keep")) return;
  if (old.matches(CONTROLS) && old.name === fresh.name) return;
  copyAttributes(old, fresh);

  const unused = new Set(old.childNodes);
  const pairs = [...fresh.childNodes].map((child) => {
    for (const candidate of unused) {
      if (alike(candidate, child) && unused.delete(candidate)) return [candidate, child];
    }
    return [null, child];
  });
  for (const node of unused) {
    if (typedIn(node)) node.classList.add("outdated");
    else node.remove();
  }
  let cursor = old.firstChild;
  for (const [kept, child] of pairs) {
    while (cursor && unused.has(cursor)) cursor = cursor.nextSibling;
    // Moving a node would take the focus from it, so the others move around it.
    if (kept && (kept === cursor || kept.contains(document.activeElement))) cursor = kept.nextSibling;
    else old.insertBefore(kept ?? child, cursor);
    if (kept) morph(kept, child);
  }
}

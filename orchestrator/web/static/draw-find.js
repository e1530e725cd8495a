// A box that offers the map's matches as it is typed in. Nothing is taken until one is chosen.
const PAUSE = 180;
const KINDS = {
  address: "Address", block: "Block", junction: "Junction", street: "Road", town: "Town", zip: "ZIP code",
  facility: "Building", zone: "Zone", point: "Coordinates",
};

export const element = (tag, values = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), values);
  made.append(...children);
  return made;
};

export async function ask(address, csrf, body) {
  const headers = { Accept: "application/json", ...(body ? { "Content-Type": "application/json", "X-CSRF-Token": csrf } : {}) };
  const options = { method: body ? "POST" : "GET", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(20_000) };
  const response = await fetch(address, options).catch(() => null);
  const answer = await response?.json().catch(() => null);
  if (response?.status === 401) throw new Error("You are signed out. Reload the page to sign in: the form is kept.");
  if (!answer) throw new Error("Tocsin did not answer. Try again.");
  if (!response.ok) throw new Error(answer.problems.map((problem) => problem.message.replace(/`(.*?)`/g, "“$1”")).join(" "));
  return answer;
}

// With `only`, it completes a name of that kind, and Enter is left to the box's tool unless a match is marked.
export function offerMatches(box, take, only = "") {
  const list = element("ul", { id: `${box.id}-matches`, role: "listbox", ariaLabel: "Matches", className: "matches", hidden: true });
  const said = element("p", { role: "status", className: "unseen" });
  box.after(list, said);
  Object.assign(box, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false", spellcheck: false });
  box.setAttribute("aria-controls", list.id);
  let matches = [];
  let marked = -1;
  let timer = null;
  let turn = 0;

  function mark(index) {
    marked = index;
    [...list.children].forEach((option, at) => (option.ariaSelected = at === index));
    if (index < 0) return box.removeAttribute("aria-activedescendant");
    box.setAttribute("aria-activedescendant", list.children[index].id);
    list.children[index].scrollIntoView({ block: "nearest" });
  }

  function offer(found, words = "") {
    matches = found;
    const options = found.map((match, index) => {
      const about = element("small", {}, match.note || (only ? "" : (KINDS[match.kind] ?? "")));
      return element("li", { id: `${list.id}-${index}`, role: "option", onclick: () => choose(match) }, match.label, " ", about);
    });
    list.replaceChildren(...options);
    list.hidden = !found.length;
    box.ariaExpanded = Boolean(found.length);
    said.textContent = found.length ? `${found.length} found. Use the arrow keys and Enter.` : words;
    said.className = found.length || !words ? "unseen" : "matches none";
    mark(-1);
  }

  function close() {
    clearTimeout(timer);
    turn += 1;
    offer([]);
  }

  function choose(match) {
    close();
    box.value = only ? match.name : match.label;
    take(match);
  }

  async function search() {
    clearTimeout(timer);
    const mine = ++turn;
    const text = box.value.trim();
    if (!text) return offer([]);
    try {
      const found = await ask(`/map/find?${new URLSearchParams({ q: text, typing: true })}`);
      const none = only ? "" : "Nothing found yet. Try a junction or a town, or click the map.";
      if (mine === turn) offer(found.filter((match) => !only || match.kind === only), none);
    } catch (failure) {
      if (mine === turn) offer([], failure.message);
    }
  }

  box.addEventListener("input", () => {
    // What is on offer was found for other words, so Enter must not take it.
    turn += 1;
    matches = [];
    mark(-1);
    clearTimeout(timer);
    timer = setTimeout(search, PAUSE);
  });
  // It may have been typed in before the map had loaded.
  if (box === document.activeElement) search();
  box.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault());
  box.addEventListener("keydown", async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape" || (event.key === "Enter" && only && marked < 0)) return close();
    if (!step && event.key !== "Enter") return;
    event.preventDefault();
    if (!step && marked >= 0) return choose(matches[marked]);
    if (!matches.length) await search();
    if (!step && matches.length === 1 && matches[0].exact) choose(matches[0]);
    else if (matches.length) mark(marked < 0 ? 0 : (marked + step + matches.length) % matches.length);
  });
}

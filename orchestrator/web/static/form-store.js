// An edit that the server does not have yet, kept in this browser so that it outlives the page.
const PREFIX = "tocsin draft ";
const KEPT_FOR = 2 * 24 * 3_600_000;

// Storage may be full or turned off. The form then warns before the page is left.
function trying(work) {
  try {
    return work();
  } catch {
    return null;
  }
}

const read = (key) => trying(() => JSON.parse(localStorage.getItem(key)));

export function storeFor(form) {
  const key = PREFIX + form.dataset.key;
  for (const old of trying(() => Object.keys(localStorage)) ?? []) {
    if (old.startsWith(PREFIX) && !(Date.now() - read(old)?.at < KEPT_FOR)) localStorage.removeItem(old);
  }
  return {
    keep() {
      const entries = [...new FormData(form)].filter(([name, value]) => name !== "csrf" && typeof value === "string");
      return trying(() => (localStorage.setItem(key, JSON.stringify({ at: Date.now(), entries })), true));
    },
    kept: () => read(key)?.entries,
    forget: () => trying(() => localStorage.removeItem(key)),
  };
}

// Fills in what follows from the county, and leaves alone whatever the admin has changed.
const form = document.getElementById("first-run");
const { county, agency, timezone, playbook, key } = form.elements;
const changed = new Set();
form.addEventListener("input", ({ target }) => changed.add(target.name));

county.addEventListener("input", async () => {
  const asked = county.value;
  const response = await fetch(`/setup/county?${new URLSearchParams({ key: key.value, name: asked })}`);
  const found = response.ok ? await response.json() : {};
  if (asked !== county.value) return;
  document.getElementById("county-hint").textContent = found.label ? `Found: ${found.label}.` : "Its name and state.";
  timezone.options[0].textContent = found.zone ?? "The county's";
  if (!changed.has("agency")) agency.value = found.agency ?? "";
  if (!changed.has("playbook") && found.playbook) playbook.value = found.playbook;
});

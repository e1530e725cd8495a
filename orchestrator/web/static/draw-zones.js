// The area editor on the admin's page, where what is drawn becomes a saved zone.
import { startEditor } from "./draw.js";

const form = document.getElementById("new-zone");

form.addEventListener("submit", (event) => event.preventDefault());
// The list below and the editor's own check boxes both need the new zone.
form.addEventListener("zone-saved", () => location.reload());
startEditor(form, { adds: true }).catch(() => {
  document.getElementById("map-hint").textContent = "The map could not be loaded. Reload the page.";
});

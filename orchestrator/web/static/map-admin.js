// Follows a load of the map more closely than other pages poll, and brings its progress into view.
import { refresh } from "./live.js";

setInterval(() => document.getElementById("loading") && refresh(), 1000);

let asked = false;
document.addEventListener("submit", ({ target }) => (asked = !target.getAttribute("action").endsWith("/remove")));
document.addEventListener("refreshed", () => {
  if (!asked || document.querySelector("output .bad")) return;
  asked = false;
  document.getElementById("load").scrollIntoView({ block: "center" });
});

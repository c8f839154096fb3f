/** Light or dark: the system's choice, until the user makes another. */
import { byId } from "../ui/dom.js";

const KEY = "pfss.theme";
const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

const systemTheme = () => (systemIsDark.matches ? "dark" : "light");
const otherTheme = () => (document.documentElement.dataset.theme === "dark" ? "light" : "dark");

function apply() {
  document.documentElement.dataset.theme = localStorage.getItem(KEY) ?? systemTheme();
  byId("theme").textContent = otherTheme() === "dark" ? "Dark" : "Light";
  byId("theme").setAttribute("aria-label", `Switch to the ${otherTheme()} theme`);
}

export function startTheme() {
  byId("theme").addEventListener("click", () => {
    if (otherTheme() === systemTheme()) localStorage.removeItem(KEY);
    else localStorage.setItem(KEY, otherTheme());
    apply();
  });
  systemIsDark.addEventListener("change", apply);
  apply();
}

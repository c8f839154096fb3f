/** Small controls that several views share. */
import { remember, setting } from "../app/address.js";
import { h } from "./dom.js";
import { withoutSymbol } from "./text.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {[value: string, label: string][]} Options */

/** @param {string} label @param {(event: MouseEvent) => unknown} onclick @param {import("./dom.js").Attributes} [attributes] */
export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", "data-key": label, onclick, ...attributes }, label);

/** @param {Options} options @param {string} chosen @param {import("./dom.js").Attributes} attributes */
export const select = (options, chosen, attributes) =>
  h(
    "select",
    attributes,
    options.map(([value, label]) =>
      h("option", { value, selected: value === chosen }, withoutSymbol(label)),
    ),
  );

/**
 * A drop-down list whose choice is kept in the address.
 * @param {string} name @param {string} label @param {Options} options
 * @param {() => void} onChange @param {string} [fallback] the first option unless given
 */
export function choice(name, label, options, onChange, fallback = options[0]?.[0]) {
  const value = options.find(([option]) => option === setting(name))?.[0] ?? fallback;
  const list = select(options, value, {
    "data-key": name,
    "aria-label": label,
    onchange: () => {
      remember({ [name]: list.value });
      onChange();
    },
  });
  return { value, element: h("label", { class: "choice" }, h("span", {}, label), list) };
}

/** @param {{label: string, href: string, current: boolean}[]} links */
export const tabs = (links) =>
  h(
    "nav",
    { class: "tabs", "aria-label": "Views" },
    links.map(({ label, href, current }) =>
      h("a", { href, "data-key": `tab ${label}`, "aria-current": current && "page" }, label),
    ),
  );

/** @param {string} title @param {...Child} content */
export const card = (title, ...content) =>
  h("section", { class: "card" }, h("h2", {}, title), ...content);

/** Names with their values, side by side. @param {[string, Child][]} entries */
export const facts = (entries) =>
  h(
    "dl",
    { class: "facts" },
    entries.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))),
  );

/** @param {HTMLElement} source holds the text */
export function copyButton(source) {
  const control = button(
    "Copy",
    async () => {
      // Over plain HTTP there is no clipboard but on localhost; the selection remains to be copied.
      getSelection()?.selectAllChildren(source);
      try {
        await navigator.clipboard.writeText(source.textContent ?? "");
        control.textContent = "Copied";
      } catch {
        control.textContent = "Press Ctrl+C";
      }
      setTimeout(() => (control.textContent = "Copy"), 2000);
    },
    { class: "quiet", "aria-live": "polite" },
  );
  return control;
}

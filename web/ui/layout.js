/** The boxes that pages are laid out with. web/style/ gives each its look. */
import { h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */

/** @param {"div" | "p"} tag @param {string} name its class @returns {(...content: Child[]) => HTMLElement} */
const boxOf =
  (tag, name) =>
  (...content) =>
    h(tag, { class: name }, ...content);

export const stack = boxOf("div", "stack");
export const cardGrid = boxOf("div", "grid");
export const controlBar = boxOf("div", "controls");
export const actionBar = boxOf("div", "actions");
export const endBar = boxOf("div", "actions end");
export const aside = boxOf("p", "muted");
export const footnote = boxOf("p", "caption");

/** The top of a page: its title, and what can be done there. @param {Child} title @param {...Child} actions */
export const pageHeading = (title, ...actions) =>
  h(
    "div",
    { class: "heading" },
    Array.isArray(title) ? h("div", {}, title) : title,
    actions.length > 0 && actionBar(...actions),
  );

/** @param {string} label @param {string} href @param {import("./dom.js").Attributes} [attributes] */
export const linkButton = (label, href, attributes) =>
  h("a", { class: "button", href, ...attributes }, label);

/** A value with its “(exact)” in small type, where a narrow column may break the line. @param {string} text */
export function withQuietNote(text) {
  const [value, note] = text.split(/ (?=\(exact\)$)/);
  return note
    ? h("span", { class: "wrapping" }, `${value} `, h("small", { class: "note" }, note))
    : text;
}

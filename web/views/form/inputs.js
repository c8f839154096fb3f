/** Draws the form's fields, and shows faults at them. */
import { select } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { notice } from "../../ui/states.js";
import { applying } from "./fields.js";
import { keyOf } from "./request.js";

/** @typedef {import("./fields.js").Field} Field */
/** @typedef {import("./fields.js").Values} Values */

/** @param {Field} field @param {string} text */
function control({ key, options, lines, usual }, text) {
  const attributes = {
    id: `field-${key}`,
    name: key,
    "data-key": key,
    "aria-describedby": `fault-${key} hint-${key}`,
  };
  if (options) return select(options, text, attributes);
  if (lines) return h("textarea", { ...attributes, rows: 2 }, text);
  return h("input", {
    ...attributes,
    value: text,
    placeholder: usual,
    autocomplete: "off",
    spellcheck: "false",
  });
}

/** @param {Field[]} fields @param {Values} values */
export const inputs = (fields, values) =>
  applying(fields, values).map((field) =>
    h(
      "div",
      { class: field.wide ? "field wide" : "field" },
      h("label", { for: `field-${field.key}` }, field.label),
      control(field, values[field.key] ?? ""),
      h("small", { class: "fault", id: `fault-${field.key}` }),
      h("small", { id: `hint-${field.key}` }, field.hint),
    ),
  );

/**
 * Faults without a field of their own go to `elsewhere`.
 * @param {HTMLFormElement} form @param {HTMLElement} elsewhere
 * @param {import("../../app/api.js").Fault[]} faults @param {Values} values
 */
export function showFaults(form, elsewhere, faults, values) {
  for (const input of form.querySelectorAll("[name]")) {
    const key = input.getAttribute("name");
    const details = faults
      .filter((fault) => keyOf(fault, values) === key)
      .map((fault) => fault.detail);
    input.setAttribute("aria-invalid", String(details.length > 0));
    input.nextElementSibling?.replaceChildren(details.join("; "));
    if (details.length > 0) input.closest("details")?.setAttribute("open", "");
  }
  fill(
    elsewhere,
    faults
      .filter((fault) => !keyOf(fault, values))
      .map(({ pointer, detail }) =>
        notice("error", pointer ? `${pointer.slice(1)}: ${detail}` : detail),
      ),
  );
}

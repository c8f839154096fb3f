/** Draws the form's fields, and shows faults at them. */
import { inFormWords } from "../../data/schema.js";
import { select } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { notice } from "../../ui/states.js";
import { withPowers } from "../formulas.js";
import { isOwnText } from "./fields.js";
import { keyOf } from "./request.js";

/** @typedef {import("./fields.js").Field} Field */
/** @typedef {import("./fields.js").Values} Values */

/** @param {Field} field */
const isLong = ({ key }) => key === "notes" || key === "occupations";

/** The size and its choice share a row, so an odd field before them fills its own.
 * @param {Field[]} fields @param {number} i */
const precedesPair = (fields, i) => i % 2 === 0 && fields[i + 1]?.key === "amount";

/** @param {Field} field @param {string} text */
function control(field, text) {
  const { key, options, usual } = field;
  const attributes = {
    id: `field-${key}`,
    name: key,
    "data-key": key,
    "aria-describedby": `fault-${key} hint-${key}`,
  };
  if (options) {
    return select(
      options.map(({ name }) => [name, name.replaceAll("_", " ")]),
      text,
      attributes,
    );
  }
  if (isLong(field)) return h("textarea", { ...attributes, rows: 2 }, text);
  return h("input", {
    ...attributes,
    value: text,
    placeholder: usual,
    autocomplete: "off",
    spellcheck: "false",
  });
}

/** @param {ReturnType<typeof import("./fields.js").applying>} fields @param {Values} values */
export const inputs = (fields, values) =>
  fields.map((field, i) =>
    h(
      "div",
      { class: isLong(field) || precedesPair(fields, i) ? "field wide" : "field" },
      h("label", { for: `field-${field.key}` }, field.label),
      control(field, values[field.key] ?? ""),
      h("small", { class: "fault", id: `fault-${field.key}` }),
      h(
        "small",
        { id: `hint-${field.key}` },
        !isOwnText(field) && withPowers((field.chosen ?? field).help ?? ""),
      ),
    ),
  );

/**
 * Faults without a field of their own go to `elsewhere`.
 * @param {HTMLFormElement} form @param {HTMLElement} elsewhere
 * @param {import("../../app/api.js").Fault[]} faults @param {Field[]} fields those shown
 */
export function showFaults(form, elsewhere, faults, fields) {
  for (const input of form.querySelectorAll("[name]")) {
    const key = input.getAttribute("name");
    const details = faults
      .filter((fault) => keyOf(fault, fields) === key)
      .map((fault) => inFormWords(fault.detail));
    input.setAttribute("aria-invalid", String(details.length > 0));
    input.nextElementSibling?.replaceChildren(details.join("; "));
    if (details.length > 0) input.closest("details")?.setAttribute("open", "");
  }
  fill(
    elsewhere,
    faults
      .filter((fault) => !keyOf(fault, fields))
      .map(({ pointer, detail }) =>
        notice("error", pointer ? `${pointer.slice(1)}: ${detail}` : detail),
      ),
  );
}

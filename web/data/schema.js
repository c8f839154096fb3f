/** The job's schema, asked for once, and the server's messages in the words of the form. */
import { fetchJson } from "../app/api.js";
import { exact } from "../ui/format.js";
import { withoutSymbol } from "../ui/text.js";
import { labelOf } from "./quantities.js";

/** @type {any} */
let schema;

/** The router loads it before any view. @param {AbortSignal} signal */
export async function loadSchema(signal) {
  schema ??= await fetchJson("v1/job.schema.json", { signal });
}

export const jobSchema = () => schema;

/** A name with a dot or an underscore, or a plain word where it is to be raised, lowered or set. */
const NAME =
  /(?<![\w"])[a-z]+(?:[._][a-z]+)+(?![\w"])|(?<=\b(?:raise|lower|set|time or) )[a-z]+\b(?![._]\w)/gi;

/** As C prints them: 9.949e+04, or 10000000. */
const LONG_NUMBER = /(?<![\w.“])(?:\d(?:\.\d+)?e[+-][0-2]?\d\d|10{5,})(?!\w|\.\d)/g;

/** The form's label for a place in a request. @param {string} key @returns {string | undefined} */
export const fieldLabel = (key) =>
  schema.$defs.form.const.find((/** @type {{key: string}} */ field) => field.key === key)?.label;

/** “Raise stop.max_seconds” names the field that the form calls “CPU seconds for each chain”.
 * @param {string} message */
export function inFormWords(message) {
  return message
    .replace(LONG_NUMBER, (text) => exact(Number(text)))
    .replace(NAME, (name) => {
      const label = fieldLabel(name) ?? withoutSymbol(labelOf(name));
      return label === name ? name : `“${label}”`;
    })
    .replace(/"(\w+)"/g, (_, choice) => `“${choice.replaceAll("_", " ")}”`);
}

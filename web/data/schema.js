/** The job's schema, asked for once, and the server's messages in the words of the form. */
import { fetchJson } from "../app/api.js";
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

/** “Raise stop.max_seconds” names the field that the form calls “CPU seconds for each chain”.
 * @param {string} message */
export function inFormWords(message) {
  /** @type {{key: string, label: string}[]} */
  const fields = schema.$defs.form.const;
  return message
    .replace(NAME, (name) => {
      const label = fields.find(({ key }) => key === name)?.label ?? withoutSymbol(labelOf(name));
      return label === name ? name : `“${label}”`;
    })
    .replace(/"(\w+)"/g, (_, choice) => `“${choice.replaceAll("_", " ")}”`);
}

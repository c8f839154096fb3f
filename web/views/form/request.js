/** From the form's text to a request, and back. */
import { MASSES } from "../../data/quantities.js";
import { ALL_FIELDS, applying } from "./fields.js";
import { toText } from "./syntax.js";

/** @typedef {import("./fields.js").Values} Values */
/** @typedef {import("../../data/types.js").Request} Request */
/** @typedef {import("../../app/api.js").Fault} Fault */

const GROUPS = ["model", "stop", "time_grid"];

/** `{stop: {ess: 1}}` becomes `{"stop.ess": 1}`. @param {Request} request @returns {Record<string, any>} */
export const flatten = (request) =>
  Object.fromEntries(
    Object.entries(request).flatMap(([name, value]) =>
      GROUPS.includes(name) && value
        ? Object.entries(value).map(([inner, v]) => [`${name}.${inner}`, v])
        : [[name, value]],
    ),
  );

/** @param {Request} request @returns {Values} */
export function valuesOf(request) {
  const values = Object.fromEntries(
    Object.entries(flatten(request)).map(([key, value]) => [key, toText(value)]),
  );
  const list = Array.isArray(request.start) && { start: "list", occupations: values.start };
  return { ...values, ...list, amount: MASSES.find((name) => request[name] != null) ?? "" };
}

/** Empty for a field that is left to the server, or holds a choice that does not apply. @param {import("./fields.js").Field} field @param {Values} values */
function textOf({ key, options }, values) {
  const text = values[key]?.trim() ?? "";
  return !options || options.some(([option]) => option === text) ? text : "";
}

/** Text that cannot be read is left out, and named among the faults.
 * @param {Values} values @returns {{request: Request, faults: Fault[]}} */
export function requestOf(values) {
  /** @type {Request} */
  const request = { model: {} };
  const faults = [];
  for (const field of applying(ALL_FIELDS, values)) {
    const text = textOf(field, values);
    if (!text || field.local) continue;
    const [outer, inner] = field.key.split(".");
    try {
      const value = field.read ? field.read(text) : text;
      request[outer] = inner ? { ...request[outer], [inner]: value } : value;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      faults.push({ pointer: `/${field.key.replace(".", "/")}`, detail: error.message });
    }
  }
  const { occupations = [], ...rest } = request;
  return { request: rest.start === "list" ? { ...rest, start: occupations } : rest, faults };
}

/** The field that a fault belongs to, if the form shows one. @param {Fault} fault @param {Values} values */
export function keyOf({ pointer }, values) {
  const path = `${pointer.slice(1).replaceAll("/", ".")}.`;
  if (path.startsWith("start.") && values.start === "list") return "occupations";
  if (MASSES.some((name) => path.startsWith(`${name}.`))) return values.amount || "particles";
  return applying(ALL_FIELDS, values).find(({ key }) => path.startsWith(`${key}.`))?.key;
}

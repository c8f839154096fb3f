/** From the form's text to a request, and back. */
import { MASSES } from "../../data/quantities.js";
import { read } from "./fields.js";
import { toText } from "./syntax.js";

/** @typedef {import("./fields.js").Field} Field */
/** @typedef {import("./fields.js").Values} Values */
/** @typedef {import("../../data/types.js").Request} Request */
/** @typedef {import("../../app/api.js").Fault} Fault */

/** An object, unless it is a range. @param {any} value */
const isGroup = (value) => value?.constructor === Object && !("to" in value);

/** `{stop: {ess: 1}}` becomes `{"stop.ess": 1}`. @param {Request} request @returns {Record<string, any>} */
export const flatten = (request) =>
  Object.fromEntries(
    Object.entries(request).flatMap(([name, value]) =>
      isGroup(value)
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

/** Empty for a field that is left to the server, or holds a choice that does not apply. @param {Field} field @param {Values} values */
function textOf({ key, options }, values) {
  const text = values[key]?.trim() ?? "";
  return !options || options.some(({ name }) => name === text) ? text : "";
}

/** Text that cannot be read is left out, and named among the faults.
 * @param {Field[]} fields those shown @param {Values} values @returns {{request: Request, faults: Fault[]}} */
export function requestOf(fields, values) {
  /** @type {Request} */
  const request = { model: {} };
  const faults = [];
  for (const field of fields) {
    const text = textOf(field, values);
    if (!text || field.input === "local") continue;
    const [outer, inner] = field.key.split(".");
    try {
      const value = read(field, text);
      request[outer] = inner ? { ...request[outer], [inner]: value } : value;
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      faults.push({ pointer: `/${field.key.replace(".", "/")}`, detail: error.message });
    }
  }
  const { occupations = [], ...rest } = request;
  return { request: rest.start === "list" ? { ...rest, start: occupations } : rest, faults };
}

/** The field that a fault belongs to, if the form shows one. @param {Fault} fault @param {Field[]} fields */
export function keyOf({ pointer }, fields) {
  const path = `${pointer.slice(1).replaceAll("/", ".")}.`;
  const owners = fields.filter(
    ({ key, input }) =>
      path.startsWith(`${key}.`) ||
      (key === "occupations" && path.startsWith("start.")) ||
      (input === "mass" && MASSES.some((name) => path.startsWith(`${name}.`))),
  );
  return owners.at(-1)?.key;
}

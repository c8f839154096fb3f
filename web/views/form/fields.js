/** The form's fields, from the job's schema. A key is a place in a request, with dots between the levels. */
import { parameterNamed } from "../../data/quantities.js";
import { RHO_C } from "../../ui/text.js";
import { readGrid, readList, readNumber, splitTags } from "./syntax.js";

/** The text in each field. @typedef {Record<string, string>} Values */
/** @typedef {{name: string, help?: string, kind?: string}} Option */
/**
 * An entry of the schema's `$defs.form`.
 * @typedef {object} Field
 * @property {string} key
 * @property {string} label
 * @property {string} input how its text is read; "local" steers the form, and is not sent
 * @property {Record<string, string>} when the choices that it goes with
 * @property {string} [help]
 * @property {string} [usual] what the server assumes when the field is empty
 * @property {boolean} [prominent]
 * @property {Option[]} [options] the first is what the server assumes
 */

/** @type {Record<string, (text: string) => unknown>} */
const READERS = {
  number: readNumber,
  scan: readGrid,
  mass: readGrid,
  list: readList,
  tags: splitTags,
};

/** @param {Field} field @param {string} text */
export function read({ input, usual }, text) {
  if (usual === "auto" && text.toLowerCase() === usual) return usual;
  return READERS[input]?.(text) ?? text;
}

/** @param {Field} field */
export const isOwnText = ({ input }) => input === "text" || input === "tags";

/** @param {Field} field */
const isOfModel = ({ key }) => key === "kind" || key.startsWith("model.");

/** The schema's fields, and two of the form's own: which mass is given, and a listed start.
 * @param {any} schema @returns {Field[]} */
export function fieldsOf(schema) {
  /** @type {Field[]} */
  const described = schema.$defs.form.const.map((/** @type {Field} */ field) => ({
    ...field,
    label: parameterNamed(field.label).symbol,
    help: field.help?.replace("ρ_c ", RHO_C),
  }));
  const masses = described.filter(({ input }) => input === "mass");
  const options = masses.map(({ key }) => ({ name: key }));
  const rest = described.filter((field) => !isOfModel(field) && !masses.includes(field));
  return [
    ...described.filter(isOfModel),
    { key: "amount", label: "Size given by", input: "local", when: {}, prominent: true, options },
    ...masses.map((field) => ({ ...field, when: { amount: field.key } })),
    ...rest.flatMap((field) =>
      field.input === "start"
        ? [
            { ...field, options: [...(field.options ?? []), { name: "list" }] },
            { key: "occupations", label: "Occupations", input: "list", when: { start: "list" } },
          ]
        : [field],
    ),
  ];
}

/** The fields that go with the choices made, each with the options that do and the one chosen.
 * @param {Field[]} fields @param {Values} values @returns {(Field & {chosen?: Option})[]} */
export function applying(fields, values) {
  /** @type {Record<string, string | undefined>} */
  const choices = {};
  return fields.flatMap((field) => {
    if (Object.entries(field.when).some(([key, name]) => choices[key] !== name)) return [];
    const options = field.options?.filter(({ kind }) => !kind || kind === choices.kind);
    const chosen = options?.find(({ name }) => name === values[field.key]) ?? options?.[0];
    choices[field.key] = chosen?.name;
    return [{ ...field, options, chosen }];
  });
}

/** @param {Field[]} fields @param {Values} values */
export const familyOf = (fields, values) =>
  applying(fields, values).find(({ key }) => key === "model.family")?.chosen?.name;

/** @template {Field} T @param {T[]} fields */
export const sectionsOf = (fields) => [
  fields.filter((field) => field.prominent),
  fields.filter(isOwnText).sort((a, b) => Number(a.key === "notes") - Number(b.key === "notes")),
  fields.filter((field) => !field.prominent && !isOwnText(field)),
];

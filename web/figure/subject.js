/** What a figure is of. A view says so once, and every export from within it carries that. */
import { serverVersion } from "../app/account.js";
import { equations } from "../data/quantities.js";

/**
 * @typedef {object} Subject
 * @property {string} [job] its id, or several with commas
 * @property {string} [version] of the program that made the numbers
 * @property {import("../ui/download.js").Row} [values] the parameters that hold for all of it
 */

/** @type {WeakMap<Element, Subject>} */
const subjects = new WeakMap();

/** Longer names fail on some file systems. */
const MAX_NAME = 150;

/** @template {Element} E @param {E} container @param {Subject} subject */
export function withSubject(container, subject) {
  subjects.set(container, subject);
  return container;
}

/** Inner containers add to the outer ones. @param {Element | null} element @returns {Subject} */
export function subjectOf(element) {
  if (!element) return { version: serverVersion() };
  const [outer, own] = [subjectOf(element.parentElement), subjects.get(element)];
  return { ...outer, ...own, values: { ...outer.values, ...own?.values } };
}

/** `pfss-ef16ac20-observable-hop_rate-beta1.2-gamma0.3`
 * @param {Subject} subject @param {(string | undefined)[]} what is shown */
export function fileName({ job, values = {} }, what) {
  const { family, ...numbers } = values;
  const parameters = Object.entries(numbers).map(([name, value]) => `${name}${value}`);
  const parts = [
    "pfss",
    ...(job?.split(", ").map((id) => id.slice(0, 8)) ?? []),
    ...new Set(what),
    family,
    ...parameters,
  ];
  return parts
    .filter(Boolean)
    .join("-")
    .replace(/[^\w.-]/g, "_")
    .slice(0, MAX_NAME);
}

/** The parts of a line under a figure. @param {Subject} subject */
export function creditOf({ job, version, values = {} }) {
  const { family, ...numbers } = values;
  const parameters = [family, equations(Object.entries(numbers))].filter(Boolean).join(": ");
  return [parameters, job && `job ${job}`, `pfss ${version}`.trim()].flatMap((part) => part || []);
}

/** A row's own columns come first, and win.
 * @param {Subject} subject @param {import("../ui/download.js").Row[]} rows */
export const withColumns = ({ job, version, values }, rows) =>
  rows.map((row) => ({ ...row, ...values, ...(job && { job }), version, ...row }));

/**
 * Subscripts in labels. Unicode has no subscript c, so labels mark one with two noncharacters,
 * which no user's text is mistaken for; HTML and SVG each render them in their own way.
 */
const SUBSCRIPT = /\uFDD0(.*?)\uFDD1/g;

/** @param {string} base @param {string} index */
export const sub = (base, index) => `${base}\uFDD0${index}\uFDD1`;

/** For attributes, options and files, which cannot hold markup. @param {string} label */
export const plain = (label) => label.replace(SUBSCRIPT, "_$1");

/**
 * @param {string} label
 * @param {(index: string) => Node} lower makes the node of one subscript
 * @returns {(string | Node)[]}
 */
export const withSubscripts = (label, lower) =>
  label.split(SUBSCRIPT).map((part, i) => (i % 2 ? lower(part) : part));

/** A list's option cannot hold a subscript, and does without a last word that has one.
 * @param {string} label */
export const withoutSymbol = (label) => plain(label.replace(/ \S+\uFDD1$/, ""));

export const M_C = sub("M", "c");
export const RHO_C = sub("ρ", "c");
export const W_CM = sub("W", "cm");
export const X_CM = sub("x", "cm");
export const R_DEV = sub("R", "dev");

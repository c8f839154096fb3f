/** Files for the user to take away. */
import { h } from "./dom.js";
import { plain } from "./text.js";

/** @typedef {Record<string, string | number | boolean | null | undefined>} Row */

/** @param {string} name @param {Blob} content */
export function save(name, content) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A spreadsheet would run text that starts like a formula. @param {Row[string]} value */
function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = plain(/^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value);
  return /[",;#\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** @param {Row[]} rows */
export function toCsv(rows) {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const lines = [columns, ...rows.map((row) => columns.map((column) => row[column]))];
  return lines.map((line) => `${line.map(cell).join(",")}\n`).join("");
}

/** @param {string} name @param {Row[]} rows */
export const saveCsv = (name, rows) => save(name, new Blob([toCsv(rows)], { type: "text/csv" }));

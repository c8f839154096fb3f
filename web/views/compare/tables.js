/** What the jobs were asked, where that differs, and what they found. */
import { jobAddress } from "../../app/address.js";
import { labelOf, measured, measuredNames, parameterNamed } from "../../data/quantities.js";
import { fieldLabel } from "../../data/schema.js";
import { d3 } from "../../libraries.js";
import { card } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";
import { aside } from "../../ui/layout.js";
import { estimate, MISSING } from "../../ui/format.js";
import { table } from "../../ui/table.js";
import { toText } from "../form/syntax.js";
import { flatten } from "../form/request.js";
import { verdict } from "../point/values.js";

/** @typedef {import("./view.js").Entry} Entry */
/** @typedef {import("../../ui/dom.js").Child} Child */

const NOT_PARAMETERS = ["name", "notes", "tags", "exact_seed"];

/** @param {string} label @param {Entry[]} entries @param {{name: string, cells: Child[]}[]} rows */
const sideBySide = (label, entries, rows) =>
  table(
    label,
    [
      { label: "", cell: (row) => row.name },
      ...entries.map(({ job, look }, i) => ({
        label: h("a", { href: jobAddress(job.id), class: "wrapping" }, look.label),
        cell: (/** @type {typeof rows[0]} */ row) => row.cells[i],
      })),
    ],
    rows,
  );

/** @param {Entry[]} entries */
export function differences(entries) {
  const requests = entries.map(({ result }) => flatten(result.request));
  const names = [...new Set(requests.flatMap(Object.keys))].filter(
    (name) => !NOT_PARAMETERS.includes(name),
  );
  const rows = d3
    .sort(names, (name) => names.findIndex((other) => other.startsWith(name.split(".")[0])))
    .map((name) => ({
      name: parameterNamed(fieldLabel(name) ?? name).symbol,
      cells: requests.map((request) => toText(request[name]) || MISSING),
    }))
    .filter(({ cells }) => new Set(cells).size > 1);
  const title = "Parameters that differ";
  return card(
    title,
    rows.length > 0 ? sideBySide(title, entries, rows) : aside("None: the requests are the same."),
  );
}

/** For jobs of one point. @param {Entry[]} entries */
export function values(entries) {
  const singles = entries.filter(({ result }) => result.points.length === 1);
  if (singles.length < 2) return null;
  const points = singles.map(({ result }) => result.points[0]);
  const rows = measuredNames(points).map((name) => ({
    name: labelOf(name),
    cells: points.map((point) => estimate(measured(point, name))),
  }));
  return card(
    "Values",
    sideBySide("Values", singles, [{ name: "State", cells: points.map(verdict) }, ...rows]),
  );
}

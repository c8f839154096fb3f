/** Every point of a scan, with its warnings. */
import { pointAddress } from "../../app/address.js";
import { parameterOf } from "../../data/grid.js";
import { kindNamed } from "../../data/kinds.js";
import { cautionsOf, labelOf, measured, parameterNamed } from "../../data/quantities.js";
import { inFormWords } from "../../data/schema.js";
import { choice } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";
import { aside } from "../../ui/layout.js";
import { estimate, exact, MISSING } from "../../ui/format.js";
import { live } from "../../ui/live.js";
import { pagedTable } from "../../ui/table.js";
import { verdict } from "../point/values.js";

/** @typedef {import("../../data/types.js").Point} Point */

/** @param {import("./view.js").Scan} scan @returns {import("../../ui/table.js").Column<Point>[]} */
function columns({ id, result, scanned }) {
  /** @param {string} label @param {(point: Point) => string} cell */
  const numeric = (label, cell) => ({ label, cell, numeric: true });
  return [
    {
      label: "Point",
      cell: ({ index }) =>
        h("a", { href: pointAddress(id, index), "data-key": `point ${index}` }, `#${index}`),
    },
    ...[...new Set([...scanned, "sites"])].map((name) =>
      numeric(parameterNamed(name).symbol, (point) => exact(parameterOf(point, name))),
    ),
    ...kindNamed(result.request.kind).listed.map((name) =>
      numeric(labelOf(name), (point) => estimate(measured(point, name))),
    ),
    { label: "Phase", cell: (point) => point.shape?.phase ?? MISSING },
    { label: "Sampler", cell: (point) => point.sampler ?? MISSING },
    {
      label: "State",
      cell: (point) => [
        verdict(point),
        ...cautionsOf(point).map((text) => h("span", { class: "remark" }, inFormWords(text))),
      ],
    },
  ];
}

/** @param {import("./view.js").Scan} scan */
export const pointsTab = (scan) =>
  live((redraw) => {
    const only = choice(
      "only",
      "Show",
      [
        ["", "all points"],
        ["flagged", "points with warnings"],
      ],
      redraw,
    );
    const points = scan.points.filter((point) => !only.value || cautionsOf(point).length > 0);
    return h(
      "section",
      { class: "card" },
      h("header", {}, h("h2", {}, "Points"), only.element),
      points.length > 0
        ? pagedTable("Points", columns(scan), points)
        : aside("None of these points has a warning."),
    );
  });

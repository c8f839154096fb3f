/** The tables of fitted exponents. */
import { jobAddress, withQuery } from "../../app/address.js";
import { describeBy, distinguishing, parameterOf, valuesOf } from "../../data/grid.js";
import { describeModel, equations, parameterNamed } from "../../data/quantities.js";
import { inFormWords } from "../../data/schema.js";
import { fileName, subjectOf, withColumns } from "../../figure/subject.js";
import { button } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";
import { footnote } from "../../ui/layout.js";
import { saveCsv } from "../../ui/download.js";
import { estimate, exact, MISSING, number, signedPercent } from "../../ui/format.js";
import { pagedTable, table } from "../../ui/table.js";

/** @param {{reason: string, effective?: boolean | null}} fit */
const reason = (fit) =>
  inFormWords(fit.reason) +
  (fit.effective ? " α is an effective slope, which may drift further at larger masses." : "");

/** @typedef {import("./view.js").Scan} Scan */

/** Each fit with a point that stands for its model, and the parameters in which the models differ.
 * @param {Pick<Scan, "id" | "result" | "scanned" | "fits">} scan */
export function fittedModels({ id, result, scanned, fits }) {
  const groups = fits.map((fit) => fit.points.map((index) => result.points[index]));
  const names = distinguishing(groups, scanned);
  const shared = scanned.filter((name) =>
    groups.every((group) => valuesOf(group, name).length === 1),
  );
  const models = fits.map((fit, i) => {
    const [point] = groups[i];
    const values = Object.fromEntries(shared.map((name) => [name, parameterOf(point, name)]));
    const label = describeBy(point, shared) || describeModel(point.model);
    return { fit, point, values, label, href: withQuery(`${jobAddress(id)}/widths`, values) };
  });
  return { names, models };
}

/** @param {string} title @param {{fit: import("../../data/types.js").Scaling, values: import("../../ui/download.js").Row}[]} models @param {...HTMLElement} content */
export function tableCard(title, models, ...content) {
  const rows = () =>
    models.map(({ fit, values }) => ({
      ...values,
      alpha: fit.alpha?.mean,
      alpha_error: fit.alpha?.error,
      predicted: fit.predicted,
      deviation: fit.deviation,
      chi2: fit.chi2,
      dof: fit.dof,
      extension_alpha: fit.extension?.alpha?.mean,
      extension_alpha_error: fit.extension?.alpha?.error,
    }));
  const saveRows = () => {
    const subject = subjectOf(download);
    saveCsv(`${fileName(subject, ["exponents"])}.csv`, withColumns(subject, rows()));
  };
  const download = button("CSV", saveRows, {
    class: "quiet",
    "data-key": `${title} CSV`,
  });
  return h(
    "section",
    { class: "card" },
    h("header", {}, h("h2", {}, title), h("div", { class: "tools" }, download)),
    content,
  );
}

/** @type {import("../../ui/table.js").Column<{fit: import("../../data/types.js").Scaling}>[]} */
export const FIT_COLUMNS = [
  { label: "α", numeric: true, cell: ({ fit }) => estimate(fit.alpha) },
  { label: "Predicted", numeric: true, cell: ({ fit }) => number(fit.predicted) },
  { label: "Deviation", numeric: true, cell: ({ fit }) => signedPercent(fit.deviation) },
  {
    label: "χ² / dof",
    numeric: true,
    cell: ({ fit }) => (fit.chi2 == null ? MISSING : `${number(fit.chi2, 2)} / ${fit.dof}`),
  },
  {
    label: "α of extension",
    numeric: true,
    cell: ({ fit }) => estimate(fit.extension?.alpha),
  },
  { label: "Masses used", cell: ({ fit }) => h("span", { class: "remark" }, reason(fit)) },
];

/** @param {Scan} scan */
export function fitTable(scan) {
  const { models } = fittedModels(scan);
  return (
    models.length > 0 &&
    tableCard(
      "Fits",
      models,
      pagedTable(
        "Fits",
        [
          { label: "Model", cell: ({ label, href }) => h("a", { href, class: "unbroken" }, label) },
          ...FIT_COLUMNS,
        ],
        models,
      ),
    )
  );
}

/** One row and one column for each value, where the models differ in two parameters. @param {Scan} scan */
export function exponentMatrix(scan) {
  const { names, models } = fittedModels(scan);
  if (names.length !== 2) return null;
  const [down, across] = names;
  const points = models.map(({ point }) => point);
  const byPlace = new Map(
    models.map((model) => [`${model.values[down]} ${model.values[across]}`, model]),
  );
  /** @param {number} row @param {number} column */
  const cell = (row, column) => {
    const model = byPlace.get(`${row} ${column}`);
    if (!model) return MISSING;
    const { fit, href } = model;
    const detail =
      fit.deviation == null ? `predicted ${number(fit.predicted)}` : signedPercent(fit.deviation);
    return [
      h("a", { href, title: reason(fit) }, estimate(fit.alpha)),
      h("small", { class: "below" }, detail),
    ];
  };
  const columns = valuesOf(points, across).map((column) => ({
    label: equations([[across, column]]),
    numeric: true,
    cell: (/** @type {number} */ row) => cell(row, column),
  }));
  return tableCard(
    "Table of exponents",
    models,
    table(
      "Table of exponents",
      [{ label: parameterNamed(down).symbol, cell: exact }, ...columns],
      valuesOf(points, down),
    ),
    footnote("The measured α, and under it its relative deviation from the prediction."),
  );
}

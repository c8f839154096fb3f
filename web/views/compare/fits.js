/** The fits of the compared scans, in one figure and one table. */
import { MEASURED_MASS, observed, parametersOf, scannedParameters } from "../../data/grid.js";
import { axisOf, describeModel } from "../../data/quantities.js";
import { chart } from "../../figure/chart.js";
import { MARKERS } from "../../figure/palette.js";
import { h } from "../../ui/dom.js";
import { pagedTable } from "../../ui/table.js";
import { FIT_COLUMNS, fittedModels, tableCard } from "../scan/fits.js";
import { fitKeys, widthSeries } from "../scan/widths.js";

/** @typedef {import("./view.js").Entry} Entry */

/** More fits share their job's entry in the legend. */
const MOST_LISTED = 8;

/** @param {Entry[]} entries */
const fitsOf = (entries) =>
  entries.flatMap(({ job: { id }, result, look }) => {
    const { models } = fittedModels({
      id,
      result,
      scanned: scannedParameters(result),
      fits: result.scaling,
    });
    return models.map((model, i) => {
      const points = model.fit.points.map((index) => result.points[index]);
      const values = { ...look.values, ...parametersOf(points) };
      const own = models.length > 1 && {
        label: `${model.label} (${look.label})`,
        id: `${id} ${i}`,
        under: [id],
        marker: MARKERS[i % MARKERS.length],
      };
      return {
        ...model,
        id,
        points,
        values,
        job: look.label,
        marker: look.marker,
        look: { ...look, ...own, values },
      };
    });
  });

/** @param {Entry[]} entries */
export function fitsFigure(entries) {
  const fits = fitsOf(entries);
  if (fits.length === 0) return null;
  const crowded = fits.length > MOST_LISTED;
  const series = fits.flatMap(({ id, points, fit, look, marker }) =>
    widthSeries(
      {
        look: crowded ? { ...look, marker } : look,
        fit,
        predicted: fit.predicted,
        data: observed(id, points, MEASURED_MASS, "width_cm"),
      },
      crowded,
    ),
  );
  const scans = crowded ? entries.filter(({ result }) => result.scaling.length > 0) : [];
  return chart({
    id: "widths",
    title: "Width against mass",
    caption: "The slope of each fit is its exponent α.",
    wide: true,
    height: 340,
    x: axisOf("condensate_mass", true),
    y: axisOf("width_cm", true),
    series,
    keys: [
      ...scans.map(({ look }) => ({ ...look, style: /** @type {const} */ ("dots") })),
      ...fitKeys(series),
    ],
  });
}

/** @param {Entry[]} entries */
export function fitsTable(entries) {
  const fits = fitsOf(entries);
  /** @type {import("../../ui/table.js").Column<typeof fits[0]>} */
  const which = {
    label: "Job and model",
    cell: ({ job, href, point }) => [
      h("a", { href, class: "fitted-job" }, job),
      h("small", { class: "below unbroken" }, describeModel(point.model)),
    ],
  };
  return (
    fits.length > 0 && tableCard("Fits", fits, pagedTable("Fits", [which, ...FIT_COLUMNS], fits))
  );
}

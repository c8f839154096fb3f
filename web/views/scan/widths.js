/** Width against mass, with each model's fit, prediction and local slopes. */
import { groupBy, hollowKey, looksOf, MEASURED_MASS, observed, powerLaw } from "../../data/grid.js";
import { axisOf, MASSES, optionsOf } from "../../data/quantities.js";
import { chart } from "../../figure/chart.js";
import { INK } from "../../figure/palette.js";
import { choice } from "../../ui/controls.js";
import { cardGrid, stack } from "../../ui/layout.js";
import { estimate } from "../../ui/format.js";
import { live } from "../../ui/live.js";
import { M_C } from "../../ui/text.js";
import { fitTable } from "./fits.js";

/** @typedef {import("./view.js").Scan} Scan */
/** @typedef {import("../../figure/chart.js").Series} Series */
/** @typedef {import("../../figure/legend.js").Key} Key */
/**
 * @typedef {object} Curve One model's part of the figures.
 * @property {import("../../data/grid.js").Look} look
 * @property {ReturnType<typeof observed>} data
 * @property {import("../../data/types.js").Fit | null | undefined} fit
 * @property {number | null | undefined} predicted
 */

/** @type {Key} */
export const PREDICTION_KEY = { label: "prediction", color: INK, style: "dashed" };

/** @type {Key} */
const FIT_KEY = { label: "fit", color: INK, style: "line" };

/** The legend's entries for the lines and hollow dots among the series. @param {Series[]} series */
export const fitKeys = (series) => [
  ...[FIT_KEY, PREDICTION_KEY].filter(({ style }) =>
    series.some((one) => one.style === style && one.data.length > 0),
  ),
  ...hollowKey(series, "not in the fit"),
];

/** @param {{x: number}[]} data by rising x */
const endsOf = (data) => [data[0].x, data[data.length - 1].x];

/** @param {Curve} curve @param {boolean} crowded @returns {Series[]} */
export function widthSeries({ look, data, fit, predicted }, crowded) {
  const unused = new Map(
    fit?.masses.filter((mass) => !mass.used).map((mass) => [mass.index, mass.reason]),
  );
  const used = data.filter((d) => !unused.has(d.index));
  const dots = data.map((d) => ({
    ...d,
    flag: d.flag ?? unused.get(d.index)?.replaceAll("_", " "),
  }));
  const alpha = fit?.alpha?.mean;
  const label = alpha == null ? look.label : `${look.label}: α = ${estimate(fit?.alpha)}`;
  const line = { ...look, unlisted: true, thin: crowded };
  /** @type {Series[]} */
  const series = [{ ...look, label, style: "dots", data: dots, unlisted: crowded }];
  if (alpha != null && fit?.amplitude && used.length > 0) {
    series.push({
      ...line,
      label: `fit, ${look.label}`,
      under: [...look.under, FIT_KEY.label],
      style: "line",
      data: powerLaw(fit.amplitude, alpha, endsOf(used)),
    });
  }
  const anchor = used.at(-1);
  if (predicted != null && anchor?.y && data[0].x > 0) {
    const slope = powerLaw(anchor.y / anchor.x ** predicted, predicted, endsOf(data));
    series.push({
      ...line,
      under: [...look.under, PREDICTION_KEY.label],
      thin: true,
      label: `prediction, ${look.label}`,
      style: "dashed",
      data: slope,
    });
  }
  return series;
}

/** @param {Curve} curve @param {boolean} crowded @returns {Series[]} */
function slopeSeries({ look, data, fit, predicted }, crowded) {
  const slopes = (fit?.local_slopes ?? []).map((slope) => ({
    x: slope.condensate_mass,
    y: slope.mean,
    error: slope.error,
  }));
  if (slopes.length === 0) return [];
  const level = predicted == null ? [] : endsOf(data).map((x) => ({ x, y: predicted }));
  return [
    { ...look, style: "dots", data: slopes, unlisted: crowded, joined: true },
    {
      ...look,
      label: `prediction, ${look.label}`,
      style: "dashed",
      under: [...look.under, PREDICTION_KEY.label],
      data: level,
      unlisted: true,
      thin: true,
    },
  ];
}

/** @param {Scan} scan @param {() => void} redraw */
function figures({ id, result, scanned, points, fits }, redraw) {
  const size = choice("size", "Size", optionsOf(["width_cm", "extension"]), redraw);
  const groups =
    fits.length > 0
      ? fits.map((fit) => fit.points.map((index) => result.points[index]))
      : groupBy(
          points,
          scanned.filter((name) => !MASSES.includes(name)),
        );
  const { looks, unlisted, ramps, keys } = looksOf(groups, scanned);
  const curves = groups.map((group, i) => ({
    look: looks[i],
    data: observed(id, group, MEASURED_MASS, size.value),
    fit: size.value === "extension" ? fits[i]?.extension : fits[i],
    predicted: fits[i]?.predicted ?? group.find((point) => point.theory)?.theory?.alpha,
  }));
  const [widths, slopes] = [widthSeries, slopeSeries].map((make) =>
    curves.flatMap((curve) => make(curve, unlisted)),
  );
  const shared = { x: axisOf("condensate_mass", true), ramps, height: 360 };
  return [
    chart({
      ...shared,
      id: "widths",
      title: "Size against mass",
      controls: size.element,
      wide: slopes.length === 0,
      caption: `A straight line is a power law in the measured ${M_C}. The predicted slope is drawn through the largest mass of the fit.`,
      y: axisOf(size.value, true),
      series: widths,
      keys: [...keys, ...fitKeys(widths)],
    }),
    slopes.length > 0 &&
      chart({
        ...shared,
        id: "slopes",
        title: "Local slopes",
        height: 404,
        caption:
          "Between neighbouring masses. A slope that still drifts has not reached its limit.",
        y: { name: "slope", label: "Local exponent α" },
        series: slopes,
        keys: [...keys, ...fitKeys(slopes)],
      }),
  ];
}

/** @param {Scan} scan */
export const widthsTab = (scan) =>
  stack(cardGrid(live((redraw) => figures(scan, redraw))), fitTable(scan));

/** The measured exponents against a model's parameter, over the predicted curves. */
import { groupBy, looksOf, parameterAxis, parameterOf, valuesOf } from "../../data/grid.js";
import { parameterNamed } from "../../data/quantities.js";
import { theoryMap } from "../../data/theory.js";
import { chart } from "../../figure/chart.js";
import { d3 } from "../../libraries.js";
import { stack } from "../../ui/layout.js";
import { exponentMatrix, fittedModels, fitTable } from "./fits.js";
import { PREDICTION_KEY } from "./widths.js";

/** @typedef {import("../../data/types.js").Point} Point */

const CURVE_POINTS = 80;
const MAX_SMOOTH_CURVES = 30;

export const ALPHA_AXIS = { name: "alpha", label: "Exponent α" };

/**
 * Theory's α on a fine grid of β, for each γ; nothing for other scans.
 * @param {Point[]} points @param {string} x @param {AbortSignal} signal
 */
async function smoothPredictions(points, x, signal) {
  const [betas, gammas] = [valuesOf(points, "beta"), valuesOf(points, "gamma")];
  const [a, b] = [valuesOf(points, "a"), valuesOf(points, "b")];
  const mapped = x === "beta" && points[0].model.family === "waclaw";
  if (!mapped || gammas.length > MAX_SMOOTH_CURVES || a.length > 1 || b.length > 1) {
    return undefined;
  }
  const [from, to] = [betas[0], betas[betas.length - 1]];
  const kinks = [1, ...gammas].filter((beta) => beta > from && beta < to);
  const beta = d3.sort(new Set([from, to, ...kinks, ...d3.ticks(from, to, CURVE_POINTS)])).join();
  const { cells } = await theoryMap(
    { beta, gamma: gammas.join(), a: a[0], b: b[0], critical_density: "false" },
    signal,
  );
  return d3.rollup(
    cells,
    (curve) => curve.map((cell) => ({ x: cell.beta, y: cell.alpha })),
    (cell) => cell.gamma,
  );
}

/** @param {import("./view.js").Scan} scan */
async function exponentFigure(scan) {
  const {
    names: [x, ...others],
    models,
  } = fittedModels(scan);
  if (!x) return null;
  const modelOf = d3.index(models, (model) => model.point);
  const points = [...modelOf.keys()];
  const groups = groupBy(points, others);
  // All the points of the fits, so that no label names the mass of one of them.
  const spanned = groups.map((group) =>
    group
      .flatMap((point) => modelOf.get(point)?.fit.points ?? [])
      .map((index) => scan.result.points[index]),
  );
  const { looks, unlisted, ramps, keys } = looksOf(spanned, others);
  const smooth = await smoothPredictions(points, x, scan.signal);
  /** @type {import("../../figure/chart.js").Series[]} */
  const series = groups.flatMap((group, i) => {
    const own = d3.sort(
      group.flatMap((point) => modelOf.get(point) ?? []),
      ({ point }) => parameterOf(point, x),
    );
    const data = own.map(({ point, fit, href, values }) => ({
      x: parameterOf(point, x) ?? NaN,
      y: fit.alpha?.mean,
      error: fit.alpha?.error,
      href,
      values,
    }));
    const predicted =
      smooth?.get(group[0].model.gamma) ??
      own.map(({ fit }, k) => ({ x: data[k].x, y: fit.predicted }));
    const look = looks[i];
    return [
      { ...look, style: "dots", data, unlisted },
      {
        ...look,
        under: [...look.under, PREDICTION_KEY.label],
        label: `prediction, ${look.label}`,
        style: "dashed",
        data: predicted,
        unlisted: true,
        thin: true,
      },
    ];
  });
  return chart({
    id: "exponents",
    title: `Exponent against ${parameterNamed(x).symbol}`,
    caption: "The errors include finite-size drift. Click an exponent to see the widths behind it.",
    height: 380,
    x: parameterAxis(points, x),
    y: ALPHA_AXIS,
    series,
    ramps,
    keys: [...keys, PREDICTION_KEY],
  });
}

/** @param {import("./view.js").Scan} scan */
export const exponentsTab = async (scan) =>
  stack(await exponentFigure(scan), exponentMatrix(scan) ?? fitTable(scan));

/** Several jobs in the same figures, each in its own colour. */
import {
  describeBy,
  hollowKey,
  MEASURED_MASS,
  observed,
  parameterAxis,
  parametersOf,
  scannedParameters,
  valuesOf,
} from "../../data/grid.js";
import {
  axisOf,
  labelOf,
  measuredNames,
  optionsOf,
  parameterNames,
  shapeAxes,
} from "../../data/quantities.js";
import { chart } from "../../figure/chart.js";
import { d3 } from "../../libraries.js";
import { choice } from "../../ui/controls.js";
import { live } from "../../ui/live.js";
import { overTime, TIME_AXIS, timeSeriesNames } from "../point/history.js";
import { parameterOptions } from "../scan/explore.js";
import { hasShape, shapeData } from "../scan/shapes.js";

/** @typedef {import("./view.js").Entry} Entry */
/** @typedef {import("../../figure/chart.js").Series} Series */

/** So that a scan does not cover a single point. @param {Entry[]} entries */
const largestFirst = (entries) => d3.sort(entries, ({ result }) => -result.points.length);

/** @param {Entry[]} entries */
export function shapesFigure(entries) {
  const shaped = entries.filter(({ result }) => result.points.some(hasShape));
  /** @type {Series[]} */
  const series = largestFirst(shaped).flatMap(({ job, result, look }) => {
    const [scanned, many] = [scannedParameters(result), result.points.length > 1];
    return result.points.filter(hasShape).map((point) => ({
      ...look,
      style: "line",
      unlisted: true,
      thin: many,
      values: { ...look.values, ...parametersOf([point]) },
      data: shapeData(job.id, point, !many),
      label: many ? `${look.label}, ${describeBy(point, scanned)}` : look.label,
    }));
  });
  return (
    series.length > 0 &&
    chart({
      id: "shapes",
      title: "Shapes",
      height: 344,
      ...shapeAxes(series),
      keys: shaped.map(({ look }) => ({ ...look, style: "line" })),
    })
  );
}

/** @param {Entry[]} entries */
export function observableFigure(entries) {
  const points = entries.flatMap(({ result }) => result.points);
  if (!points.some((point) => point.state === "done")) return null;
  const varied = parameterNames(points).filter((name) => valuesOf(points, name).length > 1);
  return live((redraw) => {
    const y = choice("y", "Plot", optionsOf(measuredNames(points)), redraw);
    const x = choice(
      "x",
      "against",
      [[MEASURED_MASS, labelOf("condensate_mass")], ...parameterOptions(varied)],
      redraw,
    );
    const byMass = x.value === MEASURED_MASS;
    /** @type {Series[]} */
    const series = largestFirst(entries).map(({ job, result, look }) => ({
      ...look,
      style: "dots",
      data: observed(job.id, result.points, x.value, y.value),
    }));
    const positive = series.every(({ data }) => data.every((d) => (d.y ?? 0) > 0));
    return chart({
      id: "observable",
      title: "Observables",
      controls: [y.element, x.element],
      height: 300,
      x: byMass
        ? { ...axisOf("condensate_mass", true), name: MEASURED_MASS }
        : parameterAxis(points, x.value),
      y: axisOf(y.value, byMass && positive),
      series,
      keys: hollowKey(series, "not converged"),
    });
  });
}

/** @param {Entry[]} entries */
export function historyFigure(entries) {
  const timed = entries.flatMap(({ look, history }) => (history ? { look, history } : []));
  if (timed.length === 0) return null;
  const names = timeSeriesNames(timed[0].history);
  return live((redraw) => {
    const quantity = choice("history", "Quantity", optionsOf(names), redraw, "mean_cluster_mass");
    return chart({
      id: "history",
      title: "Time series",
      controls: quantity.element,
      wide: true,
      x: { ...TIME_AXIS, log: true },
      y: axisOf(quantity.value, quantity.value !== "position"),
      series: timed.map(({ look, history }) => ({
        ...look,
        style: "line",
        data: overTime(history, quantity.value),
      })),
    });
  });
}

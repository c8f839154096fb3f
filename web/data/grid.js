/** A job's points as a grid: what is scanned, and how its series are told apart. */
import { pointAddress } from "../app/address.js";
import { rampColor } from "../figure/legend.js";
import { COLORS, INK, lineRamp, MARKERS, seriesColor } from "../figure/palette.js";
import { d3 } from "../libraries.js";
import {
  describeModel,
  equations,
  MASSES,
  measured,
  modelParameters,
  parameterNamed,
  parameterNames,
} from "./quantities.js";

/** @typedef {import("./types.js").Point} Point */
/**
 * What the series of one group of points share.
 * @typedef {object} Look
 * @property {string} label
 * @property {string} id
 * @property {string} color
 * @property {import("../figure/palette.js").Marker} marker
 * @property {import("../ui/download.js").Row} values
 * @property {string[]} under
 */

/** More values of a parameter get a colour bar in place of an entry each. */
const MOST_ENTRIES = 12;

/** @param {Point} point @param {string} name @returns {number | null} */
export const parameterOf = (point, name) =>
  point.model[name] ?? /** @type {any} */ (point)[name] ?? null;

/** Distinct and rising. @param {Point[]} points @param {string} name */
export const valuesOf = (points, name) =>
  d3.sort(new Set(points.flatMap((point) => parameterOf(point, name) ?? [])));

/** The observable of the same name may stand in the same CSV file. @param {string} name */
const columnOf = (name) => (name === "condensate_mass" ? "requested_condensate_mass" : name);

/** Those of the parameters that all the points share.
 * @param {Point[]} points @param {string[]} names @returns {[string, number][]} */
const shared = (points, names) =>
  names.flatMap((name) => {
    const value = parameterOf(points[0], name);
    const same = value != null && points.every((point) => parameterOf(point, name) === value);
    return same ? [/** @type {[string, number]} */ ([name, value])] : [];
  });

/** One way to give the mass is enough. @param {Point[]} points */
const sharedSizes = (points) => [
  ...shared(points, ["right", "sites"]),
  ...shared(points, MASSES).slice(0, 1),
];

/** @param {Point[]} points */
const sharedModel = (points) => shared(points, ["family", ...modelParameters(points[0].model)]);

/** The parameters that all the points share, as columns of a CSV file.
 * @param {Point[]} points @returns {import("../ui/download.js").Row} */
export function parametersOf(points) {
  const values = points.length > 0 ? [...sharedModel(points), ...sharedSizes(points)] : [];
  return Object.fromEntries(values.map(([name, value]) => [columnOf(name), value]));
}

/** The parameters that the request gives several values. @param {import("./types.js").Result} result */
export const scannedParameters = ({ request, points }) =>
  parameterNames(points).filter(
    (name) =>
      (request.model[name] ?? request[name]) instanceof Object && valuesOf(points, name).length > 1,
  );

/** @param {Point} point @param {string[]} names */
export const describeBy = (point, names) =>
  equations(names.map((name) => [name, parameterOf(point, name)]));

/** @param {Point[]} points @param {string[]} names the parameters that a group shares */
export const groupBy = (points, names) => [
  ...d3.group(points, (point) => names.map((name) => parameterOf(point, name)).join()).values(),
];

/** Whether values are better spread on a logarithmic axis. @param {number[]} values rising */
export const spansDecades = (values) =>
  values[0] > 0 &&
  values[0] * 30 < (values.at(-1) ?? 0) &&
  (d3.median(values) ?? 0) < 0.35 * (values.at(-1) ?? 0);

/** @param {Point[]} points @param {string} name @returns {import("../figure/axes.js").Axis} */
export const parameterAxis = (points, name) => ({
  name: columnOf(name),
  label: parameterNamed(name).label,
  log: spansDecades(valuesOf(points, name)),
});

/** Of the given parameters, those that are constant in each group and differ between groups.
 * @param {Point[][]} groups @param {string[]} names */
export const distinguishing = (groups, names) =>
  names.filter(
    (name) =>
      groups.every((group) => valuesOf(group, name).length === 1) &&
      valuesOf(groups.flat(), name).length > 1,
  );

/** The model of the points, and the sizes that they share. @param {Point[]} points */
const describeShared = (points) =>
  [describeModel(Object.fromEntries(sharedModel(points))), equations(sharedSizes(points))]
    .filter(Boolean)
    .join(", ");

/** The colours of a parameter's values, and the legend that explains them.
 * @param {string} name @param {number[]} values rising @param {import("../figure/chart.js").Style} style */
function colouring(name, values, style) {
  if (values.length <= MOST_ENTRIES) {
    /** @param {number} value */
    const colorOf = (value) => seriesColor(values.indexOf(value), values.length);
    const keys = values.map((value) => ({
      label: equations([[name, value]]),
      color: colorOf(value),
      style,
    }));
    return { colorOf, keys, ramps: [] };
  }
  const ramp = {
    label: parameterNamed(name).symbol,
    domain: [values[0], values[values.length - 1]],
    log: spansDecades(values),
    colors: lineRamp,
  };
  return { colorOf: rampColor(ramp), keys: [], ramps: [ramp] };
}

/**
 * A few groups each get a colour and a legend entry. Many are coloured by their first parameter,
 * and, as dots, marked by their second.
 * @param {Point[][]} groups @param {string[]} scanned @param {import("../figure/chart.js").Style} [style]
 */
export function looksOf(groups, scanned, style = "dots") {
  const names = distinguishing(groups, scanned);
  /** @type {Look[]} */
  const looks = groups.map((group, i) => {
    const label = describeBy(group[0], names) || describeShared(group);
    const [color, marker] = [COLORS[i % COLORS.length], MARKERS[i % MARKERS.length]];
    const under = names.map((name) => describeBy(group[0], [name]));
    return { label, id: label, color, marker, under, values: parametersOf(group) };
  });
  if (groups.length <= COLORS.length || names.length === 0) {
    return { looks, unlisted: false, ramps: [], keys: [] };
  }
  const leaders = groups.map((group) => group[0]);
  const [first, second] = names;
  const { colorOf, keys, ramps } = colouring(first, valuesOf(leaders, first), style);
  const seconds = second && style === "dots" ? valuesOf(leaders, second) : [];
  const marked = seconds.length <= MARKERS.length ? seconds : [];
  leaders.forEach((point, i) => {
    looks[i].color = colorOf(parameterOf(point, first) ?? NaN);
    looks[i].marker = MARKERS[marked.indexOf(parameterOf(point, second) ?? NaN)] ?? "circle";
  });
  /** @type {import("../figure/legend.js").Key[]} */
  const markers = marked.map((value, i) => ({
    label: equations([[second, value]]),
    color: INK,
    style: "dots",
    marker: MARKERS[i],
  }));
  return { looks, unlisted: true, ramps, keys: [...keys, ...markers] };
}

/** @param {Point} point */
export const doubtOf = (point) => (point.converged ? undefined : "not converged");

/** The legend's entry for hollow dots, where there are any.
 * @param {import("../figure/chart.js").Series[]} series @param {string} label
 * @returns {import("../figure/legend.js").Key[]} */
export const hollowKey = (series, label) =>
  series.some(({ data }) => data.some((d) => d.flag))
    ? [{ label, color: INK, style: "dots", hollow: true }]
    : [];

/** Stands for the measured condensate mass where a parameter's name is expected. */
export const MEASURED_MASS = "measured_mass";

/**
 * One observable of the finished points, by rising x. A click on one leads to its point.
 * @param {string} id the job's @param {Point[]} points @param {string} x a parameter @param {string} y
 * @returns {(import("../figure/chart.js").Datum & {index: number})[]}
 */
export function observed(id, points, x, y) {
  const data = points.flatMap((point) => {
    const mass = x === MEASURED_MASS ? measured(point, "condensate_mass") : undefined;
    const [position, value] = [mass?.mean ?? parameterOf(point, x), measured(point, y)];
    if (position == null || value?.mean == null) return [];
    const { index } = point;
    return {
      index,
      x: position,
      xError: mass?.error,
      y: value.mean,
      error: value.error,
      exact: value.exact,
      values: { ...parametersOf([point]), point: index, sampler: point.sampler },
      flag: doubtOf(point),
      href: pointAddress(id, index),
    };
  });
  return d3.sort(data, (d) => d.x);
}

/** y = amplitude × x^exponent, with enough points for linear axes too.
 * @param {number} amplitude @param {number} exponent @param {number[]} ends of x */
export const powerLaw = (amplitude, exponent, [from, to]) =>
  d3.quantize((t) => from * (to / from) ** t, 25).map((x) => ({ x, y: amplitude * x ** exponent }));

/** What the API's parameters and observables are called on the page. */
import { d3 } from "../libraries.js";
import { exact, MISSING, number } from "../ui/format.js";
import { M_C, sub, W_CM, X_CM } from "../ui/text.js";
import { kindOf } from "./kinds.js";

/** @typedef {import("./types.js").Point} Point */

/** In the order in which they tell points apart. @type {Record<string, {symbol: string, label: string}>} */
export const PARAMETERS = {
  beta: { symbol: "β", label: "β" },
  gamma: { symbol: "γ", label: "γ" },
  J: { symbol: "J", label: "J" },
  U: { symbol: "U", label: "U" },
  a: { symbol: "a", label: "a" },
  b: { symbol: "b", label: "b" },
  right: { symbol: "right", label: "Share of hops to the right" },
  sites: { symbol: "N", label: "Sites N" },
  particles: { symbol: "M", label: "Particles M" },
  density: { symbol: "ρ", label: "Density ρ" },
  condensate_mass: {
    symbol: sub("M", "excess"),
    label: `Requested condensate mass ${sub("M", "excess")}`,
  },
};

/** One that this page does not know yet goes by its name in the API. @param {string} name */
export const parameterNamed = (name) =>
  PARAMETERS[name.replace(/^requested_/, "")] ?? { symbol: name, label: name };

/** The names of its numbers, without its family and its lists. @param {import("./types.js").Model} model */
export const modelParameters = (model) =>
  Object.keys(model).filter((name) => !["family", "ln_k", "ln_p"].includes(name));

/** All that could tell the points apart, with unknown parameters first. @param {Point[]} points */
export function parameterNames(points) {
  const given = new Set(points.flatMap(({ model }) => modelParameters(model)));
  return [...d3.difference(given, Object.keys(PARAMETERS)), ...Object.keys(PARAMETERS)];
}

/** The three ways to say how many particles there are. */
export const MASSES = ["particles", "density", "condensate_mass"];

/** @type {Record<string, string>} */
const LABELS = {
  width_cm: `Width ${W_CM}`,
  extension: "Extension",
  condensate_mass: `Condensate mass ${M_C}`,
  condensate_fraction: `Condensate’s share ${M_C}/M`,
  cluster_mass: "Cluster mass",
  gas_density: "Gas density",
  max_occupation: "Largest occupation",
  empty_fraction: "Empty fraction",
  log_weight: "Log weight ln P",
  hop_rate: "Hop rate ⟨u⟩",
  current: "Current",
  drift_velocity: "Drift velocity",
  coarsening_exponent: "Coarsening exponent",
  cluster_count: "Number of clusters",
  mean_cluster_mass: "Mean cluster mass",
  position: "Condensate position",
};

/** One that this page does not know yet goes by its name in the API. @param {string} name */
export const labelOf = (name) => LABELS[name] ?? name;

/** @param {string[]} names @returns {import("../ui/controls.js").Options} */
export const optionsOf = (names) => names.map((name) => [name, labelOf(name)]);

/** An observable's axis. @param {string} name @param {boolean} [log] */
export const axisOf = (name, log) => ({ name, label: labelOf(name), log });

/** The axes for shapes, without the empty stretches beside them.
 * @param {import("../figure/chart.js").Series[]} series */
export function shapeAxes(series) {
  const reach = d3.max(series, ({ data }) =>
    d3.max(data, ({ x, y }) => ((y ?? 0) > 1e-3 ? Math.abs(x) : 0)),
  );
  const end = Math.min(2.5, (reach || 2.5) + 0.25);
  return {
    series,
    x: { name: "xi", label: `ξ = (x − ${X_CM}) / ${W_CM}`, domain: [-end, end] },
    y: { name: "height", label: "Height h(ξ)", zero: true },
  };
}

/** @param {Point} point @param {string} name @returns {import("./types.js").Estimate | null | undefined} */
export const measured = (point, name) =>
  point.observables?.[name] ?? kindOf(point).estimates(point)[name];

/** @param {Point} point */
export const isFluid = (point) => point.shape?.phase === "fluid";

/** A run that follows the way to the steady state, as intended, and has not arrived.
 * @param {Point} point */
export const isEvolving = (point) =>
  !point.converged && point.warning_codes.includes("still_coarsening");

/** These only say which phase the ring is in. A job's summary does not count them either. */
const PHASE_CODES = ["no_condensate", "weak_condensate"];

/** The warnings that ask for care. @param {Point} point */
export const cautionsOf = ({ warnings, warning_codes: codes }) =>
  warnings.filter((_, i) => !PHASE_CODES.includes(codes[i]));

/** The others, which are information. @param {Point} point */
export const remarksOf = ({ warnings, warning_codes: codes }) =>
  warnings.filter((_, i) => PHASE_CODES.includes(codes[i]));

/** All that any of the points has measured. @param {Point[]} points */
export function measuredNames(points) {
  const names = points.flatMap((point) =>
    Object.keys({ ...point.observables, ...kindOf(point).estimates(point) }),
  );
  return [...new Set(["width_cm", ...names])];
}

/** @param {import("./types.js").Theory | null} theory */
export function criticalDensity(theory) {
  if (theory?.critical_density == null) return MISSING;
  return `${theory.critical_density_is_lower_bound ? "> " : ""}${number(theory.critical_density)}`;
}

/** A number, list or range of a request, in brief. @param {any} value @returns {string} */
function briefly(value) {
  if (typeof value === "number") return exact(value);
  if (!Array.isArray(value)) return `${exact(value.from)} … ${exact(value.to)}`;
  if (value.length <= 3) return value.map(briefly).join(", ");
  return `${exact(value[0].from ?? value[0])} … ${exact(value.at(-1).to ?? value.at(-1))}`;
}

/** "β = 1.2, γ = 0.3" @param {[name: string, value: any][]} values */
export const equations = (values) =>
  values
    .map(
      ([name, value]) =>
        `${parameterNamed(name).symbol} = ${value == null ? "auto" : briefly(value)}`,
    )
    .join(", ");

/** The paper's family goes without its name, and without a and b where they are 1.
 * @param {import("./types.js").Model} model */
export function describeModel(model) {
  const usual = model.family === "waclaw";
  const shown = modelParameters(model).filter(
    (name) => !(usual && ["a", "b"].includes(name) && model[name] === 1),
  );
  return [!usual && model.family, equations(shown.map((name) => [name, model[name]]))]
    .filter(Boolean)
    .join(": ");
}

/** @param {Point} point */
export function describePoint(point) {
  const names = /** @type {const} */ (["right", "sites", "particles"]).filter(
    (name) => point[name] != null,
  );
  return [describeModel(point.model), equations(names.map((name) => [name, point[name]]))]
    .filter(Boolean)
    .join(", ");
}

/** @param {import("./types.js").Job} job */
export const jobTitle = (job) => job.name || `Job ${job.id}`;

/** @param {import("./types.js").Job} job */
export const isActive = (job) => job.state === "queued" || job.state === "running";

/** How each kind of job is shown. No other file asks which kind a point has. */
import { number, powerOfTen, roughly } from "../ui/format.js";

/** @typedef {import("./types.js").Point} Point */

const STEADY_STATE = {
  /** In a job's summary. */
  label: "",
  /** The quantities at the top of a point's page, in a scan's table, and in its first plot. */
  headline: ["width_cm", "extension", "condensate_mass"],
  listed: ["extension", "width_cm", "condensate_mass"],
  plotted: "width_cm",
  /** At the top of a fluid point's page, in place of `headline`. */
  fluidHeadline: ["hop_rate", "empty_fraction", "max_occupation"],
  /** What stands for the current in a scan over density. */
  flow: "hop_rate",
  flowCaption: "The hop rate is the current when every hop goes the same way.",
  /** Where a scan opens, if not on the first tab that suits it. */
  tab: "",
  unit: "sweeps",
  units: "sweeps",
  /** Whether a finished point has a time series and a space–time picture. */
  evolves: false,
  /** The size that the form offers, until the user gives another. @type {Record<string, string>} */
  size: { particles: "1e5", sites: "" },
  /** What the form fills in for required fields that are empty. @type {Record<string, string>} */
  suggested: {},
  /** What it estimates besides the observables.
   * @type {(point: Point) => Record<string, import("./types.js").Estimate | null>} */
  estimates: () => ({}),
  /** Follows the words on how the point ended. @type {(point: Point) => string | null} */
  remark: () => null,
};

/** @type {typeof STEADY_STATE} */
const DYNAMICS = {
  label: "dynamics",
  headline: ["current", "drift_velocity", "coarsening_exponent", "condensate_mass"],
  listed: ["current", "width_cm", "condensate_mass"],
  plotted: "current",
  fluidHeadline: ["current", "hop_rate", "empty_fraction", "max_occupation"],
  flow: "current",
  flowCaption: "Net hops across a bond in a unit of time.",
  tab: "observables",
  unit: "time",
  units: "units of time",
  evolves: true,
  // Real hops are slow: with the form's first model, this converges in two CPU seconds.
  size: { particles: "90", sites: "30" },
  suggested: { time: "2e5" },
  estimates: ({ dynamics }) => ({
    drift_velocity: dynamics?.drift_velocity ?? null,
    coarsening_exponent: dynamics?.coarsening_exponent ?? null,
  }),
  remark({ dynamics }) {
    if (!dynamics) return null;
    // A steep peak can hop for times too small for a double.
    const { hops, time_reached: time, log10_time_reached: power } = dynamics;
    const reached = time === 0 && power != null ? powerOfTen(Math.round(power)) : number(time);
    const lone = dynamics.drift_velocity?.error === null;
    return ` It made ${roughly(hops)} hops, up to t = ${reached}.${lone ? " The drift velocity gets an error from two chains or more." : ""}`;
  },
};

/** @param {string} name as a job or its request has it */
export const kindNamed = (name) =>
  ({ steady_state: STEADY_STATE, dynamics: DYNAMICS })[name] ?? { ...STEADY_STATE, label: name };

/** Of a point that has its result. @param {Point} point */
export const kindOf = (point) => (point.dynamics ? DYNAMICS : STEADY_STATE);

/** The parts of the API's documents that the page reads. docs/api.md and docs/results.md define them. */

/** @typedef {Record<string, any>} Request */
/** @typedef {Record<string, any>} Model `family` and its parameters */
/** @typedef {{mean: number | null, error: number | null, exact?: boolean}} Estimate */
/** @typedef {Estimate & {tau: number | null, ess: number | null, rhat?: number | null}} Observable */
/** @typedef {Estimate & {window: number[], amplitude: number}} PowerLaw */
/** @typedef {{phase: string | null, condensed: boolean, xi: number[], height: number[], error: number[]}} Shape */
/** @typedef {{name: string, reach: number, xi: number[], height: number[]}} Envelope */

/** The least and the most. @typedef {(number | null)[]} Ends */
/**
 * @typedef {object} Summary Of a job's points that have ended.
 * @property {Ends} sites
 * @property {Ends} particles
 * @property {number} converged
 * @property {number} warned
 * @property {number} evolving
 * @property {string | null} observable
 * @property {Ends} mean
 * @property {number | null} error
 * @property {boolean} exact
 * @property {string | null} phase
 */

/**
 * @typedef {object} Job
 * @property {string} id
 * @property {"queued" | "running" | "done" | "failed" | "cancelled"} state
 * @property {string} kind
 * @property {number} progress
 * @property {string | null} name
 * @property {string | null} notes
 * @property {string[] | null} tags
 * @property {string | null} owner
 * @property {string | null} parent
 * @property {string | null} message
 * @property {Model} model
 * @property {{total: number, done: number, failed: number}} points
 * @property {Summary | null} summary
 * @property {string} created_at
 * @property {number | null} seconds_left
 * @property {number | null} cpu_seconds
 */

/**
 * @typedef {object} Theory
 * @property {string | null} phase
 * @property {number | null} alpha
 * @property {number | null} r_dev
 * @property {number | null} critical_density
 * @property {boolean} critical_density_is_lower_bound
 * @property {boolean} [critical_density_is_of_list]
 * @property {boolean | null} [condensed] this and the next two are of an infinite ring at a point's density
 * @property {number | null} [hop_rate]
 * @property {number | null} [condensate_fraction]
 * @property {Envelope | null} [envelope]
 */

/**
 * @typedef {object} Dynamics
 * @property {number} time_reached
 * @property {number | null} log10_time_reached
 * @property {number} hops
 * @property {Estimate | null} drift_velocity
 * @property {PowerLaw | null} coarsening_exponent
 */

/**
 * @typedef {object} Point
 * @property {number} index
 * @property {"pending" | "running" | "done" | "failed" | "cancelled"} state
 * @property {boolean} [reused]
 * @property {Point} [so_far]
 * @property {Model} model
 * @property {number | null} right
 * @property {number | null} sites
 * @property {number | null} particles
 * @property {number | null} density
 * @property {number | null} threshold
 * @property {boolean} converged
 * @property {string | null} stopped_by
 * @property {string | null} [sampler]
 * @property {Estimate | null} [ln_z]
 * @property {string[]} warnings
 * @property {string[]} warning_codes
 * @property {string | null} failure
 * @property {number | null} cpu_seconds
 * @property {Record<string, string>} provenance
 * @property {Record<string, Observable | null> | null} observables
 * @property {Theory | null} theory
 * @property {Shape | null} shape
 * @property {Dynamics | null} dynamics
 */

/** @typedef {{edges: number[], probability: number[]}} Histogram */
/** @typedef {{name: string, tried: number, acceptance: number | null}} Move */
/** @typedef {{index: number, warmup: number, length: number, cpu_seconds: number, observables: Record<string, Observable | null>}} Chain */
/** @typedef {Point & {histograms: Record<string, Histogram | null> | null, chains: Chain[], moves: Move[]}} FullPoint */

/** @typedef {{first: number, extension: number, mass: number, centre: number, width_cm: number}} Condensate */
/** @typedef {{chain: number, condensate: Condensate | null, occupations: number[]}} Sample */
/** @typedef {Record<string, number[]>} TimeSeries */
/** @typedef {{unit: string, chains: Record<string, any>[], time_series: TimeSeries | null}} Traces */
/** @typedef {{scale: string, sites: number, sites_per_column: number, time: number[], occupation: number[][]}} SpaceTime */

/**
 * @typedef {object} Fit
 * @property {Estimate | null} alpha
 * @property {number | null} amplitude
 * @property {number | null} chi2
 * @property {number | null} dof
 * @property {number | null} deviation
 * @property {string} reason
 * @property {boolean | null} effective
 * @property {{index: number, condensate_mass: number, used: boolean, reason: string | null}[]} masses
 * @property {(Estimate & {condensate_mass: number})[]} local_slopes
 */
/** @typedef {Fit & {points: number[], predicted: number | null, extension: Fit | null}} Scaling */
/** @typedef {{request: Request, points: Point[], scaling: Scaling[], provenance: Record<string, string>}} Result */

export {};

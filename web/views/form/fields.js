/** The form's fields. A field's key is its place in a request, with dots between the levels. */
import { sub, RHO_C } from "../../ui/text.js";
import { readGrid, readList, readNumber, splitTags } from "./syntax.js";

/** The text in each field. @typedef {Record<string, string>} Values */
/** @typedef {import("../../ui/controls.js").Options} Options */
/**
 * @typedef {object} Field
 * @property {string} key
 * @property {string} label
 * @property {(text: string) => unknown} [read] without it the text stands as it is
 * @property {Options} [options] the first is what the server assumes
 * @property {(values: Values) => boolean} [when] it applies
 * @property {string} [usual] what the server assumes when the field is empty
 * @property {string} [hint]
 * @property {boolean} [wide]
 * @property {boolean} [lines] takes several
 * @property {boolean} [local] steers the form, and is no part of the request
 */

/** @param {(text: string) => unknown} read */
const orAuto = (read) => (/** @type {string} */ text) =>
  text.toLowerCase() === "auto" ? "auto" : read(text);

/** @param {Values} values */
export const familyOf = (values) => values["model.family"] || "waclaw";

/** @param {string} name @returns {Field["when"]} */
const family = (name) => (values) => familyOf(values) === name;
/** @param {string} name @returns {Field["when"]} */
const amount = (name) => (values) => (values.amount || "particles") === name;
/** @param {Values} values */
const dynamics = (values) => values.kind === "dynamics";
/** @param {Values} values */
const steady = (values) => !dynamics(values);

/** @type {Options} */
const STARTS = [
  ["flat", "flat"],
  ["peak", "peak"],
  ["list", "a list of occupations"],
];

/** @type {Field[]} */
const MODEL = [
  {
    key: "kind",
    label: "Simulate",
    options: [
      ["steady_state", "the steady state"],
      ["dynamics", "the hopping dynamics"],
    ],
  },
  {
    key: "model.family",
    label: "Weights",
    options: [
      ["waclaw", "waclaw: tunable"],
      ["evans", "evans"],
      ["zrp", "zrp: zero-range"],
      ["table", "table: your own"],
    ],
  },
  {
    key: "model.beta",
    label: "β",
    read: readGrid,
    when: family("waclaw"),
    hint: "K(x) = exp(−a xᵝ)",
  },
  {
    key: "model.gamma",
    label: "γ",
    read: readGrid,
    when: family("waclaw"),
    hint: "p(m) = exp(−b mᵞ)",
  },
  {
    key: "model.J",
    label: "J",
    read: readGrid,
    when: family("evans"),
    usual: "1",
    hint: "K(x) = exp(−J x)",
  },
  {
    key: "model.U",
    label: "U",
    read: readGrid,
    when: family("evans"),
    usual: "1",
    hint: `p(m) = exp(U ${sub("δ", "m,0")})`,
  },
  {
    key: "model.b",
    label: "b",
    read: readGrid,
    when: family("zrp"),
    wide: true,
    hint: "A site with m particles loses one at the rate 1 + b/m.",
  },
  {
    key: "model.ln_k",
    label: "ln K(x)",
    read: readList,
    when: family("table"),
    hint: "At x = 0, 1, 2, …; the last step repeats.",
  },
  {
    key: "model.ln_p",
    label: "ln p(m)",
    read: readList,
    when: family("table"),
    hint: "At m = 0, 1, 2, …; the last step repeats.",
  },
  {
    key: "amount",
    label: "Size given by",
    local: true,
    options: [
      ["particles", "particles"],
      ["density", "density"],
      ["condensate_mass", "condensate mass"],
    ],
  },
  { key: "particles", label: "Particles M", read: readGrid, when: amount("particles") },
  { key: "density", label: "Density M/N", read: readGrid, when: amount("density") },
  {
    key: "condensate_mass",
    label: "Condensate mass",
    read: readGrid,
    when: amount("condensate_mass"),
    hint: `M is this plus ${RHO_C}N.`,
  },
  {
    key: "sites",
    label: "Sites N",
    read: orAuto(readGrid),
    usual: "auto",
    hint: "Auto is about ten extensions.",
  },
  {
    key: "stop.ess",
    label: "Effective samples",
    read: readNumber,
    when: steady,
    usual: "1000",
    hint: "Four times as many halve the errors.",
  },
  {
    key: "right",
    label: "Share of hops to the right",
    read: readGrid,
    when: dynamics,
    usual: "0.5",
  },
  {
    key: "time",
    label: "Time",
    read: readNumber,
    when: dynamics,
    hint: "Averages are taken over it.",
  },
  {
    key: "warmup_time",
    label: "Warm-up time",
    read: readNumber,
    when: dynamics,
    usual: "0",
    hint: "Simulated first.",
  },
];

/** @type {Field[]} */
const LABELS = [
  { key: "name", label: "Name" },
  { key: "tags", label: "Tags", read: splitTags, usual: "with commas between them" },
  { key: "notes", label: "Notes", wide: true, lines: true },
];

/** @type {Field[]} */
const DETAILS = [
  { key: "model.a", label: "a", read: readGrid, when: family("waclaw"), usual: "1" },
  { key: "model.b", label: "b", read: readGrid, when: family("waclaw"), usual: "1" },
  {
    key: "sampler",
    label: "Sampler",
    when: steady,
    options: [
      ["multiscale", "multiscale"],
      ["local", "local"],
      ["nonlocal", "nonlocal"],
    ],
  },
  { key: "start", label: "Start", when: steady, options: [["auto", "auto"], ...STARTS] },
  {
    key: "start",
    label: "Start",
    when: dynamics,
    options: [...STARTS, ["steady_state", "steady state"]],
  },
  {
    key: "occupations",
    label: "Occupations",
    read: readList,
    when: (values) => values.start === "list",
    wide: true,
    lines: true,
  },
  {
    key: "time_grid.scale",
    label: "Time grid",
    when: dynamics,
    options: [
      ["linear", "linear"],
      ["log", "logarithmic"],
    ],
  },
  {
    key: "time_grid.count",
    label: "Times in the grid",
    read: readNumber,
    when: dynamics,
    usual: "201",
  },
  {
    key: "time_grid.from",
    label: "First time",
    read: orAuto(readNumber),
    when: (values) => dynamics(values) && values["time_grid.scale"] === "log",
    usual: "auto",
  },
  {
    key: "min_cluster_mass",
    label: "Least mass of a cluster",
    read: orAuto(readNumber),
    when: dynamics,
    usual: "auto",
  },
  { key: "chains", label: "Chains", read: readNumber, usual: "4" },
  {
    key: "seed",
    label: "Seed",
    read: readNumber,
    usual: "drawn at random",
    hint: "The same seed gives the same numbers.",
  },
  {
    key: "stop.sweeps",
    label: "Sweeps for each chain",
    read: readNumber,
    when: steady,
    usual: "as many as needed",
  },
  {
    key: "stop.warmup",
    label: "Warm-up sweeps",
    read: orAuto(readNumber),
    when: steady,
    usual: "auto",
  },
  { key: "stop.max_seconds", label: "CPU seconds for each chain", read: readNumber, usual: "600" },
  {
    key: "threshold",
    label: "Threshold",
    read: orAuto(readNumber),
    usual: "auto",
    hint: "The condensate’s sites lie above it.",
  },
  { key: "keep_samples", label: "Stored samples", read: readNumber, usual: "32" },
];

export const SECTIONS = { model: MODEL, labels: LABELS, details: DETAILS };

/** @param {Field[]} fields @param {Values} values */
export const applying = (fields, values) => fields.filter((field) => field.when?.(values) ?? true);

export const ALL_FIELDS = Object.values(SECTIONS).flat();

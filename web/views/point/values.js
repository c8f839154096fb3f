/** A point's numbers, and whether they can be trusted. */
import { kindOf } from "../../data/kinds.js";
import {
  cautionsOf,
  criticalDensity,
  isEvolving,
  isFluid,
  labelOf,
  measured,
  remarksOf,
} from "../../data/quantities.js";
import { inFormWords } from "../../data/schema.js";
import { card, facts } from "../../ui/controls.js";
import { h } from "../../ui/dom.js";
import { actionBar, footnote, stack, withQuietNote } from "../../ui/layout.js";
import { duration, estimate, MISSING, number } from "../../ui/format.js";
import { badge, notice } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { RHO_C } from "../../ui/text.js";

/** @typedef {import("../../data/types.js").Point} Point */
/** @typedef {import("../../data/types.js").FullPoint} FullPoint */
/** @typedef {[string, import("../../ui/dom.js").Child]} Fact */

/** @type {Record<string, string>} */
const ENDINGS = {
  cancelled: "Cancelled before its end",
  ess: "Reached its effective samples",
  sweeps: "Ran the requested sweeps",
  time: "Ran the requested time",
  max_seconds: "Cut short by its limit on CPU seconds",
};

const SUMMED = "What is marked exact was summed over all states, and the rest drawn independently";

const EVOLVING_NOTE =
  "The clusters were still growing during this run. Its pictures, time series and coarsening exponent hold. Its averages and their errors are not those of the steady state.";

/** @param {Point} point */
export function verdict(point) {
  const { state, converged } = point;
  if (state !== "done") return badge(state === "failed" ? "error" : "neutral", state);
  if (isEvolving(point)) return badge("info", "still evolving");
  if (!converged) return badge("error", "not converged");
  return cautionsOf(point).length > 0
    ? badge("warning", "converged, with warnings")
    : badge("good", "converged");
}

/** @param {Point} point */
function warningList(point) {
  const { converged } = point;
  const warnings = cautionsOf(point);
  if (converged && warnings.length === 0) return null;
  const list = h(
    "ul",
    {},
    warnings.map((warning) => h("li", {}, inFormWords(warning))),
  );
  if (isEvolving(point)) {
    return notice(
      "info",
      EVOLVING_NOTE,
      h("details", {}, h("summary", {}, "How to get steady averages"), list),
    );
  }
  return notice(
    converged ? "warning" : "error",
    h(
      "strong",
      {},
      converged
        ? "Read these numbers with care."
        : "The averages and their errors cannot be trusted.",
    ),
    list,
  );
}

/** @param {Point["theory"]} theory @returns {[string, string][]} */
const predictions = (theory) =>
  theory?.condensed === false
    ? [
        ["Predicted phase", "fluid"],
        ["Predicted hop rate", number(theory.hop_rate)],
      ]
    : [
        ["Predicted phase", theory?.phase ?? MISSING],
        ["Predicted α", number(theory?.alpha)],
      ];

/** @param {Point} point */
export function headline(point) {
  const { theory } = point;
  const kind = kindOf(point);
  /** @type {Fact[]} */
  const values = (isFluid(point) ? kind.fluidHeadline : kind.headline).map((name) => [
    labelOf(name),
    withQuietNote(estimate(measured(point, name))),
  ]);
  const summed = Object.values(point.observables ?? {}).some((value) => value?.exact);
  const how = summed && point.converged ? SUMMED : (ENDINGS[point.stopped_by ?? ""] ?? "Ended");
  const ending = `${how}${point.reused ? ", in an earlier job" : ""}. It took ${duration(point.cpu_seconds)} of CPU time.`;
  return h(
    "section",
    { class: "card headline", "aria-label": "Summary" },
    facts([
      ...values,
      ["Measured phase", point.shape?.phase ?? MISSING],
      ...predictions(theory),
      [
        `Critical density ${RHO_C}${theory?.critical_density_is_of_list ? " of the listed values" : ""}`,
        criticalDensity(theory),
      ],
      ...(point.ln_z ? [/** @type {Fact} */ (["ln Z", withQuietNote(estimate(point.ln_z))])] : []),
    ]),
    actionBar(
      verdict(point),
      !kind.evolves && point.sampler && h("span", { class: "tag" }, `sampler: ${point.sampler}`),
      h("span", { class: "muted" }, ending, kind.remark(point)),
    ),
    warningList(point),
    remarksOf(point).map((remark) => footnote(inFormWords(remark))),
  );
}

/** @param {Point} point */
export function observableTable(point) {
  const rows = Object.entries(point.observables ?? {}).map(([name, value]) => ({ name, value }));
  /** A sum has no samples to judge. @param {(value: import("../../data/types.js").Observable) => string} cell */
  const sampled =
    (cell) =>
    (/** @type {typeof rows[0]} */ { value }) =>
      value && !value.exact ? cell(value) : MISSING;
  return card(
    "Observables",
    table(
      "Observables",
      [
        { label: "Quantity", cell: ({ name }) => labelOf(name) },
        { label: "Mean", numeric: true, cell: ({ value }) => withQuietNote(estimate(value)) },
        { label: "τ", numeric: true, cell: sampled((value) => number(value.tau, 2)) },
        { label: "ESS", numeric: true, cell: sampled((value) => number(value.ess, 2)) },
        {
          label: "R-hat",
          numeric: true,
          cell: sampled((value) => value.rhat?.toFixed(3) ?? MISSING),
        },
      ],
      rows,
    ),
    footnote(
      `The extension counts the condensate’s sites, and its width is the distance between the centres of its two halves. Brackets hold one standard error in the last digits, and ≈ marks a value whose error is unknown. τ is the autocorrelation time in ${kindOf(point).units}, ` +
        "ESS the effective sample size, and R-hat is near 1 when the chains agree.",
    ),
  );
}

/** @param {FullPoint} point */
export function chainTables(point) {
  const { chains, moves } = point;
  const { unit } = kindOf(point);
  return h(
    "details",
    { class: "card" },
    h("summary", {}, "Chains and moves"),
    stack(
      table(
        "Chains",
        [
          { label: "Chain", cell: (chain) => String(chain.index) },
          { label: `Warm-up (${unit})`, numeric: true, cell: (chain) => number(chain.warmup) },
          { label: `Measured (${unit})`, numeric: true, cell: (chain) => number(chain.length) },
          {
            label: labelOf("width_cm"),
            numeric: true,
            cell: (chain) => estimate(chain.observables?.width_cm),
          },
          {
            label: labelOf("condensate_mass"),
            numeric: true,
            cell: (chain) => estimate(chain.observables?.condensate_mass),
          },
          { label: "CPU", numeric: true, cell: (chain) => duration(chain.cpu_seconds) },
        ],
        chains,
      ),
      moves?.length > 0 &&
        table(
          "Moves",
          [
            { label: "Move", cell: (move) => move.name },
            { label: "Tried", numeric: true, cell: (move) => number(move.tried, 3) },
            {
              label: "Accepted",
              numeric: true,
              cell: (move) =>
                move.acceptance == null ? MISSING : `${number(100 * move.acceptance, 3)}%`,
            },
          ],
          moves,
        ),
    ),
  );
}

/** Beside the form: where its points lie in the phase diagram, and what theory expects of them. */
import { isGone } from "../../app/api.js";
import { latestOnly } from "../../app/poll.js";
import { criticalDensity, describeModel } from "../../data/quantities.js";
import { predict } from "../../data/theory.js";
import { d3 } from "../../libraries.js";
import { facts } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { MISSING, number } from "../../ui/format.js";
import { explain } from "../../ui/states.js";
import { RHO_C } from "../../ui/text.js";
import { phaseDiagram } from "../phases.js";

/** @typedef {import("../../data/types.js").Model} Model */

/** @param {import("../../data/types.js").Theory | null} theory @param {string} remark */
const predicted = (theory, remark) => [
  h("h2", {}, "Prediction"),
  facts([
    ["Phase", theory?.phase ?? MISSING],
    ["Exponent α", number(theory?.alpha)],
    [`Critical density ${RHO_C}`, criticalDensity(theory)],
  ]),
  h("p", { class: "caption" }, remark),
];

/** @param {AbortSignal} signal @param {import("../phases.js").Pick} pick */
export function predictionPanel(signal, pick) {
  const diagram = phaseDiagram(
    { id: "phases", title: "Phase diagram", caption: "Click to choose β and γ." },
    pick,
    220,
  );
  const box = h(
    "section",
    { class: "card", "aria-label": "Prediction", "aria-live": "polite" },
    predicted(null, "…"),
  );
  /** @type {Model[]} */
  let models = [];
  const refresh = latestOnly(
    signal,
    async (own) => {
      if (models.length === 0) {
        return fill(box, predicted(null, "It appears when the form has no faults."));
      }
      fill(box, predicted(null, "Solving…"));
      const which = models.length > 1 ? `the first of ${models.length} models, ` : "";
      fill(
        box,
        predicted(
          await predict(models[0], own),
          models[0].ln_k
            ? "Theory gives no phase or exponent for a table."
            : `For ${which}${describeModel(models[0])}.`,
        ),
      );
    },
    (error) =>
      fill(box, predicted(null, isGone(error) ? "The server does not answer." : explain(error))),
  );

  /** @param {string | undefined} family @param {Model[]} ofPoints the model of each point that would run */
  const update = (family, ofPoints) => {
    models = [...d3.group(ofPoints, (model) => JSON.stringify(model)).values()].map(
      ([model]) => model,
    );
    diagram.element.hidden = family !== "waclaw";
    diagram.mark(models.map(({ beta, gamma }) => [beta, gamma]));
    refresh();
  };
  return { elements: [diagram.element, box], update };
}

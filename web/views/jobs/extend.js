/** "Refine" and "Add points": new jobs that build on one, with what they would cost. */
import { jobAddress } from "../../app/address.js";
import { fetchJson, jobPath } from "../../app/api.js";
import { latestOnly } from "../../app/poll.js";
import { isActive } from "../../data/quantities.js";
import { jobSchema } from "../../data/schema.js";
import { button, select } from "../../ui/controls.js";
import { ask } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { count } from "../../ui/format.js";
import { footnote } from "../../ui/layout.js";
import { explain } from "../../ui/states.js";
import { describeCost, freshKey } from "../form/plan.js";
import { applying, fieldsOf } from "../form/fields.js";
import { flatten, valuesOf } from "../form/request.js";
import { readGrid, readNumber, toText } from "../form/syntax.js";

/** @typedef {import("../../data/types.js").Job} Job */
/** @typedef {import("../../data/types.js").Request} Request */
/** @typedef {import("../../app/router.js").Page} Page */

const LIMIT = "stop.max_seconds";

/** What a run can be asked for more of, with the factor that is offered. The first that it has counts.
 * @type {[string, number][]} */
const TARGETS = [
  ["time", 2],
  ["stop.sweeps", 4],
  ["stop.ess", 4],
];

/** @param {Request} request */
const fieldsIn = (request) => applying(fieldsOf(jobSchema()), valuesOf(request));

/** @param {string} label @param {HTMLElement} control */
const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

/** @param {[string, unknown][]} changes by their keys in the form */
function patchOf(changes) {
  /** @type {Record<string, any>} */
  const patch = {};
  for (const [key, value] of changes) {
    const [outer, inner] = key.split(".");
    patch[outer] = inner ? { ...patch[outer], [inner]: value } : value;
  }
  return patch;
}

/**
 * Asks for an extension, and shows the server's dry run of it as it is typed.
 * @param {Page} page @param {Job} job
 * @param {{title: string, advice: string, inputs: HTMLElement[], patch: () => object | null}} question
 */
function askToExtend(page, job, { title, advice, inputs, patch }) {
  const path = `${jobPath(job.id)}/extend`;
  const plan = h("p", { class: "muted", role: "status" });
  let key = freshKey();
  const check = latestOnly(
    page.signal,
    async (signal) => {
      key = freshKey();
      const body = patch();
      if (!body) return fill(plan);
      fill(plan, "Checking…");
      const dry = await fetchJson(`${path}?dry_run=true`, { method: "POST", body, signal });
      const reused = dry.points.filter((/** @type {any} */ point) => point.reused).length;
      fill(
        plan,
        `${count(dry.point_count - reused, "point")} to run${reused ? `, ${reused} taken over` : ""}. `,
        describeCost(dry),
      );
    },
    (error) => fill(plan, explain(error)),
  );
  ask({
    title,
    content: [footnote(advice), h("div", { class: "stack", oninput: check }, inputs), plan],
    confirm: "Start the new job",
    async action() {
      const body = patch();
      if (!body) throw new Error("Give at least one value.");
      const headers = { "Idempotency-Key": key };
      location.assign(jobAddress((await fetchJson(path, { method: "POST", body, headers })).id));
    },
  });
  check();
}

/** A run that was cut or cancelled is offered its old target, and one that got there a further one.
 * @param {Page} page @param {Job} job @param {Request} request @param {boolean} wasCut */
function refine(page, job, request, wasCut) {
  const values = flatten(request);
  const [target, factor] = TARGETS.find(([key]) => values[key] != null) ?? TARGETS[0];
  const offered = {
    [target]: values[target] * (wasCut || job.state === "cancelled" ? 1 : factor),
    [LIMIT]: Math.min(values[LIMIT] * factor, 1e9),
  };
  const boxes = fieldsIn(request)
    .filter(({ key }) => key in offered)
    .map(({ key, label }) => ({ key, label, input: h("input", { value: toText(offered[key]) }) }));
  askToExtend(page, job, {
    title: "Refine",
    advice: "A new job goes on from where each point stopped. This one stays as it is.",
    inputs: boxes.map(({ label, input }) => field(label, input)),
    patch: () => patchOf(boxes.map(({ key, input }) => [key, readNumber(input.value)])),
  });
}

/** @param {Page} page @param {Job} job @param {Request} request */
function addPoints(page, job, request) {
  const values = flatten(request);
  const axes = fieldsIn(request).filter(
    ({ key, input }) => ["scan", "mass"].includes(input) && values[key] !== "auto",
  );
  const axis = select(
    axes.map(({ key, label }) => [key, `${label}, now ${toText(values[key])}`]),
    axes.find(({ input }) => input === "mass")?.key ?? "",
    {},
  );
  const further = h("input", { placeholder: "3e5, or 1e3 to 1e6 count 4 log" });
  askToExtend(page, job, {
    title: "Add points",
    advice: "A new job takes over the finished points, and runs the rest. This one stays as it is.",
    inputs: [field("Parameter", axis), field("Further values", further)],
    patch() {
      if (!further.value.trim()) return null;
      const all = [values[axis.value], readGrid(further.value)].flat();
      return patchOf([[axis.value, [...new Set(all)]]]);
    },
  });
}

/** @param {Page} page @param {Job} job */
export function extendActions(page, job) {
  /** @param {string} label @param {typeof refine} open */
  const action = (label, open) =>
    button(
      label,
      () =>
        fetchJson(`${jobPath(job.id)}/result`)
          .then((/** @type {import("../../data/types.js").Result} */ { request, points }) => {
            const wasCut = points.some((point) => point.stopped_by === "max_seconds");
            open(page, job, request, wasCut);
          })
          .catch(page.fail),
      { "data-key": label },
    );
  return isActive(job) ? [] : [action("Refine", refine), action("Add points", addPoints)];
}

/** @param {Job} job */
export const parentLink = ({ parent }) =>
  parent && [" · extends ", h("a", { href: jobAddress(parent), "data-key": "parent" }, parent)];

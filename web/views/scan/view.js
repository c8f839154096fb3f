/** A job of many points: its tabs, and the choice of points that they share. */
import { jobAddress, setting, withQuery } from "../../app/address.js";
import { latestOnly, patiently } from "../../app/poll.js";
import { parameterOf, parametersOf, scannedParameters, valuesOf } from "../../data/grid.js";
import { kindNamed } from "../../data/kinds.js";
import { cautionsOf, isActive, isEvolving, MASSES, parameterNamed } from "../../data/quantities.js";
import { withSubject } from "../../figure/subject.js";
import { choice, tabs } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { controlBar, stack } from "../../ui/layout.js";
import { count, exact } from "../../ui/format.js";
import { notice, state } from "../../ui/states.js";
import { exploreTab } from "./explore.js";
import { exponentsTab } from "./exponents.js";
import { gridTab } from "./grid.js";
import { pointsTab } from "./points.js";
import { shapesTab } from "./shapes.js";
import { showsTransition, transitionTab, transitionTakes } from "./transition.js";
import { widthsTab } from "./widths.js";

/** @typedef {import("../../data/types.js").Point} Point */
/** @typedef {import("../../data/types.js").Result} Result */
/** @typedef {import("../../ui/dom.js").Child} Child */
/**
 * @typedef {object} Scan What a tab is given.
 * @property {string} id
 * @property {Result} result
 * @property {string[]} scanned the names of the scanned parameters
 * @property {Point[]} points those that the user chose, finished or not
 * @property {import("../../data/types.js").Scaling[]} fits those of the chosen points
 * @property {AbortSignal} signal
 */
/**
 * @typedef {object} Tab
 * @property {string} name
 * @property {string} label
 * @property {(result: Result, scanned: string[]) => boolean} suits
 * @property {(scan: Scan) => Child | Promise<Child>} render
 * @property {(name: string, scanned: string[]) => "all" | "one" | "any"} [takes] how many values of a parameter
 */

/** A fit spans all masses and ring lengths of its model. @param {string} name */
const wholeFits = (name) => ([...MASSES, "sites"].includes(name) ? "all" : "any");

/** @type {Tab[]} */
const TABS = [
  {
    name: "transition",
    label: "Transition",
    render: transitionTab,
    takes: transitionTakes,
    suits: showsTransition,
  },
  {
    name: "widths",
    label: "Widths",
    render: widthsTab,
    takes: wholeFits,
    suits: (result, scanned) =>
      result.scaling.length > 0 || scanned.some((name) => MASSES.includes(name)),
  },
  {
    name: "exponents",
    label: "Exponents",
    render: exponentsTab,
    takes: wholeFits,
    suits: (result) => result.scaling.length > 1,
  },
  {
    name: "grid",
    label: "Shape grid",
    render: gridTab,
    suits: (_, scanned) => scanned.length > 1,
    takes: (name, scanned) => (scanned.indexOf(name) < 2 ? "all" : "one"),
  },
  {
    name: "observables",
    label: "Observables",
    render: exploreTab,
    suits: (_, scanned) => scanned.length > 0,
  },
  { name: "shapes", label: "Shapes", render: shapesTab, suits: () => true },
  { name: "points", label: "Points", render: pointsTab, suits: () => true },
];

/** @param {Result} result @param {string[]} scanned @param {Tab} tab @param {() => void} redraw */
function choosePoints(result, scanned, tab, redraw) {
  const choices = scanned.flatMap((name) => {
    const takes = tab.takes?.(name, scanned) ?? "any";
    if (takes === "all") return [];
    /** @type {import("../../ui/controls.js").Options} */
    const options = valuesOf(result.points, name).map((value) => [String(value), exact(value)]);
    if (takes === "any") options.unshift(["", "all"]);
    const fallback = takes === "one" ? options[options.length - 1][0] : "";
    return { name, ...choice(name, parameterNamed(name).symbol, options, redraw, fallback) };
  });
  const points = result.points.filter((point) =>
    choices.every(({ name, value }) => !value || parameterOf(point, name) === Number(value)),
  );
  return { points, controls: choices.map(({ element }) => element) };
}

/** @param {string} id @param {Point[]} points */
function troubles(id, points) {
  const failed = points.filter((point) => point.state === "failed").length;
  const doubtful = points.filter(
    (point) => point.state === "done" && !point.converged && !isEvolving(point),
  ).length;
  const evolving = points.filter(isEvolving).length;
  const warned = points.filter((point) => point.converged && cautionsOf(point).length > 0).length;
  const parts = [
    failed > 0 && `${count(failed, "point")} failed.`,
    doubtful > 0 && `${count(doubtful, "point")} did not converge.`,
    evolving > 0 && `${count(evolving, "point")} had not reached the steady state.`,
    warned > 0 && `${count(warned, "point")} converged with warnings.`,
  ].filter(Boolean);
  const link = h(
    "a",
    { href: withQuery(`${jobAddress(id)}/points`, { only: "flagged" }) },
    "See which, and why",
  );
  const tone = failed + doubtful > 0 ? "error" : warned > 0 ? "warning" : "info";
  return parts.length > 0 && notice(tone, `${parts.join(" ")} `, link);
}

/** @param {import("../../data/types.js").Job} job */
const nothingYet = (job) =>
  isActive(job)
    ? state("No point is finished yet", "The figures fill in as the points finish.")
    : state("Nothing to plot", "None of these points has a result. The Points tab says why.");

/**
 * @param {import("../../app/router.js").Page} page @param {import("../../data/types.js").Job} job
 * @param {Result} result @param {string | undefined} tabName
 */
export async function scanContent(page, job, result, tabName) {
  const scanned = scannedParameters(result);
  const offered = TABS.filter((tab) => tab.suits(result, scanned));
  const wanted =
    tabName || (showsTransition(result, scanned) ? "transition" : kindNamed(job.kind).tab);
  const current = offered.find((tab) => tab.name === wanted) ?? offered[0];
  const container = stack();
  /** @param {AbortSignal} signal */
  const draw = async (signal) => {
    const { points, controls } = choosePoints(result, scanned, current, redraw);
    const chosen = new Set(points.map((point) => point.index));
    const fits = result.scaling.filter((fit) => fit.points.some((index) => chosen.has(index)));
    const drawable = current.name === "points" || points.some((point) => point.state === "done");
    const content = drawable
      ? await current.render({ id: job.id, result, scanned, points, fits, signal })
      : nothingYet(job);
    const kept = Object.fromEntries(scanned.map((name) => [name, setting(name)]));
    const links = offered.map((tab) => ({
      label: tab.label,
      href: withQuery(`${jobAddress(job.id)}/${tab.name}`, kept),
      current: tab === current,
    }));
    fill(
      withSubject(container, { values: parametersOf(points) }),
      troubles(job.id, result.points),
      tabs(links),
      controls.length > 0 && controlBar(controls),
      content,
    );
  };
  const redraw = latestOnly(
    page.signal,
    (signal) => patiently(signal, () => draw(signal)),
    page.fail,
  );
  await redraw();
  return container;
}

/** A point that is still running: its figures so far, redrawn as they grow. */
import { fetchJson, pointPath } from "../../app/api.js";
import { poll, undisturbed } from "../../app/poll.js";
import { kindOf } from "../../data/kinds.js";
import { labelOf, measured } from "../../data/quantities.js";
import { withSubject } from "../../figure/subject.js";
import { facts } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { count, estimate } from "../../ui/format.js";
import { actionBar, cardGrid, stack } from "../../ui/layout.js";
import { badge, notice } from "../../ui/states.js";
import { shapeFigure, traceFigure } from "./figures.js";
import { growingFigures } from "./history.js";
import { observableTable } from "./values.js";

/**
 * @typedef {import("../../data/types.js").FullPoint & {preliminary: boolean, progress: number,
 *   measurements: number, series: any, space_time: import("../../data/types.js").SpaceTime | null}} LivePoint
 */

/** @param {LivePoint} point */
function summary(point) {
  const kind = kindOf(point);
  const reach = `${Math.floor(100 * point.progress)}% done, with ${count(point.measurements, "measurement")}.`;
  return h(
    "section",
    { class: "card headline", "aria-label": "Summary so far" },
    facts(kind.headline.map((name) => [labelOf(name), estimate(measured(point, name))])),
    actionBar(
      badge("busy", "preliminary"),
      h("span", { class: "muted" }, reach, kind.remark(point)),
    ),
    notice("info", point.warnings),
  );
}

/** @param {LivePoint} point */
function figures(point) {
  const [picture, history] = growingFigures(point.series.time_series, point.space_time);
  const hasMeasured = point.measurements > 0;
  return cardGrid(
    picture || (hasMeasured && shapeFigure(point)),
    hasMeasured && observableTable(point),
    history,
    hasMeasured && traceFigure(point.series),
  );
}

/**
 * Shows `waiting` until the point has figures. It keeps itself up to date while it is on the page.
 * @param {string} job its id @param {number} index @param {HTMLElement} waiting @param {AbortSignal} signal
 */
export function runningPoint(job, index, waiting, signal) {
  const box = stack(waiting);
  let wasShown = false;
  poll(signal, async () => {
    if (wasShown && !box.isConnected) return false;
    /** @type {LivePoint} */
    const point = await fetchJson(`${pointPath(job, index)}/live`, { signal });
    await undisturbed(signal);
    wasShown ||= box.isConnected;
    if (point.state === "running" && !box.querySelector("input:focus")) {
      const version = `${point.provenance.version}, preliminary`;
      fill(box, summary(point), withSubject(figures(point), { job, version }));
    }
    return point.preliminary;
    // The page asks for the job too, and reports what goes wrong.
  }).catch(() => {});
  return box;
}

/** One point in full. */
import { withQuery } from "../../app/address.js";
import { fetchJson, pointPath } from "../../app/api.js";
import { parametersOf } from "../../data/grid.js";
import { kindOf } from "../../data/kinds.js";
import { isActive, isFluid } from "../../data/quantities.js";
import { inFormWords } from "../../data/schema.js";
import { withSubject } from "../../figure/subject.js";
import { cardGrid, linkButton, stack } from "../../ui/layout.js";
import { state } from "../../ui/states.js";
import { histogramFigures, occupationFigure, shapeFigure, traceFigure } from "./figures.js";
import { historyFigures } from "./history.js";
import { runningPoint } from "./running.js";
import { sampleFigure, samplesToLoad } from "./samples.js";
import { chainTables, headline, observableTable } from "./values.js";

/** @typedef {import("../../data/types.js").Job} Job */
/** @typedef {import("../../data/types.js").Point} Point */

/** @param {Job} job @param {Point | null} point */
function noResult(job, point) {
  const again = linkButton("Run again with changes", withQuery("#/new", { from: job.id }));
  if (point?.state === "failed") {
    return state("This point failed", inFormWords(point.failure ?? ""), again);
  }
  if (isActive(job)) {
    return state("No result yet", "It appears here as soon as the point has started.");
  }
  return state("No result", "The job ended before this point was finished.", again);
}

/**
 * @param {Job} job @param {number} index @param {Point | import("../../data/types.js").FullPoint | null} known
 * @param {AbortSignal} signal
 */
export async function pointContent(job, index, known, signal) {
  if (known?.state !== "done" && known?.state !== "cancelled") {
    const nothing = noResult(job, known);
    const mayRun = isActive(job) && known?.state !== "failed";
    return mayRun ? runningPoint(job.id, index, nothing, signal) : nothing;
  }
  const soFar = known.state === "cancelled" ? "true" : null;
  /** @param {string} part @param {number} [limit] */
  const load = (part, limit) =>
    fetchJson(withQuery(pointPath(job.id, known.index) + part, { limit, so_far: soFar }), {
      signal,
    });
  const [point, stored, traces, picture] = await Promise.all([
    "chains" in known ? known : load(""),
    load("/samples", samplesToLoad(known)),
    load("/series", 2000),
    kindOf(known).evolves && load("/spacetime"),
  ]);
  const fluid = isFluid(point);
  const content = stack(
    headline(point),
    cardGrid(
      picture && historyFigures(point, traces.time_series, picture.space_time),
      fluid ? occupationFigure(point) : shapeFigure(point),
      observableTable(point),
      sampleFigure(stored, fluid),
      traceFigure(traces),
      fluid ? shapeFigure(point) : occupationFigure(point),
      histogramFigures(point),
    ),
    chainTables(point),
  );
  const { version } = point.provenance;
  return withSubject(content, { job: job.id, version, values: parametersOf([point]) });
}

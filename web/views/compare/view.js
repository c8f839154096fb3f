/** Several jobs side by side. */
import { allSettings, jobAddress, setting, withQuery } from "../../app/address.js";
import { ApiError, fetchJson, jobPath, pointPath } from "../../app/api.js";
import { latestOnly, patiently, poll, undisturbed } from "../../app/poll.js";
import { parametersOf } from "../../data/grid.js";
import { kindOf } from "../../data/kinds.js";
import { isActive, jobTitle } from "../../data/quantities.js";
import { MARKERS, seriesColor } from "../../figure/palette.js";
import { withSubject } from "../../figure/subject.js";
import { fill, h } from "../../ui/dom.js";
import { actionBar, cardGrid, controlBar, stack } from "../../ui/layout.js";
import { loading, notice, state } from "../../ui/states.js";
import { resultVersion } from "../job.js";
import { summaryLine } from "../jobs/parts.js";
import { historyFigure, observableFigure, shapesFigure } from "./figures.js";
import { fitsFigure, fitsTable } from "./fits.js";
import { differences, values } from "./tables.js";

/** @typedef {import("../../data/types.js").Job} Job */
/**
 * @typedef {object} Entry
 * @property {Job} job
 * @property {import("../../data/types.js").Result} result
 * @property {import("../../data/types.js").TimeSeries | null} history of a job with one point that evolves
 * @property {import("../../data/grid.js").Look} look
 */

const SUGGESTIONS = 6;

/** @param {string[]} ids */
const addressOf = (ids) => withQuery("#/compare", { ...allSettings(), jobs: ids.join() });

/** @param {import("../../app/router.js").Page} page @param {string[]} ids */
function picker(page, ids) {
  const list = h("ul", { class: "suggestions" });
  const search = h("input", {
    type: "search",
    placeholder: "Search names, notes, tags and ids",
    "aria-label": "Search jobs to add",
  });
  /** @param {AbortSignal} signal */
  const suggest = async (signal) => {
    /** @type {{jobs: Job[]}} */
    const { jobs } = await fetchJson(
      withQuery("v1/jobs", { q: search.value.trim(), limit: SUGGESTIONS + ids.length }),
      { signal },
    );
    const items = jobs
      .filter((job) => !ids.includes(job.id))
      .slice(0, SUGGESTIONS)
      .map((job) =>
        h(
          "li",
          {},
          h("a", { href: addressOf([...ids, job.id]) }, `+ ${jobTitle(job)}`),
          h("small", { class: "muted" }, summaryLine(job)),
        ),
      );
    fill(list, items.length > 0 ? items : h("li", { class: "muted" }, "No other job matches."));
  };
  const refresh = latestOnly(
    page.signal,
    (signal) => patiently(signal, () => suggest(signal)),
    page.fail,
  );
  search.addEventListener("input", refresh);
  refresh();
  return h(
    "details",
    { class: "card", open: ids.length < 2 },
    h("summary", {}, "Add a job"),
    controlBar(search),
    list,
  );
}

/** @param {Job} job @param {number} i @param {Job[]} jobs @param {AbortSignal} signal @returns {Promise<Entry>} */
async function loadEntry(job, i, jobs, signal) {
  const result = await fetchJson(`${jobPath(job.id)}/result`, { signal });
  const timed = result.points.length === 1 && kindOf(result.points[0]).evolves;
  const series = timed
    ? await fetchJson(`${pointPath(job.id, 0)}/series?limit=1`, { signal })
    : null;
  const namesake = jobs.some((other) => other !== job && jobTitle(other) === jobTitle(job));
  const label = namesake ? `${job.id.slice(-4)}: ${jobTitle(job)}` : jobTitle(job);
  const look = {
    label,
    id: job.id,
    color: seriesColor(i, jobs.length),
    marker: MARKERS[i % MARKERS.length],
    under: [],
    values: { ...parametersOf(result.points), job: job.id, version: result.provenance.version },
  };
  return { job, result, look, history: series?.time_series ?? null };
}

/** @param {Entry} entry @param {string[]} ids */
function chip({ job, look }, ids) {
  const dot = h("span", { class: "dot" });
  dot.style.background = look.color;
  const drop = {
    href: addressOf(ids.filter((id) => id !== job.id)),
    class: "button quiet",
    "aria-label": `Remove ${look.label}`,
  };
  return h(
    "span",
    { class: "chip" },
    dot,
    h("a", { href: jobAddress(job.id) }, look.label),
    h("a", drop, "×"),
  );
}

/** @param {Entry[]} entries @param {string[]} ids */
function comparison(entries, ids) {
  const lost = ids.filter((id) => !entries.some(({ job }) => job.id === id));
  const waiting = entries.some(({ job }) => isActive(job));
  return [
    actionBar(entries.map((entry) => chip(entry, ids))),
    lost.length > 0 &&
      notice("warning", `Left out, since they were deleted or never existed: ${lost.join(", ")}.`),
    waiting &&
      notice("info", "Some of these jobs are not finished. The figures fill in as they go on."),
    cardGrid(
      fitsFigure(entries),
      shapesFigure(entries),
      observableFigure(entries),
      historyFigure(entries),
    ),
    fitsTable(entries),
    entries.length > 1 && differences(entries),
    values(entries),
  ];
}

/** @param {import("../../app/router.js").Page} page */
export async function compareView(page) {
  const { signal } = page;
  const ids = [...new Set(setting("jobs")?.split(",").filter(Boolean))];
  const empty = state(
    "Nothing to compare yet",
    "Add two or more jobs above, or tick them in the list of jobs.",
  );
  const body = stack(ids.length > 0 ? loading() : empty);
  page.show("Compare", h("h1", {}, "Compare jobs"), picker(page, ids), body);
  if (ids.length === 0) return;
  /** @param {unknown} error */
  const unlessDeleted = (error) => {
    if (error instanceof ApiError && error.status === 404) return [];
    throw error;
  };
  /** @type {string | undefined} */
  let shown;
  await poll(signal, async () => {
    /** @type {Job[]} */
    const jobs = (
      await Promise.all(ids.map((id) => fetchJson(jobPath(id), { signal }).catch(unlessDeleted)))
    ).flat();
    const version = jobs.map(resultVersion).join();
    if (version === shown) return true;
    const entries = await Promise.all(jobs.map((job, i) => loadEntry(job, i, jobs, signal)));
    await undisturbed(signal);
    const subject = {
      job: jobs.map(({ id }) => id).join(", "),
      version: [...new Set(entries.map(({ result }) => result.provenance.version))].join(", "),
      values: parametersOf(entries.flatMap(({ result }) => result.points)),
    };
    fill(withSubject(body, subject), comparison(entries, ids));
    shown = version;
    return jobs.some(isActive);
  });
}

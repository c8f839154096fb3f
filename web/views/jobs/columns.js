/** The columns of the list of jobs. The server sorts, so an order spans every page. */
import { jobAddress, remember, setting } from "../../app/address.js";
import { fetchJson, jobPath } from "../../app/api.js";
import { kindNamed } from "../../data/kinds.js";
import { describeModel, isActive, jobTitle, labelOf } from "../../data/quantities.js";
import { inFormWords } from "../../data/schema.js";
import { button } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { count, dateTime, duration, estimate, exact, MISSING, number } from "../../ui/format.js";
import { actionBar, withQuietNote } from "../../ui/layout.js";
import { jobActions, progressBar, stateBadges, tagLinks } from "./parts.js";

/** @typedef {import("../../data/types.js").Job} Job */
/** @typedef {import("../../ui/dom.js").Child} Child */

const NEWEST_FIRST = "-created_at";
const MOST_FITTED_POINTS = 30;

/** @param {...Child} content */
const below = (...content) => h("small", { class: "below" }, ...content);

/** @param {import("../../data/types.js").Ends | undefined} ends @param {(value: number | null) => string} format */
const span = ([least, most] = [null, null], format) =>
  [...new Set([format(least), format(most)])].join(" … ");

/** @param {Job} job */
function identity(job) {
  const details = [
    describeModel(job.model),
    kindNamed(job.kind).label,
    job.points.total > 1 && count(job.points.total, "point"),
    job.owner,
  ];
  const link = { class: "job-name", href: jobAddress(job.id), "data-key": job.id };
  return [
    actionBar(h("a", link, jobTitle(job)), tagLinks(job)),
    below(
      job.name && [h("code", {}, job.id.slice(0, 8)), " · "],
      details.filter(Boolean).join(" · "),
    ),
    job.message && below(inFormWords(job.message)),
  ];
}

/** By job: its α, or "" where it has none or could not be read. @type {Map<string, Promise<string>>} */
const exponents = new Map();

/** One model's scan over mass is run for its exponent, which only the job's fits hold. @param {Job} job */
function exponentOf({ id, state, model, points, summary }) {
  const [least, most] = summary?.particles ?? [];
  const oneModel = Object.values(model).every((value) => typeof value !== "object");
  if (state !== "done" || !oneModel || least === most || points.total > MOST_FITTED_POINTS) {
    return null;
  }
  /** @param {import("../../data/types.js").Result} result */
  const describe = ({ scaling }) =>
    scaling.length === 1 && scaling[0].alpha ? `, α = ${estimate(scaling[0].alpha)}` : "";
  const element = h("span");
  if (!exponents.has(id)) {
    exponents.set(
      id,
      fetchJson(`${jobPath(id)}/scaling`).then(describe, () => ""),
    );
  }
  exponents.get(id)?.then((text) => fill(element, text));
  return element;
}

/** @param {Job} job */
function mainResult(job) {
  if (!job.summary?.observable) return h("span", { class: "none" }, MISSING);
  const { observable, mean, error, exact: summed, phase } = job.summary;
  const value =
    job.points.total === 1
      ? withQuietNote(estimate({ mean: mean[0], error, exact: summed }))
      : span(mean, (end) => number(end, 3));
  return [value, below(labelOf(observable), phase && `, ${phase}`, exponentOf(job))];
}

/** @param {() => void} reload @returns {import("../../ui/table.js").Column<Job>[]} */
export function jobColumns(reload) {
  const order = setting("sort") ?? NEWEST_FIRST;
  /** Names start at A, and all else at its largest. @param {string} label @param {string} name */
  const sortable = (label, name) => {
    const [first, second] = name === "name" ? [name, `-${name}`] : [`-${name}`, name];
    const next = order === first ? second : first;
    const sort = () => {
      remember({ sort: next === NEWEST_FIRST ? null : next, cursor: null });
      reload();
    };
    /** @type {"ascending" | "descending" | false} */
    const sorted = order === name ? "ascending" : order === `-${name}` && "descending";
    return { label: button(label, sort, { class: "quiet" }), sorted };
  };
  return [
    { ...sortable("Job", "name"), cell: identity },
    {
      ...sortable("Sites N", "sites"),
      numeric: true,
      cell: (job) => h("span", { "data-symbol": "N" }, span(job.summary?.sites, exact)),
    },
    {
      ...sortable("Particles M", "particles"),
      numeric: true,
      cell: (job) => h("span", { "data-symbol": "M" }, span(job.summary?.particles, exact)),
    },
    { ...sortable("Result", "result"), numeric: true, cell: mainResult },
    {
      ...sortable("Verdict", "verdict"),
      cell: (job) => (isActive(job) ? progressBar(job) : actionBar(stateBadges(job))),
    },
    {
      ...sortable("Created", "created_at"),
      cell: (job) => [
        below(dateTime(job.created_at)),
        !!job.cpu_seconds && below(`${duration(job.cpu_seconds)} CPU`),
      ],
    },
    {
      label: "",
      cell: (job) => actionBar(jobActions(job, { changed: reload, deleted: reload, quiet: true })),
    },
  ];
}

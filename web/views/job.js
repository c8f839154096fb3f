/** A job's page: its heading, above its only point, its scan, or one point of the scan. */
import { jobAddress, pointAddress, withQuery } from "../app/address.js";
import { ApiError, fetchBlob, fetchJson, jobPath, pointPath } from "../app/api.js";
import { latestOnly, poll, undisturbed } from "../app/poll.js";
import { setTitle } from "../app/router.js";
import { describePoint, isActive, jobTitle } from "../data/quantities.js";
import { inFormWords } from "../data/schema.js";
import { withSubject } from "../figure/subject.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { actionBar, aside, footnote, linkButton, pageHeading, stack } from "../ui/layout.js";
import { save } from "../ui/download.js";
import { duration } from "../ui/format.js";
import { notice } from "../ui/states.js";
import { extendActions, parentLink } from "./jobs/extend.js";
import { jobActions, progressBar, stateBadges, summaryLine, tagLinks } from "./jobs/parts.js";
import { pointContent } from "./point/view.js";
import { scanContent } from "./scan/view.js";

/** @typedef {import("../data/types.js").Job} Job */
/** @typedef {import("../data/types.js").Result} Result */
/** @typedef {import("../app/router.js").Page} Page */

/** Changes whenever the job's result does. @param {Job} job */
export const resultVersion = (job) => `${job.points.done} ${job.points.failed} ${isActive(job)}`;

/** @param {Page} page @param {Job} job @param {() => void} changed @param {string} [subject] */
function jobHeading(page, job, changed, subject) {
  /** @param {string} format */
  const download = (format) =>
    button(
      format.toUpperCase(),
      () =>
        fetchBlob(
          withQuery(`${jobPath(job.id)}/result`, { format: format === "csv" ? format : null }),
        ).then((content) => save(`pfss-${job.id}.${format}`, content), page.fail),
      { title: "Download the result" },
    );
  // That point says so itself.
  const onlyPointFailed = job.points.total === 1 && job.points.failed === 1;
  const deleted = () => location.replace("#/jobs");
  return [
    pageHeading(
      [
        actionBar(h("h1", {}, jobTitle(job)), stateBadges(job), tagLinks(job)),
        aside(summaryLine(job, subject), parentLink(job)),
      ],
      download("csv"),
      download("json"),
      linkButton("Compare", withQuery("#/compare", { jobs: job.id }), { "data-key": "compare" }),
      extendActions(page, job),
      jobActions(job, { changed, deleted }),
    ),
    job.notes && h("p", { class: "prose" }, job.notes),
    job.message &&
      !onlyPointFailed &&
      notice(job.state === "failed" ? "error" : "warning", inFormWords(job.message)),
    isActive(job) && progressBar(job),
  ];
}

/** @param {Job} job @param {Result} result */
function provenance(job, { request, provenance: made }) {
  const parts = [
    `Job ${job.id}`,
    `seed ${request.seed}`,
    `${duration(job.cpu_seconds)} CPU`,
    `pfss ${made.version}`,
  ];
  return footnote(`${parts.join(" · ")} (sampler version ${made.sampler_version})`);
}

/** @param {Page} page @param {Job} job @param {AbortSignal} signal */
async function resultContent(page, job, signal) {
  /** @type {Result} */
  const result = await fetchJson(`${jobPath(job.id)}/result`, { signal });
  const only = result.points.length === 1 ? result.points[0] : undefined;
  const content = only
    ? await pointContent(job, 0, only.so_far ?? only, signal)
    : await scanContent(page, job, result, page.parts[1]);
  return {
    version: resultVersion(job),
    subject: only && describePoint(only.so_far ?? only),
    nodes: [
      withSubject(stack(content), { job: job.id, version: result.provenance.version }),
      provenance(job, result),
    ],
  };
}

/** @param {Page} page */
export async function jobView(page) {
  const [heading, body] = [stack(), stack()];
  /** @type {Awaited<ReturnType<typeof resultContent>> | undefined} */
  let shown;
  /** @param {AbortSignal} signal */
  const refresh = async (signal) => {
    /** @type {Job} */
    const job = await fetchJson(jobPath(page.parts[0]), { signal });
    const latest =
      shown?.version === resultVersion(job) ? shown : await resultContent(page, job, signal);
    await undisturbed(signal);
    fill(heading, jobHeading(page, job, follow, latest.subject));
    if (latest !== shown) fill(body, latest.nodes);
    if (shown) setTitle(jobTitle(job));
    else page.show(jobTitle(job), heading, body);
    shown = latest;
    return isActive(job);
  };
  const follow = latestOnly(
    page.signal,
    (signal) => poll(signal, () => refresh(signal)),
    page.fail,
  );
  await follow();
}

/** @param {Job} job @param {number} index @param {string} title */
function pointHeading(job, index, title) {
  /** @param {string} label @param {number} other */
  const step = (label, other) =>
    other >= 0 &&
    other < job.points.total &&
    linkButton(label, pointAddress(job.id, other), { "data-key": label });
  const trail = aside(h("a", { href: jobAddress(job.id) }, jobTitle(job)), ` / point ${index}`);
  return pageHeading(
    [trail, h("h1", {}, title)],
    step("Previous point", index - 1),
    step("Next point", index + 1),
  );
}

/** @param {Page} page */
export function pointView(page) {
  const { signal, parts } = page;
  const [id, index] = [parts[0], Number(parts[1])];
  /** @param {unknown} error */
  const unlessPending = (error) => {
    if (error instanceof ApiError && error.status === 409) return null;
    throw error;
  };
  let version = "";
  return poll(signal, async () => {
    /** @type {Job} */
    const job = await fetchJson(jobPath(id), { signal });
    if (version === resultVersion(job)) return true;
    const path = withQuery(pointPath(id, index), { so_far: "true" });
    /** @type {import("../data/types.js").FullPoint | null} */
    const point = await fetchJson(path, { signal }).catch(unlessPending);
    const title = point ? describePoint(point) : `Point ${index}`;
    page.show(
      `${jobTitle(job)}, point ${index}`,
      pointHeading(job, index, title),
      await pointContent(job, index, point, signal),
    );
    version = resultVersion(job);
    return isActive(job) && (point?.state ?? "pending") === "pending";
  });
}

/** A job's state, tags and actions, as the list and the job's own page both show them. */
import { mayChange } from "../../app/account.js";
import { withQuery } from "../../app/address.js";
import { fetchJson, jobPath } from "../../app/api.js";
import { kindNamed } from "../../data/kinds.js";
import { describeModel, isActive, jobTitle } from "../../data/quantities.js";
import { button } from "../../ui/controls.js";
import { ask } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { count, dateTime, duration } from "../../ui/format.js";
import { badge } from "../../ui/states.js";
import { splitTags } from "../form/syntax.js";

/** @typedef {import("../../data/types.js").Job} Job */

const TONES = /** @type {const} */ ({
  queued: "neutral",
  running: "busy",
  failed: "error",
  cancelled: "neutral",
});

/** A job that is done is shown by what its points are worth. @param {Job} job */
export function stateBadges({ state, points, summary }) {
  const { converged = 0, warned = 0, evolving = 0 } = summary ?? {};
  const doubtful = points.done - points.failed - converged - evolving;
  /** @param {Parameters<typeof badge>[0]} tone @param {number} n @param {string} text */
  const some = (tone, n, text) => n > 0 && badge(tone, points.total > 1 ? `${n} ${text}` : text);
  const findings = [
    state !== "failed" && some("error", points.failed, "failed"),
    some("error", doubtful, "not converged"),
    some("info", evolving, "still evolving"),
    some("warning", warned, "with warnings"),
  ].filter(Boolean);
  if (state !== "done") return [badge(TONES[state], state), ...findings];
  return findings.length > 0 ? findings : [badge("good", "converged")];
}

/** @param {Job} job */
export const tagLinks = (job) =>
  (job.tags ?? []).map((tag) =>
    h(
      "a",
      { class: "tag", href: withQuery("#/jobs", { tag }), "data-key": `${job.id} #${tag}` },
      tag,
    ),
  );

/** @param {Job} job @param {string} [subject] what was simulated */
export const summaryLine = (job, subject = describeModel(job.model)) =>
  [
    subject,
    kindNamed(job.kind).label,
    job.points.total > 1 && count(job.points.total, "point"),
    job.owner,
    dateTime(job.created_at),
  ]
    .filter(Boolean)
    .join(" · ");

/** @param {Job} job */
export function progressBar({ state, progress, points, seconds_left }) {
  const parts = [
    state === "queued" ? "Waiting for a worker" : `${Math.floor(100 * progress)}%`,
    points.total > 1 && `${points.done + points.failed} of ${points.total}`,
    seconds_left != null && `${duration(Math.ceil(seconds_left))} left`,
  ];
  return h(
    "div",
    { class: "progress" },
    h("progress", { value: progress, "aria-label": "Progress" }),
    parts.filter(Boolean).join(" · "),
  );
}

/** @param {Job} job @param {() => unknown} done */
function edit(job, done) {
  /** @param {string} label @param {HTMLElement} control */
  const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);
  const tags = (job.tags ?? []).join(", ");
  ask({
    title: "Name, tags and notes",
    content: [
      field("Name", h("input", { name: "name", value: job.name })),
      field("Tags, with commas between them", h("input", { name: "tags", value: tags })),
      field(
        "Notes",
        h("textarea", { name: "notes", rows: 4 }, document.createTextNode(job.notes ?? "")),
      ),
    ],
    confirm: "Save",
    async action(values) {
      // A tag given through the API may hold a comma, and must survive a change of name.
      const newTags =
        values.get("tags") === tags ? undefined : splitTags(String(values.get("tags")));
      const body = {
        name: values.get("name") || null,
        notes: values.get("notes") || null,
        tags: newTags,
      };
      await fetchJson(jobPath(job.id), { method: "PATCH", body });
      done();
    },
  });
}

/** @param {Job} job @param {() => unknown} done */
const cancel = (job, done) =>
  ask({
    title: "Cancel this job?",
    content: h(
      "p",
      {},
      `“${jobTitle(job)}” stops. What it has measured is kept, and “Refine” goes on from there.`,
    ),
    confirm: "Cancel the job",
    danger: true,
    action: () => fetchJson(`${jobPath(job.id)}/cancel`, { method: "POST" }).then(done),
  });

/** @param {Job} job @param {() => unknown} done */
const remove = (job, done) =>
  ask({
    title: "Delete this job?",
    content: h(
      "p",
      {},
      `“${jobTitle(job)}” and all its results are removed. This cannot be undone.`,
    ),
    confirm: "Delete the job",
    danger: true,
    action: () => fetchJson(jobPath(job.id), { method: "DELETE" }).then(done),
  });

/** @param {Job} job @param {{changed: () => unknown, deleted: () => unknown, quiet?: boolean}} options */
export function jobActions(job, { changed, deleted, quiet }) {
  /** @param {string} label @param {() => void} action */
  const own = (label, action) =>
    mayChange(job) &&
    button(label, action, { class: quiet && "quiet", "data-key": `${job.id} ${label}` });
  const again = {
    class: quiet ? "button quiet" : "button",
    href: withQuery("#/new", { from: job.id }),
    "data-key": `${job.id} again`,
  };
  return [
    h("a", again, "Run again"),
    own("Edit", () => edit(job, changed)),
    isActive(job)
      ? own("Cancel", () => cancel(job, changed))
      : own("Delete", () => remove(job, deleted)),
  ];
}

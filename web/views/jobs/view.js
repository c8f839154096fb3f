/** The list of jobs. The server does the searching, so filters reach every job it has. */
import { allSettings, remember, setting, withQuery } from "../../app/address.js";
import { ApiError, fetchJson } from "../../app/api.js";
import { latestOnly, poll, undisturbed } from "../../app/poll.js";
import { jobTitle, modelParameters, parameterNamed } from "../../data/quantities.js";
import { jobSchema } from "../../data/schema.js";
import { choice } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { controlBar, endBar, linkButton, pageHeading, stack } from "../../ui/layout.js";
import { explain, loading, state } from "../../ui/states.js";
import { table } from "../../ui/table.js";
import { jobColumns } from "./columns.js";

/** @typedef {import("../../data/types.js").Job} Job */
/** @typedef {import("../../ui/controls.js").Options} Options */

const FILTERS = ["q", "state", "kind", "family", "tag", "owner"];
const TYPING_PAUSE_MS = 200;

/** @param {string[]} values @returns {Options} */
const anyOf = (values) => [
  ["", "any"],
  ...values.map((value) => /** @type {Options[0]} */ ([value, value.replace("_", " ")])),
];

const selectedJobs = () => setting("selected")?.split(",") ?? [];

/** @param {any} schema the job's, which names the kinds and families @param {() => void} reload */
function filterBar({ properties, $defs }, reload) {
  /** @type {string[]} */
  const families = properties.model.oneOf.map((/** @type {any} */ { $ref }) =>
    $ref.split("/").at(-1),
  );
  const names = new Set(families.flatMap((family) => modelParameters($defs[family].properties)));
  let timer = 0;
  const restart = () => {
    remember({ cursor: null });
    reload();
  };
  /** @param {string} name @param {import("../../ui/dom.js").Attributes} [attributes] */
  const input = (name, attributes) => {
    const element = h("input", { value: setting(name), ...attributes });
    element.addEventListener("input", () => {
      remember({ [name]: element.value.trim() });
      clearTimeout(timer);
      timer = setTimeout(() => element.isConnected && restart(), TYPING_PAUSE_MS);
    });
    return element;
  };
  /** @param {string} label @param {string} name */
  const labelled = (label, name) =>
    h("label", { class: "choice" }, h("span", {}, label), input(name));
  /** @type {Options} */
  const parameters = [...names].map((name) => [name, parameterNamed(name).symbol]);
  const more = ["kind", "family", "owner", "value"];
  return h(
    "search",
    { class: "filters" },
    controlBar(
      input("q", {
        type: "search",
        placeholder: "Search names, notes, tags and ids",
        "aria-label": "Search",
      }),
      choice("state", "State", anyOf(["queued", "running", "done", "failed", "cancelled"]), restart)
        .element,
      labelled("Tag", "tag"),
    ),
    h(
      "details",
      { open: more.some(setting) },
      h("summary", {}, "More filters"),
      controlBar(
        choice("kind", "Kind", anyOf(properties.kind.enum.filter(Boolean)), restart).element,
        choice("family", "Family", anyOf(families), restart).element,
        labelled("Owner", "owner"),
        h(
          "span",
          { class: "choice" },
          choice("parameter", "Parameter", parameters, restart).element,
          "=",
          input("value", { "aria-label": "Parameter value" }),
        ),
      ),
    ),
  );
}

function listPath() {
  const { parameter = "beta", value } = allSettings();
  const passed = [...FILTERS, "sort", "cursor"].map((name) => [name, setting(name)]);
  return withQuery("v1/jobs", { ...Object.fromEntries(passed), [parameter]: value });
}

/** @param {Job} job @param {() => void} onSelect */
function checkBox(job, onSelect) {
  const box = h("input", {
    type: "checkbox",
    checked: selectedJobs().includes(job.id),
    "aria-label": `Select ${jobTitle(job)} to compare`,
    "data-key": `${job.id} select`,
    onchange: () => {
      const others = selectedJobs().filter((id) => id !== job.id);
      remember({ selected: (box.checked ? [...others, job.id] : others).join() });
      onSelect();
    },
  });
  return box;
}

const clearFilters = () => linkButton("Show all jobs", "#/jobs");

const emptyList = () =>
  [...FILTERS, "value", "cursor"].some(setting)
    ? state("No job matches", "Try fewer words or filters.", clearFilters())
    : state(
        "No jobs yet",
        "Pick a model, or one of the examples, and have a first result in seconds.",
        linkButton("Start a run", "#/new", { class: "button primary" }),
      );

/** @param {string | null} next the API's address of the next page */
function pager(next) {
  /** @param {string} label @param {string | null} cursor */
  const link = (label, cursor) =>
    linkButton(label, withQuery("#/jobs", { ...allSettings(), cursor }), { "data-key": label });
  return endBar(
    setting("cursor") && link(setting("sort") ? "First page" : "Newest", null),
    next &&
      link(
        setting("sort") ? "Next page" : "Older jobs",
        new URL(next, location.href).searchParams.get("cursor"),
      ),
  );
}

/** @param {import("../../app/router.js").Page} page */
export async function jobsView(page) {
  const list = stack(loading());
  const compare = h("a", { class: "button" });
  /** @type {{jobs: Job[], next: string | null}} */
  let listed = { jobs: [], next: null };
  const draw = () => {
    compare.hidden = selectedJobs().length === 0;
    compare.textContent = `Compare ${selectedJobs().length} selected`;
    compare.href = withQuery("#/compare", { jobs: selectedJobs().join() });
    if (listed.jobs.length === 0) return fill(list, emptyList());
    const boxes = { label: "", cell: (/** @type {Job} */ job) => checkBox(job, draw) };
    const jobs = table("Jobs", [boxes, ...jobColumns(reload)], listed.jobs);
    fill(list, h("div", { class: "card jobs" }, jobs), pager(listed.next));
  };
  /** @param {AbortSignal} signal */
  const follow = (signal) => {
    let shown = "";
    return poll(signal, async () => {
      listed = await fetchJson(listPath(), { signal });
      await undisturbed(signal);
      if (shown !== (shown = JSON.stringify(listed))) draw();
      return true;
    });
  };
  const reload = latestOnly(page.signal, follow, (error) => {
    if (!(error instanceof ApiError && error.status === 422)) return page.fail(error);
    fill(list, state("A filter cannot be used", explain(error), clearFilters()));
  });
  compare.hidden = true;
  page.show(
    "Jobs",
    pageHeading(
      h("h1", {}, "Jobs"),
      compare,
      linkButton("New run", "#/new", { class: "button primary" }),
    ),
    filterBar(jobSchema(), reload),
    list,
  );
  await reload();
}

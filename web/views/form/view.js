/** The form that starts a run. The server checks it as it is filled in, by a dry run. */
import { allSettings, jobAddress, withQuery } from "../../app/address.js";
import { ApiError, fetchJson, jobPath, needsSignIn, token } from "../../app/api.js";
import { latestOnly, patiently } from "../../app/poll.js";
import { kindNamed } from "../../data/kinds.js";
import { describePoint, MASSES } from "../../data/quantities.js";
import { inFormWords, jobSchema } from "../../data/schema.js";
import { card, copyButton } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { count } from "../../ui/format.js";
import { explain } from "../../ui/states.js";
import { modelCard } from "../formulas.js";
import { exampleGallery } from "./examples.js";
import { applying, familyOf, fieldsOf, sectionsOf } from "./fields.js";
import { inputs, showFaults } from "./inputs.js";
import { describeCost, freshKey } from "./plan.js";
import { predictionPanel } from "./prediction.js";
import { requestOf, valuesOf } from "./request.js";
import { curlLine } from "./syntax.js";

/** @typedef {import("./fields.js").Values} Values */
/** @typedef {import("../../app/router.js").Page} Page */
/** @typedef {import("./examples.js").Example} Example */

const FIRST_MODEL = { "model.beta": "1.2", "model.gamma": "0.3" };

/** @param {Example[]} examples @param {AbortSignal} signal @returns {Promise<Values>} */
async function startingValues(examples, signal) {
  const { from, example, ...given } = allSettings();
  if (from) {
    // The request keeps the text it was sent with; the job may have been renamed since.
    const [request, { name, notes, tags }] = await Promise.all(
      ["/request", ""].map((part) => fetchJson(jobPath(from) + part, { signal })),
    );
    return valuesOf({ ...request, name, notes, tags });
  }
  const preset = examples.find(({ id }) => id === example);
  if (preset) return { ...valuesOf(preset.request), ...given };
  const sized = MASSES.some((name) => name in given);
  return { ...FIRST_MODEL, ...(!sized && kindNamed(given.kind).size), ...given };
}

/** @param {{point_count: number, points: import("../../data/types.js").Point[]}} plan */
function describePlan({ point_count, points }) {
  const failing = points.filter((point) => point.failure);
  const size =
    point_count === 1
      ? `One point: ${describePoint(points[0])}.`
      : `${count(point_count, "point")}.`;
  return failing.length > 0
    ? `${size} ${point_count === 1 ? "It" : failing.length} would fail: ${inFormWords(failing[0].failure ?? "")}`
    : size;
}

class RunForm {
  /** @param {Page} page @param {import("./fields.js").Field[]} fields @param {Values} values */
  constructor(page, fields, values) {
    this.page = page;
    this.fields = fields;
    this.values = values;
    this.suggest();
    /** Sending the same form again, after a lost answer, must not make a second job. */
    this.key = freshKey();
    this.boxes = sectionsOf(fields).map(() => h("div", { class: "fields" }));
    this.problems = h("div", { class: "stack", role: "alert" });
    this.plan = h("p", { class: "muted", role: "status" });
    this.curl = h("pre", { class: "command", tabindex: 0 });
    // Taking the focus would check the form, and a fault that comes or goes would move the button mid-click.
    this.start = h(
      "button",
      { class: "primary", onmousedown: (event) => event.preventDefault() },
      "Start the run",
    );
    this.prediction = predictionPanel(page.signal, (beta, gamma) => this.pick(beta, gamma));
    this.check = latestOnly(
      page.signal,
      (signal) => patiently(signal, () => this.dryRun(signal)),
      (error) => this.refuse(error),
    );
    this.element = this.layout();
    this.drawFields();
    this.drawCurl();
    this.check();
  }

  get shown() {
    return applying(this.fields, this.values);
  }

  get hasOfferedSize() {
    return Object.entries(kindNamed(this.values.kind).size).every(
      ([key, text]) =>
        this.shown.some((field) => field.key === key) && (this.values[key] ?? "") === text,
    );
  }

  /** @returns {HTMLFormElement} */
  layout() {
    const [model, labels, details] = this.boxes;
    const syntax = h(
      "p",
      { class: "caption" },
      "To scan a parameter or a size, give a list or a range: ",
      h("code", {}, "0.3, 0.5"),
      " or ",
      h("code", {}, "0.1 to 2 step 0.1"),
      " or ",
      h("code", {}, "1e3 to 1e6 count 7 log"),
      ".",
    );
    const open = sectionsOf(this.shown)[2].some(({ key }) => this.values[key]);
    return h(
      "form",
      {
        class: "stack",
        novalidate: true,
        oninput: ({ target }) => this.edit({ [target.name]: target.value }),
        onchange: ({ target }) => this.commit(target instanceof HTMLSelectElement),
        onsubmit: (event) => this.submit(event),
      },
      card("Model and size", model, syntax),
      card("To find it again", labels),
      h("details", { class: "card", open }, h("summary", {}, "More settings"), details),
      h(
        "div",
        { class: "card launch" },
        this.problems,
        h("div", { class: "actions" }, this.start, this.plan),
      ),
    );
  }

  drawFields() {
    sectionsOf(this.shown).forEach((fields, i) => fill(this.boxes[i], inputs(fields, this.values)));
  }

  drawCurl() {
    this.curl.textContent = curlLine(
      requestOf(this.shown, this.values).request,
      new URL("v1/jobs", location.href).href,
      !!token.get(),
    );
  }

  suggest() {
    const { suggested } = kindNamed(this.values.kind);
    for (const [key, text] of Object.entries(suggested)) this.values[key] ||= text;
  }

  /** @param {Values} changes */
  edit(changes) {
    // Families may give one name different meanings.
    const keys = "model.family" in changes ? this.fields.map(({ key }) => key) : [];
    for (const shared of keys.filter((key, i) => keys.indexOf(key) < i)) delete this.values[shared];
    if ("kind" in changes && this.hasOfferedSize) {
      Object.assign(this.values, kindNamed(changes.kind).size);
    }
    Object.assign(this.values, changes);
    if ("kind" in changes) this.suggest();
    this.key = freshKey();
    this.drawCurl();
  }

  /** The address takes the form's state, so that Back and a colleague both find it as it is. */
  remember() {
    const shown = this.shown.map(({ key }) => [key, this.values[key]]);
    history.replaceState(null, "", withQuery("#/new", Object.fromEntries(shown)));
  }

  /** A field is finished, and the server checks the form.
   * @param {boolean} redraw whether other fields may have changed with it */
  commit(redraw) {
    if (this.page.signal.aborted) return;
    this.remember();
    if (redraw) this.drawFields();
    this.check();
  }

  /** @param {number} beta @param {number} gamma */
  pick(beta, gamma) {
    this.edit({ "model.beta": String(beta), "model.gamma": String(gamma) });
    this.commit(true);
  }

  /** @param {import("../../app/api.js").Call & {path: string}} call */
  async send({ path, ...call }) {
    const { request, faults } = requestOf(this.shown, this.values);
    if (faults.length > 0) throw new ApiError(422, { errors: faults });
    return fetchJson(path, { ...call, method: "POST", body: request });
  }

  /** @param {AbortSignal} signal */
  async dryRun(signal) {
    fill(this.plan, "Checking… You need not wait.");
    const { key } = this;
    const plan = await this.send({ path: "v1/jobs?dry_run=true", signal });
    // A late answer must not clear the faults of what was typed since.
    if (key === this.key) {
      showFaults(this.element, this.problems, [], this.shown);
      fill(this.plan, describePlan(plan), " ", describeCost(plan));
    }
    const { ln_k, ln_p } = plan.request.model;
    this.prediction.update(
      familyOf(this.fields, this.values),
      plan.points.map((/** @type {any} */ point) => ({ ...point.model, ln_k, ln_p })),
    );
  }

  /** @param {unknown} error */
  refuse(error) {
    if (needsSignIn(error) || !(error instanceof ApiError)) return this.page.fail(error);
    const faults =
      error.faults.length > 0 ? error.faults : [{ pointer: "", detail: explain(error) }];
    showFaults(this.element, this.problems, faults, this.shown);
    if (error.status !== 422) return fill(this.plan);
    fill(this.plan, "Correct what is marked first.");
    this.prediction.update(familyOf(this.fields, this.values), []);
  }

  /** @param {SubmitEvent} event */
  async submit(event) {
    event.preventDefault();
    this.remember();
    this.start.disabled = true;
    try {
      const job = await this.send({ path: "v1/jobs", headers: { "Idempotency-Key": this.key } });
      if (!this.page.signal.aborted) location.assign(jobAddress(job.id));
    } catch (error) {
      this.refuse(error);
      /** @type {HTMLElement | null} */ (
        this.element.querySelector('[aria-invalid="true"]')
      )?.focus();
    } finally {
      this.start.disabled = false;
    }
  }
}

/** @param {Page} page */
export async function formView(page) {
  const { signal } = page;
  const { examples } = await patiently(signal, () => fetchJson("v1/examples", { signal }));
  const values = await patiently(signal, () => startingValues(examples, signal));
  const form = new RunForm(page, fieldsOf(jobSchema()), values);
  const terminal = h(
    "section",
    { class: "card" },
    h(
      "header",
      {},
      h("h2", {}, "The same from a terminal"),
      h("div", { class: "tools" }, copyButton(form.curl)),
    ),
    form.curl,
  );
  page.show(
    "New run",
    h("h1", {}, "New run"),
    exampleGallery(examples),
    h(
      "div",
      { class: "grid" },
      form.element,
      h("div", { class: "stack" }, modelCard(), form.prediction.elements, terminal),
    ),
  );
}

/** The first page: what is simulated, and three sliders that ask the server for real samples. */
import { jobAddress, remember, setting, withQuery } from "../../app/address.js";
import { ApiError, fetchJson, needsSignIn } from "../../app/api.js";
import { patiently } from "../../app/poll.js";
import { parametersOf } from "../../data/grid.js";
import { criticalDensity, isFluid } from "../../data/quantities.js";
import { chartContent } from "../../figure/chart.js";
import { figure } from "../../figure/figure.js";
import { withSubject } from "../../figure/subject.js";
import { d3 } from "../../libraries.js";
import { button, facts } from "../../ui/controls.js";
import { fill, h } from "../../ui/dom.js";
import { MISSING, number } from "../../ui/format.js";
import { actionBar, linkButton } from "../../ui/layout.js";
import { explain, notice } from "../../ui/states.js";
import { RHO_C } from "../../ui/text.js";
import { weightFormula, withPowers } from "../formulas.js";
import { phaseDiagram } from "../phases.js";
import { OCCUPATION_AXIS, ringChart } from "../point/samples.js";
import { ringSketch } from "./sketch.js";

/** @typedef {import("../../data/types.js").Point} Point */
/** @typedef {Record<string, number>} Place β, γ and the density */
/** @typedef {{point: Point, samples: {samples: import("../point/samples.js").Sample[]}}} Preview */

const SITES = 200;
const ATTEMPTS = 3;

/** @param {number} from @param {number} to in twentieths */
const twentieths = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => (from + i) / 20);

/** Below these β and γ the critical density takes too long for a preview. */
const SLIDERS = [
  { name: "beta", label: "β", hint: "how much high steps cost", stops: twentieths(6, 40) },
  { name: "gamma", label: "γ", hint: "below 1, piling up pays", stops: twentieths(4, 24) },
  {
    name: "density",
    label: "Density",
    hint: "particles for each site",
    stops: [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 1, 1.5, 2, 3, 4, 5, 7, 10],
  },
];

/** @type {Record<string, Place>} */
const PRESETS = {
  Gas: { beta: 1.2, gamma: 0.3, density: 0.1 },
  Peak: { beta: 0.4, gamma: 0.7, density: 5 },
  Rectangle: { beta: 0.7, gamma: 0.35, density: 10 },
  Dome: { beta: 1.2, gamma: 0.3, density: 5 },
};

/** By the measured phase. @type {Record<string, string>} */
const STORIES = {
  fluid: "A gas: no site or stretch of the ring holds a lasting share of the particles.",
  peak: "A peak: high steps are cheap, so the condensate sits on a single site.",
  rectangular: "A rectangle: one high step costs less than many low ones, so the sides are cliffs.",
  smooth: "A smooth dome: high steps cost so much that the condensate rises gently.",
  mixed: "In between: on a ring this small, the samples have no one clear shape.",
};

const TOO_SLOW =
  "The server did not finish this preview in time. Ask for another sample, or run it as a job.";

/** A server that was busy with others may have time a moment later.
 * @param {string} path @param {AbortSignal} signal */
async function fetchPreview(path, signal) {
  for (let attempt = 1; attempt < ATTEMPTS; attempt++) {
    const preview = await fetchJson(path, { signal }).catch((error) => {
      if (error.status !== 503) throw error;
    });
    if (preview?.complete) return preview;
  }
  return fetchJson(path, { signal });
}

/** @param {Point | undefined} point */
function findings(point) {
  const share = point && !isFluid(point) ? point.observables?.condensate_fraction?.mean : null;
  const predicted = point?.theory?.condensed === false ? "fluid" : point?.theory?.phase;
  return [
    h(
      "p",
      { class: "story" },
      point ? STORIES[point.shape?.phase ?? "mixed"] : "Sampling…",
      !!predicted &&
        predicted !== point?.shape?.phase &&
        " On a longer ring, theory expects another phase.",
      point && !point.converged && " This short run has not converged; a job runs until it does.",
    ),
    facts([
      ["Measured phase", point?.shape?.phase ?? MISSING],
      ["On an infinite ring", predicted ?? MISSING],
      [`Critical density ${RHO_C}`, criticalDensity(point?.theory ?? null)],
      ["Condensate’s share", share == null ? MISSING : `${Math.round(100 * share)}%`],
    ]),
  ];
}

class Playground {
  /** @param {import("../../app/router.js").Page} page */
  constructor(page) {
    this.page = page;
    this.seed = 1;
    this.index = 0;
    /** @type {Preview | undefined} */
    this.preview = undefined;
    this.sliders = SLIDERS.map((slider) => ({
      ...slider,
      output: h("span", { class: "value" }),
      input: h("input", {
        type: "range",
        id: `play-${slider.name}`,
        max: slider.stops.length - 1,
        oninput: () => this.moved(),
        onchange: () => remember(this.place),
      }),
    }));
    this.presets = actionBar();
    this.problem = h("div", { role: "alert" });
    /** Why no job was made. A preview that comes later must not clear it. */
    this.refusal = h("div", { role: "alert" });
    this.findings = h("div", { class: "stack", role: "status" }, findings(undefined));
    this.diagram = phaseDiagram(
      {
        id: "phases",
        title: "Where you are",
        caption: "The shapes that theory predicts above the critical density. Click to go there.",
      },
      (beta, gamma) => this.goTo({ ...this.place, beta, gamma }),
      190,
    );
    this.ring = figure(
      {
        id: "ring",
        title: `A sample on ${SITES} sites`,
        caption: "The ring is cut open opposite the condensate.",
      },
      chartContent({ x: { name: "site", label: "Site" }, y: OCCUPATION_AXIS, series: [] }),
    );
    this.ring.element.classList.add("unsampled");
    this.start = button("Run this as a job", () => this.submit(), { class: "primary" });
    this.settings = h("a", {}, "Open it in the form");
    const given = SLIDERS.map(({ name }) => [name, Number(setting(name)) || PRESETS.Dome[name]]);
    this.setSliders(Object.fromEntries(given));
  }

  /** @returns {Place} */
  get place() {
    return Object.fromEntries(
      this.sliders.map(({ name, stops, input }) => [name, stops[input.valueAsNumber]]),
    );
  }

  get path() {
    return withQuery("v1/preview", { ...this.place, sites: SITES, seed: this.seed });
  }

  /** @param {Place} place */
  setSliders(place) {
    for (const { name, stops, input } of this.sliders) {
      input.valueAsNumber = d3.bisectCenter(stops, place[name]);
    }
    this.moved();
  }

  /** @param {Place} place */
  goTo(place) {
    this.setSliders(place);
    remember(this.place);
  }

  moved() {
    const { place } = this;
    for (const { name, input, output } of this.sliders) {
      input.ariaValueText = output.textContent = number(place[name]);
    }
    const presets = Object.entries(PRESETS).map(([label, preset]) => {
      const here = SLIDERS.every(({ name }) => preset[name] === place[name]);
      return button(label, () => this.goTo(preset), { "aria-pressed": String(here) });
    });
    fill(this.presets, presets);
    this.diagram.mark([[place.beta, place.gamma]]);
    const { beta, gamma, density } = place;
    this.settings.href = withQuery("#/new", {
      "model.beta": beta,
      "model.gamma": gamma,
      amount: "density",
      density,
      sites: SITES,
    });
    this.follow();
  }

  /** One request at a time, and then one for wherever the sliders are by now. */
  async follow() {
    const { element } = this.ring;
    if (element.ariaBusy === "true") return;
    element.ariaBusy = "true";
    for (let asked; asked !== this.path && !this.page.signal.aborted;) {
      asked = this.path;
      await this.sample(asked).catch((error) => this.refuse(error));
    }
    element.ariaBusy = "false";
  }

  /** @param {string} path */
  async sample(path) {
    const { signal } = this.page;
    const preview = await patiently(signal, () => fetchPreview(path, signal));
    if (!preview.samples?.samples.length) return this.goStale(preview.point?.failure ?? TOO_SLOW);
    [this.preview, this.index] = [preview, 0];
    fill(this.problem);
    fill(this.findings, findings(preview.point));
    this.ring.element.classList.remove("unsampled", "stale");
    this.drawSample(preview);
  }

  /** What is on show no longer belongs to the sliders. @param {string} reason */
  goStale(reason) {
    this.preview = undefined;
    fill(this.problem, notice("warning", reason));
    fill(this.findings);
    this.ring.element.classList.add("stale");
  }

  /** @param {unknown} error */
  refuse(error) {
    if (needsSignIn(error) || !(error instanceof ApiError)) this.page.fail(error);
    else this.goStale(`No preview: ${explain(error)}`);
  }

  /** @param {Preview} preview */
  drawSample({ point, samples: { samples } }) {
    withSubject(this.ring.element, { values: parametersOf([point]) });
    this.ring.update(chartContent(ringChart(samples, this.index, isFluid(point))));
  }

  another() {
    if (this.preview && ++this.index < this.preview.samples.samples.length) {
      return this.drawSample(this.preview);
    }
    this.seed++;
    this.follow();
  }

  async submit() {
    const { beta, gamma, density } = this.place;
    const body = { model: { beta, gamma }, sites: SITES, density };
    this.start.disabled = true;
    fill(this.refusal);
    try {
      const job = await fetchJson("v1/jobs", { method: "POST", body });
      if (!this.page.signal.aborted) location.assign(jobAddress(job.id));
    } catch (error) {
      if (needsSignIn(error)) this.page.fail(error);
      fill(this.refusal, notice("error", explain(error)));
    }
    this.start.disabled = false;
  }

  layout() {
    const sliders = this.sliders.map(({ label, hint, input, output }) =>
      h(
        "div",
        { class: "slider" },
        h("label", { for: input.id }, label),
        output,
        h("small", { class: "muted" }, hint),
        input,
      ),
    );
    const weights = withPowers(
      "with K(x) = exp(−x^β) and p(m) = exp(−m^γ), for m particles on a site.",
    );
    return h(
      "div",
      { class: "playground" },
      h("section", { class: "card", "aria-label": "Parameters" }, this.presets, sliders),
      this.ring.element,
      h(
        "div",
        { class: "card" },
        actionBar(
          this.start,
          button("Another sample", () => this.another()),
          this.settings,
        ),
        this.refusal,
      ),
      h("section", { class: "card", "aria-label": "Findings" }, this.problem, this.findings),
      h(
        "section",
        { class: "card" },
        h("h2", {}, "The probability of a configuration"),
        weightFormula(),
        h("p", { class: "caption" }, weights),
      ),
      this.diagram.element,
    );
  }
}

/** @param {import("../../app/router.js").Page} page */
export async function playView(page) {
  const introduction = h(
    "div",
    { class: "stack" },
    h("h1", {}, "Condensation on a ring"),
    h(
      "p",
      {},
      "Particles hop between the sites of a ring, at rates that depend on how many sit on each site and its neighbours. Above a critical density the excess gathers into one condensate, whose shape is tuned by two exponents, β and γ.",
    ),
    actionBar(
      linkButton("Tutorial", "#/manual/tutorial"),
      linkButton("Examples", "#/new?examples=all"),
    ),
  );
  page.show(
    "Condensation on a ring",
    h("section", { class: "introduction" }, introduction, ringSketch()),
    new Playground(page).layout(),
  );
}

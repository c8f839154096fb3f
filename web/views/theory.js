/** What theory says without any simulation: maps over β and γ, and the probability landscape. */
import { remember, setting, withQuery } from "../app/address.js";
import { ApiError, fetchJson } from "../app/api.js";
import { latestOnly, patiently, poll } from "../app/poll.js";
import { theoryMap } from "../data/theory.js";
import { chart, zip } from "../figure/chart.js";
import { heatmap } from "../figure/heatmap.js";
import { BLUE, RED } from "../figure/palette.js";
import { withSubject } from "../figure/subject.js";
import { d3 } from "../libraries.js";
import { card } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { aside, cardGrid, pageHeading, stack } from "../ui/layout.js";
import { explain, loading, notice } from "../ui/states.js";
import { M_C, R_DEV, RHO_C } from "../ui/text.js";
import { BOUNDARY_KEY, phaseBoundaries, phaseDiagram } from "./phases.js";

/** @typedef {import("../data/theory.js").TheoryMap} TheoryMap */
/** @typedef {import("../app/router.js").Page} Page */

const WEIGHTS = { family: "waclaw", a: 1, b: 1 };
const FINE = { beta: "0.02:2:0.02", gamma: "0.02:0.98:0.02", critical_density: "false" };
const COARSE = { beta: "0.1:2:0.1", gamma: "0.1:0.9:0.1" };

/** Name, label and the paper's value. */
const LANDSCAPE_FIELDS = [
  ["beta", "β", "0.6"],
  ["gamma", "γ", "0.4"],
  ["particles", "M", "5000"],
];

/** @param {number} beta @param {number} gamma */
const startRun = (beta, gamma) =>
  location.assign(withQuery("#/new", { "model.beta": beta, "model.gamma": gamma }));

/**
 * @param {TheoryMap} map @param {"alpha" | "r_dev" | "critical_density"} name
 * @param {{title: string, caption: string, color: Omit<import("../figure/heatmap.js").Heatmap["color"], "name">}} look
 */
function mapFigure(map, name, look) {
  const cells = d3.sort(
    map.cells,
    (cell) => cell.gamma,
    (cell) => cell.beta,
  );
  const bounded = (/** @type {number} */ i) =>
    name === "critical_density" && cells[i].critical_density_is_lower_bound;
  return heatmap({
    ...look,
    id: name,
    x: { name: "beta", label: "β", centres: map.beta },
    y: { name: "gamma", label: "γ", centres: map.gamma },
    color: { ...look.color, name },
    values: cells.map((cell) => cell[name]),
    remark: (i) => `${cells[i].phase}${bounded(i) ? "; a lower bound" : ""}`,
    open: startRun,
    guides: [phaseBoundaries()],
    keys: [BOUNDARY_KEY],
    height: 260,
  });
}

/** @param {TheoryMap} map */
function exponentMaps(map) {
  const reach = 0.06;
  return [
    mapFigure(map, "alpha", {
      title: "Width exponent α",
      caption: `The width grows as ${M_C} to the power α.`,
      color: { label: "α", zero: true },
    }),
    mapFigure(map, "r_dev", {
      title: `Rectangular against smooth: ${R_DEV}`,
      caption: `How far the smooth shape’s cost exponent lies above the rectangle’s. Near 0 the two compete up to large masses. Colours end at ±${reach}; there is no value for β ≤ ½ or for peaks.`,
      color: {
        label: R_DEV,
        domain: [-reach, reach],
        colors: (t) => d3.interpolateRdBu(0.92 - 0.84 * t),
      },
    }),
  ];
}

/** @param {TheoryMap} map */
const densityMap = (map) =>
  mapFigure(map, "critical_density", {
    title: `Critical density ${RHO_C}`,
    caption:
      map.complete === false
        ? "Still solving: blank cells fill in as their values settle."
        : "The most that the gas can hold. At the smallest β and γ only a lower bound is known.",
    color: { label: RHO_C, log: true },
  });

/** @param {{width: number[], log_weight: number[]}} landscape */
function landscapeFigure({ width, log_weight }) {
  const path = zip(width, log_weight);
  return chart({
    id: "landscape",
    title: "Probability landscape",
    caption:
      "From one site through ever wider rectangles. The dips between them are the barriers that moves of single particles must cross.",
    x: { name: "width", label: "Columns", log: false },
    y: { name: "log_weight", label: "ln P + constant" },
    series: [
      { label: "path", color: BLUE, style: "line", data: path },
      {
        label: "rectangles",
        color: RED,
        style: "dots",
        data: path.filter(({ x }) => Number.isInteger(x)),
      },
    ],
  });
}

/** @param {Page} page */
function landscape(page) {
  const result = stack();
  const inputs = LANDSCAPE_FIELDS.map(([name, , usual]) =>
    h("input", { name, value: setting(name) ?? usual }),
  );
  /** @param {AbortSignal} signal */
  const load = async (signal) => {
    const query = Object.fromEntries(inputs.map((input) => [input.name, input.value.trim()]));
    const path = await fetchJson(withQuery("v1/theory/landscape", query), { signal });
    const values = LANDSCAPE_FIELDS.map(([name]) => [name, Number(query[name])]);
    fill(
      withSubject(result, { values: { ...WEIGHTS, ...Object.fromEntries(values) } }),
      landscapeFigure(path),
    );
  };
  const refresh = latestOnly(
    page.signal,
    (signal) => patiently(signal, () => load(signal)),
    (error) => {
      if (!(error instanceof ApiError && error.status === 422)) return page.fail(error);
      fill(result, notice("error", explain(error)));
    },
  );
  /** @param {{target: HTMLInputElement}} event */
  const onchange = ({ target }) => {
    remember({ [target.name]: target.value.trim() });
    refresh();
  };
  refresh();
  const fields = inputs.map((input, i) =>
    h("label", { class: "choice" }, h("span", {}, LANDSCAPE_FIELDS[i][1]), input),
  );
  return [h("div", { class: "controls", onchange }, h("h2", {}, "Landscape for"), fields), result];
}

/** @param {Page} page */
export async function theoryView(page) {
  const { signal } = page;
  const fine = await patiently(signal, () => theoryMap(FINE, signal));
  const density = h(
    "div",
    { class: "contents" },
    card(`Critical density ${RHO_C}`, loading("Solving. This takes some seconds the first time…")),
  );
  const heading = {
    id: "phases",
    title: "Predicted phases",
    caption: "For large condensates. There is none for γ ≥ 1.",
  };
  page.show(
    "Theory",
    pageHeading([
      h("h1", {}, "Theory"),
      aside(
        "Predictions for the waclaw weights with a = b = 1. Click a map to set up a run there.",
      ),
    ]),
    withSubject(
      cardGrid(phaseDiagram(heading, startRun, 274).element, exponentMaps(fine), density),
      { values: WEIGHTS },
    ),
    landscape(page),
  );
  await poll(signal, async () => {
    const map = await theoryMap(COARSE, signal);
    fill(density, densityMap(map));
    return map.complete === false;
  });
}

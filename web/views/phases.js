/** The phase diagram of the waclaw weights, as a figure from which to pick β and γ. */
import { drawCanvas, scalesOf } from "../figure/canvas.js";
import { figure } from "../figure/figure.js";
import { GREY, INK, PHASE_COLORS } from "../figure/palette.js";
import { d3, Plot } from "../libraries.js";
import { number } from "../ui/format.js";

/** @typedef {[beta: number, gamma: number]} Place */
/** @typedef {(beta: number, gamma: number) => void} Pick */

const [MAX_BETA, MAX_GAMMA] = [2, 1.2];

/** Clicks snap to a twentieth. */
const STEPS = 20;
const COLUMNS = MAX_BETA * STEPS + 1;
const ROWS = MAX_GAMMA * STEPS + 1;

/** @type {{phase: string, label: Place, corners: Place[]}[]} */
const REGIONS = [
  {
    phase: "peak",
    label: [0.3, 0.86],
    corners: [
      [0, 0],
      [1, 1],
      [0, 1],
    ],
  },
  {
    phase: "rectangular",
    label: [0.66, 0.2],
    corners: [
      [0, 0],
      [1, 0],
      [1, 1],
    ],
  },
  {
    phase: "smooth",
    label: [1.5, 0.55],
    corners: [
      [1, 0],
      [MAX_BETA, 0],
      [MAX_BETA, 1],
      [1, 1],
    ],
  },
  {
    phase: "fluid",
    label: [1, 1.1],
    corners: [
      [0, 1],
      [MAX_BETA, 1],
      [MAX_BETA, MAX_GAMMA],
      [0, MAX_GAMMA],
    ],
  },
];

/** @type {import("../figure/legend.js").Key} */
export const BOUNDARY_KEY = { label: "phase boundary", color: GREY, style: "dashed" };

/** @type {Place[]} */
const BOUNDARIES = [
  [0, 0],
  [1, 1],
  [1, 0],
];

/** Light dashes on a dark line show on any colour of a map. */
export const phaseBoundaries = () => [
  Plot.line(BOUNDARIES, { stroke: "#333c48", clip: true }),
  Plot.line(BOUNDARIES, { stroke: "#e3e8ee", strokeDasharray: "5 4", clip: true }),
];

/** @param {ReturnType<typeof scalesOf>} scales @param {Pick} pick @returns {import("../figure/probe.js").Targets} */
const targetsOf = ({ x, y }, pick) => ({
  count: COLUMNS * ROWS,
  stride: COLUMNS,
  find(px, py) {
    const [column, row] = [x.invert(px), y.invert(py)].map((value) => Math.round(value * STEPS));
    return column >= 0 && column < COLUMNS && row >= 0 && row < ROWS ? row * COLUMNS + column : -1;
  },
  read(index) {
    const [beta, gamma] = [(index % COLUMNS) / STEPS, Math.floor(index / COLUMNS) / STEPS];
    return {
      x: x.apply(beta),
      y: y.apply(gamma),
      values: [
        ["β", number(beta)],
        ["γ", number(gamma)],
      ],
      open: () => pick(beta, gamma),
    };
  },
});

/** @param {Place[]} chosen @param {Pick} pick @param {number} height @returns {import("../figure/figure.js").Content} */
const content = (chosen, pick, height) => ({
  logs: {},
  rows: () =>
    REGIONS.flatMap(({ phase, corners }) =>
      corners.map(([beta, gamma]) => ({ phase, beta, gamma })),
    ),
  draw(width) {
    const plot = drawCanvas({
      width,
      height: Math.min(height, 0.65 * width),
      x: { name: "beta", label: "β", domain: [0, MAX_BETA] },
      y: { name: "gamma", label: "γ", domain: [0, MAX_GAMMA] },
      keys: REGIONS.map(({ phase }) => ({
        label: phase,
        color: PHASE_COLORS[phase],
        style: "bars",
      })),
      marks: [
        REGIONS.map(({ phase, corners }) =>
          Plot.line(corners, {
            curve: "linear-closed",
            fill: PHASE_COLORS[phase],
            fillOpacity: 0.32,
          }),
        ),
        Plot.text(
          d3.map(REGIONS, (region) => region.label),
          { text: (_, i) => REGIONS[i].phase },
        ),
        Plot.dot(
          chosen.filter(([beta, gamma]) => beta <= MAX_BETA && gamma <= MAX_GAMMA),
          { r: chosen.length > 1 ? 2.2 : 5, fill: INK },
        ),
      ],
    });
    return { plot, targets: targetsOf(scalesOf(plot), pick) };
  },
});

/** @param {import("../figure/figure.js").Heading} heading @param {Pick} pick @param {number} height */
export function phaseDiagram(heading, pick, height) {
  const { element, update } = figure(heading, content([], pick, height));
  return {
    element,
    mark: (/** @type {Place[]} */ chosen) => update(content(chosen, pick, height)),
  };
}

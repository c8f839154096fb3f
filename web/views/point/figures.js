/** A point's shape, traces and histograms. */
import { axisOf, labelOf, optionsOf, shapeAxes } from "../../data/quantities.js";
import { chart, zip } from "../../figure/chart.js";
import { BLUE, INK, seriesColor } from "../../figure/palette.js";
import { d3 } from "../../libraries.js";
import { choice } from "../../ui/controls.js";
import { live } from "../../ui/live.js";

/** @typedef {import("../../data/types.js").FullPoint} FullPoint */
/** @typedef {import("../../figure/chart.js").Series} Series */

/** Closed down to zero at its ends, so that a rectangle has its sides.
 * @param {import("../../data/types.js").Envelope | null | undefined} envelope @returns {Series[]} */
export function envelopeSeries(envelope) {
  if (!envelope) return [];
  const { name, reach, xi, height } = envelope;
  const inside = zip(xi, height).filter(({ x }) => Math.abs(x) <= reach);
  const label = name === "rectangle" ? "rectangle" : "exact envelope";
  return [
    {
      label,
      color: INK,
      style: "dashed",
      data: [{ x: -reach, y: 0 }, ...inside, { x: reach, y: 0 }],
    },
  ];
}

/** @param {FullPoint} point */
export function shapeFigure({ shape, theory }) {
  if (!shape?.xi?.length) return null;
  return chart({
    id: "shape",
    title: "Characteristic shape",
    caption:
      "Each sample is centred, scaled by its own width and given area 1 before averaging. The band is one standard error.",
    ...shapeAxes([
      {
        label: "measured",
        color: BLUE,
        style: "line",
        data: zip(shape.xi, shape.height, shape.error),
      },
      ...envelopeSeries(theory?.envelope),
    ]),
  });
}

/** @param {import("../../data/types.js").Traces} traces */
export function traceFigure({ chains, unit }) {
  const names = Object.keys(chains[0] ?? {}).filter(
    (name) => name !== "at" && Array.isArray(chains[0][name]),
  );
  if (names.length === 0) return null;
  return live((redraw) => {
    const quantity = choice("trace", "Trace of", optionsOf(names), redraw);
    return chart({
      id: "traces",
      title: "Each chain’s trace",
      caption: "From the end of warm-up on. Chains that agree overlap, and show no trend.",
      controls: quantity.element,
      wide: true,
      height: 200,
      x: { name: unit, label: unit === "time" ? "Time t" : "Sweeps", tight: true },
      y: axisOf(quantity.value),
      series: chains.map((chain, i) => ({
        label: `chain ${chain.chain}`,
        color: seriesColor(i, chains.length),
        style: "line",
        thin: true,
        data: zip(chain.at, chain[quantity.value]),
      })),
    });
  });
}

/** Bins differ in width, so each shows the probability of one of its values.
 * @param {import("../../data/types.js").Histogram} histogram */
export const densities = ({ edges, probability }) =>
  d3.pairs(edges).map(([from, to], i) => ({
    x: (from + to - 1) / 2,
    width: to - from,
    y: probability[i] / (to - from),
  }));

/** Exact sums go on far below this, which would flatten the rest. */
const LEAST_PROBABILITY = 1e-14;

/** @param {FullPoint} point */
export const occupationFigure = ({ histograms }) =>
  histograms?.occupation &&
  chart({
    id: "occupation",
    title: "Occupations",
    caption: "Their distribution over all sites. A logarithmic m axis leaves out the empty ones.",
    x: { name: "occupation", label: "Occupation m", log: false },
    y: { name: "probability", label: "Probability P(m)", log: true, zero: true },
    series: [
      {
        label: "all sites",
        color: BLUE,
        style: "bars",
        data: densities(histograms.occupation).filter(({ y }) => y > LEAST_PROBABILITY),
      },
    ],
  });

const HISTOGRAMS = [
  {
    name: "extension",
    title: "Extensions",
    caption: "The number of sites that the condensate covers.",
  },
  {
    name: "condensate_mass",
    title: "Condensate masses",
    caption:
      "Two humps mean that the ring switches between two states, such as a fluid and a condensate.",
  },
  {
    name: "max_occupation",
    title: "Largest occupations",
    caption: "The highest site of each measured ring.",
  },
  {
    name: "cluster_mass",
    title: "Cluster masses",
    caption: "Over all runs of sites above the threshold, the condensate among them.",
    over: "all clusters",
    log: true,
    wide: true,
  },
];

/** @param {FullPoint} point */
export const histogramFigures = ({ histograms }) =>
  HISTOGRAMS.map(({ name, title, caption, over = "all measurements", log, wide }) => {
    const histogram = histograms?.[name];
    return (
      histogram &&
      chart({
        id: name,
        title,
        wide,
        caption,
        x: { name, label: labelOf(name), whole: true, log },
        y: { name: "probability", label: "Probability", log: log ?? false, zero: true },
        series: [{ label: over, color: BLUE, style: "bars", data: densities(histogram) }],
      })
    );
  });

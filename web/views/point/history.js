/** The figures of a point that evolves in time, each where the point holds its data. */
import { powerLaw } from "../../data/grid.js";
import { axisOf, measured, optionsOf } from "../../data/quantities.js";
import { inFormWords } from "../../data/schema.js";
import { chart, zip } from "../../figure/chart.js";
import { heatmap } from "../../figure/heatmap.js";
import { BLUE, INK, RED } from "../../figure/palette.js";
import { d3 } from "../../libraries.js";
import { card, choice } from "../../ui/controls.js";
import { estimate, number } from "../../ui/format.js";
import { aside } from "../../ui/layout.js";
import { live } from "../../ui/live.js";
import { player } from "./player.js";

/** @typedef {import("../../data/types.js").FullPoint} FullPoint */
/** @typedef {import("../../data/types.js").SpaceTime} SpaceTime */
/** @typedef {import("../../data/types.js").TimeSeries} TimeSeries */
/** @typedef {import("../../figure/chart.js").Series} Series */

const PICTURE_TITLE = "Space–time picture";

export const TIME_AXIS = { name: "time", label: "Time t" };

/** @param {TimeSeries} history */
export const timeSeriesNames = (history) =>
  Object.keys(history).filter((name) => name !== "time" && !name.endsWith("_error"));

/** @param {TimeSeries} history @param {string} name */
export const overTime = (history, name) =>
  zip(history.time, history[name], history[`${name}_error`]);

/** @param {SpaceTime} picture */
function siteAxis({ sites, sites_per_column: width, occupation }) {
  const centres = occupation[0].map((_, column) => column * width + (width - 1) / 2);
  return { name: "site", label: "Site", centres, domain: [-0.5, sites - 0.5] };
}

/** @param {SpaceTime} picture */
const occupationLabel = (picture) =>
  picture.sites_per_column > 1
    ? `Mean occupation of ${picture.sites_per_column} sites`
    : "Occupation m";

/** Beside a high, narrow peak all else would get one colour. @param {SpaceTime} picture */
const isSpiky = ({ occupation }) =>
  (d3.max(occupation.flat()) ?? 0) > 50 * (d3.mean(occupation[0]) ?? 0);

/** @param {SpaceTime} picture */
const spaceTimeFigure = (picture) =>
  heatmap({
    id: "spacetime",
    title: PICTURE_TITLE,
    caption:
      "The first chain. Time runs upwards, and the ring closes from the right edge to the left.",
    x: siteAxis(picture),
    y: { ...TIME_AXIS, centres: picture.time, log: picture.scale === "log" },
    color: {
      name: "occupation",
      label: occupationLabel(picture),
      log: isSpiky(picture),
      zero: true,
    },
    values: picture.occupation.flat(),
    height: 320,
  });

/** @param {SpaceTime} picture */
function playback(picture) {
  const x = siteAxis(picture);
  const top = d3.max(picture.occupation, (row) => d3.max(row)) || 1;
  return player(
    {
      id: "playback",
      title: "Playback",
      caption: "The rows of the space–time picture, one after another.",
    },
    {
      count: picture.time.length,
      noun: "frame",
      milliseconds: 70,
      describe: (row) => `t = ${number(picture.time[row])}`,
      chart: (row) => ({
        x,
        y: {
          name: "occupation",
          label: occupationLabel(picture),
          log: false,
          domain: [0, 1.05 * top],
        },
        height: 290,
        series: [
          {
            label: `t = ${number(picture.time[row])}`,
            color: BLUE,
            style: "bars",
            values: { time: picture.time[row] },
            data: zip(x.centres, picture.occupation[row]).map((d) => ({
              ...d,
              width: picture.sites_per_column,
            })),
          },
        ],
      }),
    },
  );
}

/** @param {FullPoint} point @param {TimeSeries} history */
function coarseningFigure(point, history) {
  const fit = /** @type {import("../../data/types.js").PowerLaw | null} */ (
    measured(point, "coarsening_exponent")
  );
  /** @type {Series[]} */
  const series = [
    {
      label: "mean of the chains",
      color: BLUE,
      style: "line",
      data: overTime(history, "mean_cluster_mass"),
    },
  ];
  if (fit?.mean != null) {
    series.push({
      label: `fit, exponent ${estimate(fit)}`,
      color: INK,
      style: "dashed",
      data: powerLaw(fit.amplitude, fit.mean, fit.window),
    });
  }
  const caption = fit
    ? `The power law is fitted from t = ${number(fit.window[0], 3)} to ${number(fit.window[1], 3)}.`
    : "No exponent: the clusters did not grow over a long enough time. A longer ring and a logarithmic time grid help.";
  return chart({
    id: "coarsening",
    title: "Coarsening",
    caption,
    x: { ...TIME_AXIS, log: true },
    y: axisOf("mean_cluster_mass", true),
    series,
  });
}

/** @param {FullPoint} point */
function currentFigure({ chains, observables, right }) {
  const bias = 2 * (right ?? 0.5) - 1;
  const ends = [-0.5, chains.length - 0.5];
  /** @param {import("../../data/types.js").Estimate | null | undefined} value @param {number} factor */
  const level = (value, factor) => {
    const { mean, error } = value ?? {};
    return mean == null
      ? []
      : ends.map((x) => ({ x, y: factor * mean, error: error && Math.abs(factor) * error }));
  };
  const each = chains.map(({ index, observables: own }) => ({
    x: index,
    y: own?.current?.mean,
    error: own?.current?.error,
  }));
  return chart({
    id: "current",
    title: "Current",
    caption:
      "Net hops to the right for each bond and unit of time, as counted, beside what the mean hop rate implies.",
    x: { name: "chain", label: "Chain", domain: ends, whole: true },
    y: axisOf("current"),
    series: [
      { label: "each chain", color: BLUE, style: "dots", data: each },
      { label: "all chains", color: RED, style: "line", data: level(observables?.current, 1) },
      {
        label: "(2·right − 1)⟨u⟩",
        color: INK,
        style: "dashed",
        data: level(observables?.hop_rate, bias),
      },
    ],
  });
}

/** @param {TimeSeries} history @param {boolean} log whether the times are spaced logarithmically */
function historyFigure(history, log) {
  const names = timeSeriesNames(history);
  return live((redraw) => {
    const quantity = choice("history", "Quantity", optionsOf(names), redraw);
    return chart({
      id: "history",
      title: "Time series",
      caption: "From the start, warm-up included. The band is one standard error.",
      controls: quantity.element,
      wide: true,
      height: 220,
      x: { ...TIME_AXIS, log, tight: true },
      y: axisOf(quantity.value, false),
      series: [
        {
          label: "mean of the chains",
          color: BLUE,
          style: "line",
          data: overTime(history, quantity.value),
        },
      ],
    });
  });
}

/** The picture, or why there is none. @param {SpaceTime} picture */
const pictureOrReason = (picture) =>
  picture.time.length > 1
    ? spaceTimeFigure(picture)
    : card(
        PICTURE_TITLE,
        aside(
          inFormWords(
            "There is nothing to draw before the run reaches the second time of its grid, which spans the whole time asked for. " +
              'To see the early stages, lower time, or set time_grid.scale to "log".',
          ),
        ),
      );

/** @param {FullPoint} point @param {TimeSeries | null} history @param {SpaceTime | null} picture */
export function historyFigures(point, history, picture) {
  const [still, series] = growingFigures(history, picture);
  return [
    still,
    picture && picture.time.length > 1 && playback(picture),
    series && history?.mean_cluster_mass && coarseningFigure(point, history),
    point.observables?.current && currentFigure(point),
    series,
  ];
}

/** Those that can be redrawn under the user's eyes. @param {TimeSeries | null} history @param {SpaceTime | null} picture */
export const growingFigures = (history, picture) => [
  picture && pictureOrReason(picture),
  history && history.time.length > 1 && historyFigure(history, picture?.scale === "log"),
];

/** A figure of y against x. Its marks, legend, readings and CSV all come from one list of series. */
import { d3, Plot } from "../libraries.js";
import { number, withError } from "../ui/format.js";
import { plain } from "../ui/text.js";
import { domainOf } from "./axes.js";
import { drawCanvas, scalesOf } from "./canvas.js";
import { figure } from "./figure.js";

const REACH_PIXELS = 36;

/** In pixels. Under the pointer a dot wins over a line through it, and a line over a prediction. */
const HANDICAP = { dots: 0, bars: 0, line: 5, dashed: 8 };

/** Lines draw their errors as a band, dots as bars. Bars need a `width` for each datum.
 * @typedef {"line" | "dashed" | "dots" | "bars"} Style */
/**
 * @typedef {object} Datum
 * @property {number} x
 * @property {number | null | undefined} y
 * @property {number | null} [error]
 * @property {number | null} [xError]
 * @property {number} [width]
 * @property {import("./palette.js").Marker} [marker] in place of its series'
 * @property {string} [flag] why it is to be doubted; drawn hollow
 * @property {string} [href] where a click leads
 */
/** @typedef {import("./legend.js").Key & {data: Datum[], unlisted?: boolean, thin?: boolean, joined?: boolean}} Series */
/** @typedef {Datum & {y: number, series: Series}} Placed */
/** @typedef {import("./axes.js").Axis} Axis */
/**
 * @typedef {object} Chart
 * @property {Axis} x
 * @property {Axis} y
 * @property {Series[]} series
 * @property {import("./legend.js").Key[]} [keys] more legend entries, for `unlisted` series
 * @property {import("./legend.js").Ramp[]} [ramps]
 * @property {number} [height]
 * @property {import("@observablehq/plot").Markish[]} [guides] drawn underneath
 */

/** @param {Series[]} list @returns {Placed[]} */
const flatten = (list) =>
  list.flatMap((series) =>
    series.data.flatMap((d) => (d.y == null ? [] : [{ ...d, y: d.y, series }])),
  );

/** All bars of a series make one outline: thousands of rectangles would be slow, and show seams.
 * @param {Placed} bar @param {number} left @param {number} bottom the axes' ends, for logarithmic ones */
function barOutline({ x, y, width = 1, series }, left, bottom) {
  const [from, to] = [Math.max(left, x - width / 2), x + width / 2];
  return [
    [from, bottom],
    [from, y],
    [to, y],
    [to, bottom],
  ].map((corner) => ({ x: corner[0], y: corner[1], series }));
}

/** @param {Placed[]} data @param {number[]} xDomain @param {number[]} yDomain */
function marksOf(data, [left], [bottom]) {
  /** @param {...Style} styles */
  const styled = (...styles) => data.filter((d) => styles.includes(d.series.style));
  /** @type {Record<string, (d: Placed) => any>} */
  const { color, low, high, stroke, ariaLabel } = {
    color: (d) => d.series.color,
    low: (d) => Math.max(bottom, d.y - (d.error ?? 0)),
    high: (d) => d.y + (d.error ?? 0),
    stroke: (d) => (d.series.thin ? 1 : 1.75),
    ariaLabel: (d) => plain(d.series.label),
  };
  const path = { x: "x", z: "series", clip: true };
  const dots = styled("dots");
  return [
    Plot.areaY(
      styled("bars").flatMap((d) => barOutline(d, left, bottom)),
      { ...path, y1: bottom, y2: "y", fill: color, fillOpacity: 0.7, ariaLabel },
    ),
    Plot.line(
      dots.filter((d) => d.series.joined),
      { ...path, y: "y", stroke: color, strokeWidth: 1, strokeOpacity: 0.45 },
    ),
    Plot.areaY(
      styled("line").filter((d) => d.error != null),
      { ...path, y1: low, y2: high, fill: color, fillOpacity: 0.25, ariaLabel },
    ),
    Plot.line(styled("line"), { ...path, y: "y", stroke: color, strokeWidth: stroke, ariaLabel }),
    Plot.line(styled("dashed"), {
      ...path,
      y: "y",
      stroke: color,
      strokeWidth: stroke,
      strokeDasharray: "5 4",
      ariaLabel,
    }),
    Plot.ruleX(
      dots.filter((d) => d.error),
      { x: "x", y1: low, y2: high, stroke: color, strokeOpacity: 0.7, clip: true },
    ),
    Plot.dot(dots, {
      x: "x",
      y: "y",
      r: dots.length > 300 ? 2.4 : 3.4,
      symbol: (d) => d.marker ?? d.series.marker ?? "circle",
      stroke: color,
      strokeWidth: 1.2,
      fill: (d) => (d.flag ? "none" : d.series.color),
      ariaLabel,
    }),
  ];
}

/** @param {Placed[]} data @param {Axis} x @param {Axis} y @param {ReturnType<typeof scalesOf>} scales
 * @returns {import("./probe.js").Targets} */
function targetsOf(data, x, y, scales) {
  const pixels = data.map((d) => [scales.x.apply(d.x), scales.y.apply(d.y)]);
  return {
    count: data.length,
    stride: Math.ceil(data.length / 20),
    find(px, py) {
      const distance = (/** @type {number} */ i) =>
        Math.hypot(pixels[i][0] - px, pixels[i][1] - py) + HANDICAP[data[i].series.style];
      const nearest = d3.minIndex(data, (_, i) => distance(i));
      return nearest >= 0 && distance(nearest) < REACH_PIXELS ? nearest : -1;
    },
    read(i) {
      const { href, flag, series, ...d } = data[i];
      return {
        x: pixels[i][0],
        y: pixels[i][1],
        title: flag ? `${series.label} (${flag})` : series.label,
        values: [
          [x.label, d.xError ? withError(d.x, d.xError) : number(d.x, 6)],
          [y.label, withError(d.y, d.error)],
        ],
        open: href ? () => location.assign(href) : undefined,
      };
    },
  };
}

/** Error bars count, but one that dwarfs the rest runs off the plot rather than flatten it.
 * @param {Placed[]} data @param {boolean | undefined} log */
function heightsToShow(data, log) {
  const [least = 0, most = 0] = d3.extent(data, (d) => d.y);
  const longest = Math.max(0.15 * (most - least), 4 * (d3.median(data, (d) => d.error) ?? 0));
  return data.flatMap(({ y, error }) => {
    const shown = Math.min(error ?? 0, longest);
    return [log ? y : y - shown, y + shown];
  });
}

/** Axes with made-up ticks would suggest data. @param {Chart} chart @param {number} width */
function drawEmpty({ x, y, series }, width) {
  const text =
    flatten(series).length > 0 ? "No value is positive: use linear axes." : "Nothing was measured.";
  const blank = { domain: [0, 1], ticks: [], log: false };
  const marks = [Plot.text([text], { frameAnchor: "middle" })];
  const plot = drawCanvas({
    width,
    height: 130,
    x: { ...x, ...blank },
    y: { ...y, ...blank },
    keys: [],
    marks,
  });
  return { plot, targets: targetsOf([], x, y, scalesOf(plot)) };
}

/** @param {Chart} chart @param {number} width @param {import("./figure.js").Logs} logs */
function draw(chart, width, logs) {
  const [x, y] = [
    { ...chart.x, log: logs.x },
    { ...chart.y, log: logs.y },
  ];
  const data = flatten(chart.series).filter((d) => !(x.log && d.x <= 0) && !(y.log && d.y <= 0));
  if (data.length === 0) return drawEmpty(chart, width);
  const xDomain = domainOf(
    x,
    data.flatMap((d) => (d.width ? [d.x - d.width / 2, d.x + d.width / 2] : d.x)),
  );
  const yDomain = domainOf(y, heightsToShow(data, y.log));
  const plot = drawCanvas({
    width,
    height: Math.min(chart.height ?? 270, 0.8 * width),
    x: { ...x, domain: xDomain },
    y: { ...y, domain: yDomain },
    keys: [
      ...chart.series.filter((series) => !series.unlisted && series.data.length > 0),
      ...(chart.keys ?? []),
    ],
    ramps: chart.ramps,
    marks: [chart.guides, marksOf(data, xDomain, yDomain)],
  });
  const inside = data.filter((d) => d.x >= xDomain[0] && d.x <= xDomain[1]);
  return { plot, targets: targetsOf(inside, x, y, scalesOf(plot)) };
}

/** @param {Chart} chart */
function rows({ x, y, series }) {
  const data = flatten(series);
  const [xErrors, errors, flags] = /** @type {const} */ (["xError", "error", "flag"]).map((field) =>
    data.some((d) => d[field] != null),
  );
  return data.map((d) => ({
    series: d.series.label,
    [x.name]: d.x,
    ...(xErrors && { [`${x.name}_error`]: d.xError }),
    [y.name]: d.y,
    ...(errors && { [`${y.name}_error`]: d.error }),
    ...(flags && { flag: d.flag }),
  }));
}

/** @param {Chart} spec @returns {import("./figure.js").Content} */
export const chartContent = (spec) => ({
  logs: { x: spec.x.log, y: spec.y.log },
  draw: (width, logs) => draw(spec, width, logs),
  rows: () => rows(spec),
});

/** @param {import("./figure.js").Heading & Chart} spec */
export const chart = (spec) => figure(spec, chartContent(spec)).element;

/** Data from the API's parallel lists.
 * @param {number[]} xs @param {(number | null)[]} ys @param {(number | null)[]} [errors] @returns {Datum[]} */
export const zip = (xs, ys, errors) => xs.map((x, i) => ({ x, y: ys[i], error: errors?.[i] }));

/** A figure of y against x. Its marks, legend, readings and CSV all come from one list of series. */
import { d3, Plot } from "../libraries.js";
import { estimate, number, withError } from "../ui/format.js";
import { plain } from "../ui/text.js";
import { domainOf } from "./axes.js";
import { drawCanvas, scalesOf } from "./canvas.js";
import { figure } from "./figure.js";
import { limited } from "./zoom.js";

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
 * @property {boolean} [exact] a sum, whose error bounds its rounding
 * @property {number | null} [xError]
 * @property {number} [width]
 * @property {import("./palette.js").Marker} [marker] in place of its series'
 * @property {string} [flag] why it is to be doubted; drawn hollow
 * @property {string} [href] where a click leads
 * @property {import("../ui/download.js").Row} [values] its parameters, for the CSV file
 */
/**
 * @typedef {object} Curve
 * @property {Datum[]} data
 * @property {boolean} [unlisted] it has no legend entry of its own
 * @property {string[]} [under] other entries that switch it off
 * @property {boolean} [thin]
 * @property {boolean} [joined]
 * @property {import("../ui/download.js").Row} [values] the parameters that its data share
 */
/** @typedef {import("./legend.js").Key & Curve} Series */
/** @typedef {import("./figure.js").View} View */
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
 * @property {import("@observablehq/plot").Markish[]} [guides] drawn on top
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

/** @param {number} value @param {number[]} domain */
const isWithin = (value, [from, to]) => value >= from && value <= to;

/** @param {Placed[]} data @param {number[]} xDomain @param {number[]} yDomain */
function marksOf(data, xDomain, yDomain) {
  const [[left], [bottom]] = [xDomain, yDomain];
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
      { ...path, y1: bottom, y2: "y", fill: color, fillOpacity: 0.85, ariaLabel },
    ),
    Plot.line(
      dots.filter((d) => d.series.joined),
      { ...path, y: "y", stroke: color, strokeWidth: 1, strokeOpacity: 0.7 },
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
      { x: "x", y1: low, y2: high, stroke: color, clip: true },
    ),
    Plot.dot(
      dots.filter((d) => isWithin(d.x, xDomain) && isWithin(d.y, yDomain)),
      {
        x: "x",
        y: "y",
        r: dots.length > 300 ? 2.4 : 3.4,
        symbol: (d) => d.marker ?? d.series.marker ?? "circle",
        stroke: color,
        strokeWidth: 1.2,
        fill: (d) => (d.flag ? "none" : d.series.color),
        ariaLabel,
      },
    ),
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
          [
            y.label,
            d.error === undefined ? number(d.y, 6) : estimate({ ...d, mean: d.y, error: d.error }),
          ],
        ],
        open: href ? () => location.assign(href) : undefined,
      };
    },
  };
}

/** On a logarithmic axis a bar that reaches nearly down to 0 has no end to show.
 * @param {Placed[]} data @param {boolean | undefined} log */
const heightsToShow = (data, log) =>
  data.flatMap(({ y, error }) => {
    const low = y - (error ?? 0);
    return [log && low < y / 100 ? y : low, y + (error ?? 0)];
  });

/** The address joins them with bars. @param {string} text */
const entryNamed = (text) => plain(text).replaceAll("|", "/");

/** The legend's entries that switch a series off. @param {Series} series */
const entriesOf = ({ id, label, under = [] }) => [id ?? label, ...under].map(entryNamed);

/** @param {Chart} chart @param {View} view */
const shownSeries = ({ series }, { hidden }) =>
  series.filter((one) => !entriesOf(one).some((entry) => hidden.includes(entry)));

/** @param {Chart} chart @param {View} view @returns {import("./legend.js").Key[]} */
function keysOf({ series, keys = [] }, { hidden, toggle }) {
  const entries = new Set(series.flatMap(entriesOf));
  const listed = series.filter((one) => !one.unlisted && one.data.length > 0);
  return [...listed, ...keys].flatMap((key) => {
    const entry = entryNamed(key.id ?? key.label);
    const on = !hidden.includes(entry);
    if (!toggle) return on ? key : [];
    const switches = entries.has(entry) && (series.length > 1 || !on);
    return switches ? { ...key, switch: { on, flip: () => toggle(entry) } } : key;
  });
}

/** Axes with made-up ticks would suggest data. @param {Chart} chart @param {number} width @param {View} view */
function drawEmpty(chart, width, view) {
  const { x, y, series } = chart;
  const text =
    flatten(series).length === 0
      ? "Nothing was measured."
      : flatten(shownSeries(chart, view)).length === 0
        ? "Every curve is switched off."
        : "No value is positive: use linear axes.";
  const blank = { domain: [0, 1], ticks: [], log: false };
  const plot = drawCanvas({
    width,
    height: 130,
    x: { ...x, ...blank },
    y: { ...y, ...blank },
    keys: keysOf(chart, view),
    marks: [Plot.text([text], { frameAnchor: "middle" })],
  });
  return { plot, targets: targetsOf([], x, y, scalesOf(plot)) };
}

/** @param {Chart} chart @param {number} width @param {View} view */
function draw(chart, width, view) {
  const { logs, limits } = view;
  const [x, y] = [
    { ...chart.x, log: logs.x },
    { ...chart.y, log: logs.y },
  ];
  const data = flatten(shownSeries(chart, view)).filter(
    (d) => !(x.log && d.x <= 0) && !(y.log && d.y <= 0),
  );
  if (data.length === 0) return drawEmpty(chart, width, view);
  const places = data.flatMap((d) => (d.width ? [d.x - d.width / 2, d.x + d.width / 2] : d.x));
  const xDomain = limited(domainOf(x, places), limits.x, x.log);
  const inside = data.filter((d) => isWithin(d.x, xDomain));
  const heights = heightsToShow(inside.length > 0 ? inside : data, y.log);
  const yDomain = limited(domainOf(y, heights), limits.y, y.log);
  const plot = drawCanvas({
    width,
    height: Math.min(chart.height ?? 270, 0.7 * width),
    x: { ...x, domain: xDomain },
    y: { ...y, domain: yDomain },
    keys: keysOf(chart, view),
    ramps: chart.ramps,
    marks: [marksOf(data, xDomain, yDomain), chart.guides],
  });
  const visible = inside.filter((d) => isWithin(d.y, yDomain));
  return { plot, targets: targetsOf(visible, x, y, scalesOf(plot)) };
}

/** @param {Chart} chart @param {View} view */
function rows(chart, view) {
  const { x, y } = chart;
  const data = flatten(shownSeries(chart, view));
  const [xErrors, errors, flags] = /** @type {const} */ (["xError", "error", "flag"]).map((field) =>
    data.some((d) => d[field] != null),
  );
  const sums = data.some((d) => d.exact);
  return data.map((d) => {
    const own = {
      series: d.series.label,
      [x.name]: d.x,
      ...(xErrors && { [`${x.name}_error`]: d.xError }),
      [y.name]: d.y,
      ...(errors && { [`${y.name}_error`]: d.error }),
      ...(sums && { exact: Number(!!d.exact) }),
      ...(flags && { flag: d.flag }),
    };
    return { ...own, ...d.series.values, ...d.values, ...own };
  });
}

/** @param {Chart} spec @returns {import("./figure.js").Content} */
export const chartContent = (spec) => ({
  logs: { x: spec.x.log, y: spec.y.log },
  quantity: spec.y.name,
  axes: { x: spec.x.name, y: spec.y.name },
  draw: (width, view) => draw(spec, width, view),
  rows: (view) => rows(spec, view),
});

/** @param {import("./figure.js").Heading & Chart} spec */
export const chart = (spec) => figure(spec, chartContent(spec)).element;

/** Data from the API's parallel lists.
 * @param {number[]} xs @param {(number | null)[]} ys @param {(number | null)[]} [errors] @returns {Datum[]} */
export const zip = (xs, ys, errors) => xs.map((x, i) => ({ x, y: ys[i], error: errors?.[i] }));

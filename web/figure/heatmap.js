/** A figure of a value over an evenly spaced grid, as colour. */
import { d3, Plot } from "../libraries.js";
import { number } from "../ui/format.js";
import { domainOf } from "./axes.js";
import { drawCanvas, scalesOf } from "./canvas.js";
import { figure } from "./figure.js";
import { rampColor } from "./legend.js";
import { limited } from "./zoom.js";

/** The cells' centres are evenly spaced on the axis, which cannot be switched.
 * @typedef {import("./axes.js").Axis & {centres: number[]}} GridAxis */
/**
 * @typedef {object} Heatmap
 * @property {GridAxis} x
 * @property {GridAxis} y
 * @property {import("./axes.js").Axis & {colors?: (t: number) => string}} color
 * @property {(number | null)[]} values row by row, x running fastest; null stays blank
 * @property {(index: number) => string | undefined} [remark] shown with a value, and in the CSV file
 * @property {(x: number, y: number) => void} [open]
 * @property {import("@observablehq/plot").Markish[]} [guides] drawn on top
 * @property {import("./legend.js").Key[]} [keys]
 * @property {number} [height]
 */

/** Half a cell beyond the outer centres. @param {GridAxis} axis */
function edgesOf({ centres, log }) {
  const [first, last] = [centres[0], centres[centres.length - 1]].map((v) =>
    log ? Math.log(v) : v,
  );
  const half = (last - first) / (centres.length - 1) / 2 || 0.5;
  return [first - half, last + half].map((v) => (log ? Math.exp(v) : v));
}

/** @param {Heatmap} map @param {number} index */
const centreOf = ({ x, y }, index) => [
  x.centres[index % x.centres.length],
  y.centres[Math.floor(index / x.centres.length)],
];

/** @param {Heatmap} map @param {ReturnType<typeof scalesOf>} scales @returns {import("./probe.js").Targets} */
function targetsOf(map, scales) {
  const { x, y, color, values, open } = map;
  /** @param {GridAxis} axis @param {typeof scales.x} scale @param {number} pixel */
  const cellAt = (axis, scale, pixel) => {
    const [from, to] = scale.range;
    return (pixel - from) * (pixel - to) <= 0
      ? d3.bisectCenter(axis.centres, scale.invert(pixel))
      : NaN;
  };
  return {
    count: values.length,
    stride: x.centres.length,
    find(px, py) {
      const index = cellAt(y, scales.y, py) * x.centres.length + cellAt(x, scales.x, px);
      return Number.isNaN(index) ? -1 : index;
    },
    read(index) {
      const [cx, cy] = centreOf(map, index);
      return {
        x: scales.x.apply(cx),
        y: scales.y.apply(cy),
        title: map.remark?.(index),
        values: [
          [x.label, number(cx)],
          [y.label, number(cy)],
          [color.label, number(values[index])],
        ],
        open: open && (() => open(cx, cy)),
      };
    },
  };
}

/** @param {Heatmap} map @param {number} width @param {import("./figure.js").View} view */
function draw(map, width, { logs: { colour: log }, limits }) {
  const { x, y, color, values } = map;
  const domain = domainOf(
    { ...color, log, tight: true },
    values.filter((value) => value != null),
  );
  const ramp = { label: color.label, domain, log, colors: color.colors ?? d3.interpolateViridis };
  const colorOf = rampColor(ramp);
  const [[x1, x2], [y1, y2]] = [edgesOf(x), edgesOf(y)];
  const fills = values.map((value) => (value == null ? null : colorOf(Math.max(value, domain[0]))));
  // Without null for x and y, Plot would space the rows linearly even on a logarithmic axis.
  const grid = {
    x: null,
    y: null,
    width: x.centres.length,
    height: y.centres.length,
    x1,
    x2,
    y1,
    y2,
  };
  const plot = drawCanvas({
    width,
    height: Math.min(map.height ?? 290, 0.8 * width),
    x: { ...x, domain: limited(x.domain ?? [x1, x2], limits.x, x.log) },
    y: { ...y, domain: limited(y.domain ?? [y1, y2], limits.y, y.log) },
    keys: map.keys ?? [],
    ramps: [ramp],
    marks: [
      Plot.raster(fills, { ...grid, fill: Plot.identity, imageRendering: "pixelated", clip: true }),
      map.guides,
    ],
  });
  return { plot, targets: targetsOf(map, scalesOf(plot)) };
}

/** @param {import("./figure.js").Heading & Heatmap} map */
export const heatmap = (map) =>
  figure(map, {
    logs: { colour: map.color.log },
    axes: { x: map.x.name, y: map.y.name },
    draw: (width, view) => draw(map, width, view),
    rows: () =>
      map.values.map((value, index) => {
        const [x, y] = centreOf(map, index);
        return {
          [map.x.name]: x,
          [map.y.name]: y,
          [map.color.name]: value,
          ...(map.remark && { remark: map.remark(index) }),
        };
      }),
  }).element;

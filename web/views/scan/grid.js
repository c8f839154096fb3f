/** A small shape for each pair of two parameters, coloured by its width on the colour of ρ_c. */
import { pointAddress } from "../../app/address.js";
import { describeBy, parameterOf, parametersOf, valuesOf } from "../../data/grid.js";
import { criticalDensity, labelOf, measured, parameterNamed } from "../../data/quantities.js";
import { domainOf } from "../../figure/axes.js";
import { drawCanvas, scalesOf } from "../../figure/canvas.js";
import { figure } from "../../figure/figure.js";
import { rampColor } from "../../figure/legend.js";
import { INK } from "../../figure/palette.js";
import { d3, Plot } from "../../libraries.js";
import { estimate, exact, MISSING } from "../../ui/format.js";
import { RHO_C } from "../../ui/text.js";

/** @typedef {import("../../data/types.js").Point} Point */
/** @typedef {{point: Point, column: number, row: number, width?: number | null, density?: number | null}} Cell */
/** @typedef {{id: string, names: string[], values: number[][], cells: Cell[]}} Grid */

const MAX_CELL_PIXELS = 170;

/** Sizes within a cell, which is one unit wide and high. */
const XI_REACH = 2.5;
const SHAPE_HEIGHT = 0.72;
const FLOOR = -0.38;
const PEAK_NARROWING = 0.15;

/** Translucent, so that it is faint on either theme where ρ_c is small. @param {number} t */
const backdrop = (t) => `rgba(230, 130, 30, ${(0.06 + 0.6 * t).toFixed(3)})`;

/** @param {Cell} cell */
function outline(cell) {
  const { xi = [], height = [], phase } = cell.point.shape ?? {};
  const top = d3.max(height) || 1;
  const squeeze = (phase === "peak" ? PEAK_NARROWING : 1) * (0.47 / XI_REACH);
  const floor = cell.row + FLOOR;
  return xi.map((x, i) => ({
    cell,
    x: cell.column + squeeze * x,
    floor,
    y: floor + (SHAPE_HEIGHT * height[i]) / top,
  }));
}

/** @param {string} name @param {number[]} values @param {number} room for how many labels */
function cellAxis(name, values, room) {
  const ticks = d3.range(0, values.length, Math.ceil(values.length / room));
  const tickFormat = (/** @type {number} */ i) => exact(values[i]);
  return {
    name,
    label: parameterNamed(name).label,
    domain: [-0.5, values.length - 0.5],
    ticks,
    tickFormat,
  };
}

/** @param {Grid} grid @param {ReturnType<typeof scalesOf>} scales @returns {import("../../figure/probe.js").Targets} */
const targetsOf = ({ id, names, values, cells }, { x, y }) => ({
  count: cells.length,
  stride: values[0].length,
  find: (px, py) =>
    cells.findIndex(
      ({ column, row }) => column === Math.round(x.invert(px)) && row === Math.round(y.invert(py)),
    ),
  read(index) {
    const { point, column, row } = cells[index];
    const status =
      point.state === "done" ? (point.converged ? "converged" : "not converged") : point.state;
    return {
      x: x.apply(column),
      y: y.apply(row),
      title: `${describeBy(point, names)} (${status})`,
      values: [
        [labelOf("width_cm"), estimate(measured(point, "width_cm"))],
        [RHO_C, criticalDensity(point.theory)],
        ["Measured phase", point.shape?.phase ?? MISSING],
      ],
      open: () => location.assign(pointAddress(id, point.index)),
    };
  },
});

/** @param {Grid} grid @param {number} room @param {boolean | undefined} log */
function draw(grid, room, log) {
  const { names, values, cells } = grid;
  const width = Math.min(room, 120 + MAX_CELL_PIXELS * values[0].length);
  /** @param {"width" | "density"} field @param {string} label @param {(t: number) => string} colors */
  const rampOf = (field, label, colors) => ({
    label,
    colors,
    log,
    domain: domainOf(
      { name: field, label, log, tight: true },
      cells.flatMap((cell) => cell[field] ?? []),
    ),
  });
  const ramps = [
    rampOf("width", labelOf("width_cm"), d3.interpolateViridis),
    rampOf("density", `Background: ${RHO_C}`, backdrop),
  ];
  const [widthColor, densityColor] = ramps.map(rampColor);
  const doubted = cells.filter(({ point }) => point.state !== "pending" && !point.converged);
  const rowHeight = Math.min(96, Math.max(18, (0.8 * (width - 70)) / values[0].length));
  const height = Math.min(1400, rowHeight * values[1].length);
  const outlines = cells.flatMap(outline);
  const plot = drawCanvas({
    width,
    height,
    ramps,
    x: cellAxis(names[0], values[0], width / 48),
    y: cellAxis(names[1], values[1], height / 17),
    keys:
      doubted.length > 0
        ? [{ label: "not converged", color: INK, style: "dots", marker: "cross" }]
        : [],
    marks: [
      Plot.rect(
        cells.filter((cell) => cell.density),
        {
          x1: (d) => d.column - 0.5,
          x2: (d) => d.column + 0.5,
          y1: (d) => d.row - 0.5,
          y2: (d) => d.row + 0.5,
          fill: (d) => densityColor(d.density),
          inset: 0.5,
        },
      ),
      Plot.areaY(outlines, {
        x: "x",
        y1: "floor",
        y2: "y",
        z: "cell",
        fill: (d) => widthColor(d.cell.width),
        stroke: INK,
        strokeWidth: 0.6,
        strokeOpacity: 0.6,
      }),
      Plot.dot(doubted, {
        x: (d) => d.column + 0.36,
        y: (d) => d.row + 0.32,
        symbol: "cross",
        r: 3.4,
        fill: INK,
      }),
    ],
  });
  return { plot, targets: targetsOf(grid, scalesOf(plot)) };
}

/** @param {Grid} grid */
const rows = ({ cells }) =>
  cells.flatMap(({ point, width, density }) =>
    (point.shape?.xi ?? []).map((xi, i) => ({
      ...parametersOf([point]),
      converged: Number(point.converged),
      width_cm: width,
      critical_density: density,
      xi,
      height: point.shape?.height[i],
    })),
  );

/** @param {import("./view.js").Scan} scan */
export function gridTab({ id, scanned, points }) {
  const names = scanned.slice(0, 2);
  const values = names.map((name) => valuesOf(points, name));
  const cells = points.map((point) => {
    const [column, row] = names.map((name, axis) =>
      values[axis].indexOf(parameterOf(point, name) ?? NaN),
    );
    return {
      point,
      column,
      row,
      width: measured(point, "width_cm")?.mean,
      density: point.theory?.critical_density,
    };
  });
  const grid = {
    id,
    names,
    values,
    cells: d3.sort(
      cells,
      (cell) => cell.row,
      (cell) => cell.column,
    ),
  };
  const caption =
    "All shapes are drawn equally high, and one-site peaks narrowed, to tell them from rectangles. Click one to open its point.";
  return figure(
    { id: "grid", title: "Grid of shapes", caption },
    {
      logs: { colour: true },
      draw: (width, { logs }) => draw(grid, width, logs.colour),
      rows: () => rows(grid),
    },
  ).element;
}

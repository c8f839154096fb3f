/** Legends, drawn inside the plot's SVG so that a downloaded figure has them too. */
import { d3, Plot } from "../libraries.js";
import { svg } from "../ui/dom.js";
import { plain } from "../ui/text.js";
import { tickLabels } from "./axes.js";

export const FONT_FAMILY = "Inter, system-ui, Helvetica, Arial, sans-serif";
export const FONT_SIZE = 12;

const ROW = 20;
const SWATCH = 26;
const GAP = 16;
const BAR = 180;
const MAX_LABEL = 400;
const KEPT_END = 16;

/**
 * @typedef {object} Key One entry of a legend.
 * @property {string} label
 * @property {string} color
 * @property {import("./chart.js").Style} style
 * @property {import("./palette.js").Marker} [marker]
 * @property {boolean} [hollow]
 * @property {string} [id] in place of its label, for the series that it switches off
 * @property {{on: boolean, flip: () => void}} [switch]
 */
/** @typedef {{label: string, domain: number[], log?: boolean, colors: (t: number) => string}} Ramp */
/** @typedef {{node: SVGElement, width: number, height: number}} Item */

const ruler = /** @type {CanvasRenderingContext2D} */ (
  document.createElement("canvas").getContext("2d")
);
ruler.font = `${FONT_SIZE}px ${FONT_FAMILY}`;

/** @param {string} text @param {number} [size] of its font */
export const textWidth = (text, size = FONT_SIZE) =>
  (ruler.measureText(plain(text)).width * size) / FONT_SIZE;

/** @param {string} text @param {number} x */
const label = (text, x) => svg("text", { x, dy: "0.35em" }, text);

/** @param {Key} key */
function swatch({ style, color, marker = "circle", hollow }) {
  if (style === "bars") {
    return svg("rect", { y: -6, width: 20, height: 12, rx: 2, fill: color, "fill-opacity": 0.75 });
  }
  if (style === "dots") {
    const shape = Plot.scale({ symbol: { domain: [marker], range: [marker] } }).apply(marker);
    const d = d3.symbol(shape, 40)();
    return svg("path", {
      d,
      transform: "translate(12,0)",
      stroke: color,
      fill: hollow ? "none" : color,
    });
  }
  const dashes = style === "dashed" && "5 4";
  return svg("path", {
    d: "M0,0h21",
    stroke: color,
    "stroke-width": 2,
    "stroke-dasharray": dashes,
  });
}

/** The events go no further, where they would open the plot's marked point.
 * @param {Key} key @returns {import("../ui/dom.js").Attributes} */
function switchAttributes({ id, label: text, switch: state }) {
  if (!state) return {};
  /** @param {Event} event */
  const flip = (event) => {
    event.preventDefault();
    event.stopPropagation();
    state.flip();
  };
  return {
    role: "switch",
    tabindex: 0,
    "aria-checked": String(state.on),
    "data-key": `legend ${id ?? text}`,
    onclick: flip,
    onkeydown: (event) => ["Enter", " "].includes(event.key) && flip(event),
  };
}

/** The end stays, since a fit's exponent stands there. @param {string} text @param {number} room */
function shortened(text, room) {
  const [start, end] = [[...text].slice(0, -KEPT_END), [...text].slice(-KEPT_END)];
  let short = text;
  while (textWidth(short) > room && start.pop()) short = [...start, "…", ...end].join("");
  return short;
}

/** @param {Key} key @param {number} room @returns {Item} */
function keyItem(key, room) {
  const text = shortened(key.label, Math.min(MAX_LABEL, room - SWATCH));
  return {
    node: svg("g", switchAttributes(key), swatch(key), label(text, SWATCH)),
    width: SWATCH + textWidth(text),
    height: ROW,
  };
}

/** @param {Ramp} ramp */
const rampScale = (ramp) =>
  (ramp.log ? d3.scaleLog() : d3.scaleLinear()).domain(ramp.domain).clamp(true);

/** @param {Ramp} ramp @returns {(value: number) => string} */
export function rampColor(ramp) {
  const position = rampScale(ramp);
  return (value) => ramp.colors(position(value));
}

/** @param {Ramp} ramp @param {number} room @returns {Item} */
function rampItem(ramp, room) {
  const left = textWidth(ramp.label) + 12;
  const bar = Math.max(BAR / 3, Math.min(BAR, room - left - 12));
  const x = rampScale(ramp).range([left, left + bar]);
  const stripes = d3.range(0, bar, 3).map((at) =>
    svg("rect", {
      x: left + at,
      y: -5,
      width: 3,
      "shape-rendering": "crispEdges",
      height: 10,
      fill: ramp.colors(at / (bar - 3)),
    }),
  );
  const { ticks, tickFormat } = tickLabels(ramp.domain, !!ramp.log, 4);
  const widest = d3.max(ticks, (tick) => textWidth(tickFormat(tick))) ?? 0;
  const skip = Math.ceil((ticks.length * (widest + 4)) / (bar + widest));
  const zero = Math.max(0, ticks.indexOf(0));
  const labels = ticks
    .filter((_, i) => (i - zero) % skip === 0)
    .map((tick) =>
      svg(
        "text",
        { x: x(tick), y: 18, "text-anchor": "middle", "font-size": 10.5 },
        tickFormat(tick),
      ),
    );
  return {
    node: svg("g", {}, label(ramp.label, 0), ...stripes, ...labels),
    width: left + bar + 8,
    height: 1.7 * ROW,
  };
}

/** Flows the entries into rows. @param {Key[]} keys @param {Ramp[]} ramps @param {number} width */
export function drawLegend(keys, ramps, width) {
  const node = svg("g", { "aria-label": "legend", "text-anchor": "start" });
  let [x, y, rowHeight] = [0, ROW / 2, ROW];
  for (const item of [
    ...ramps.map((ramp) => rampItem(ramp, width)),
    ...keys.map((key) => keyItem(key, width)),
  ]) {
    if (x > 0 && x + item.width > width) [x, y, rowHeight] = [0, y + rowHeight, ROW];
    rowHeight = Math.max(rowHeight, item.height);
    item.node.setAttribute("transform", `translate(${x},${y})`);
    node.append(item.node);
    x += item.width + GAP;
  }
  return { node, height: y + rowHeight };
}

/** One SVG with axes, legend and marks: what every kind of figure is drawn on. */
import { d3, Plot } from "../libraries.js";
import { svg } from "../ui/dom.js";
import { withSubscripts } from "../ui/text.js";
import { tickLabels } from "./axes.js";
import { drawLegend, FONT_FAMILY, FONT_SIZE, textWidth } from "./legend.js";

/** @typedef {import("./axes.js").Axis & {domain: number[], ticks?: number[], tickFormat?: (tick: number) => string}} FixedAxis */
/**
 * @typedef {object} Canvas
 * @property {number} width
 * @property {number} height of the area inside the axes
 * @property {FixedAxis} x
 * @property {FixedAxis} y
 * @property {import("./legend.js").Key[]} keys
 * @property {import("./legend.js").Ramp[]} [ramps]
 * @property {import("@observablehq/plot").Markish[]} marks
 */

const MARGIN_BOTTOM = 44;
const MARGIN_RIGHT = 18;

/** @param {FixedAxis} axis @param {number} count of ticks */
function scaleOptions(axis, count) {
  const automatic = tickLabels(axis.domain, !!axis.log, Math.max(2, count));
  return /** @type {const} */ ({
    type: axis.log ? "log" : "linear",
    domain: axis.domain,
    ticks: axis.ticks ?? automatic.ticks.filter((tick) => !axis.whole || Number.isInteger(tick)),
    tickFormat: axis.tickFormat ?? automatic.tickFormat,
    tickSize: 4,
    label: axis.label,
    labelAnchor: "center",
    labelArrow: "none",
  });
}

/** @param {SVGElement} plot */
function lowerSubscripts(plot) {
  const lower = (/** @type {string} */ text) =>
    svg("tspan", { "baseline-shift": "-20%", "font-size": "78%" }, text);
  for (const text of plot.querySelectorAll("text")) {
    text.replaceChildren(...withSubscripts(text.textContent ?? "", lower));
  }
}

/** @param {Canvas} canvas */
export function drawCanvas({ width, height, x, y, keys, ramps = [], marks }) {
  const yOptions = scaleOptions(y, height / 55);
  const marginLeft =
    32 + Math.max(22, d3.max(yOptions.ticks, (t) => textWidth(yOptions.tickFormat(t))) ?? 0);
  const indent = width > 480 ? marginLeft : 0;
  const legend = drawLegend(keys, ramps, width - indent);
  const plot = /** @type {SVGSVGElement & import("@observablehq/plot").Plot} */ (
    Plot.plot({
      width,
      height: legend.height + height + MARGIN_BOTTOM,
      marginTop: legend.height,
      marginRight: MARGIN_RIGHT,
      marginBottom: MARGIN_BOTTOM,
      marginLeft,
      x: { ...scaleOptions(x, (width - marginLeft) / 85), labelOffset: MARGIN_BOTTOM - 4 },
      y: { ...yOptions, labelOffset: marginLeft - 3 },
      color: { type: "identity" },
      marks: [...marks, Plot.frame({ strokeOpacity: 0.35 })],
    })
  );
  // The Content-Security-Policy forbids Plot's inline style sheet; content.css has its rules.
  plot.querySelector("style")?.remove();
  d3.select(plot)
    .attr("font-family", FONT_FAMILY)
    .attr("font-size", FONT_SIZE)
    .append(() => legend.node)
    .attr("transform", `translate(${indent},0)`);
  lowerSubscripts(plot);
  return plot;
}

/** From data to pixels and back. @param {import("@observablehq/plot").Plot} plot */
export function scalesOf(plot) {
  const [x, y] = /** @type {Required<import("@observablehq/plot").Scale>[]} */ ([
    plot.scale("x"),
    plot.scale("y"),
  ]);
  return { x, y };
}

/** One SVG with axes, legend and marks: what every kind of figure is drawn on. */
import { d3, Plot } from "../libraries.js";
import { svg } from "../ui/dom.js";
import { withSubscripts } from "../ui/text.js";
import { minorTicks, tickLabels } from "./axes.js";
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

/** @param {FixedAxis} axis @returns {import("@observablehq/plot").ScaleOptions} */
const scaleOptions = (axis) => ({ type: axis.log ? "log" : "linear", domain: axis.domain });

/** Labels go by `text`: on a logarithmic axis Plot would drop some of `tickFormat`'s.
 * @param {FixedAxis} axis @param {number} count of ticks */
function axisOptions(axis, count) {
  const automatic = tickLabels(axis.domain, !!axis.log, Math.max(2, count), axis);
  return /** @type {const} */ ({
    ticks: automatic.ticks,
    text: axis.tickFormat ?? automatic.tickFormat,
    tickSize: 4,
    label: axis.label,
    labelAnchor: "center",
    labelArrow: "none",
  });
}

/** @param {FixedAxis} x @param {FixedAxis} y */
function frame(x, y) {
  const tick = {
    length: 4,
    strokeOpacity: 0.35,
    strokeWidth: 1,
    shape: /** @type {const} */ ("spike"),
    r: 0,
    anchor: /** @type {const} */ ("start"),
  };
  return [
    Plot.frame({ strokeOpacity: 0.35 }),
    x.log ? Plot.vectorX(minorTicks(x.domain), { ...tick, frameAnchor: "bottom" }) : null,
    y.log ? Plot.vectorY(minorTicks(y.domain), { ...tick, frameAnchor: "left", rotate: 90 }) : null,
  ];
}

/** A lone Greek letter is hard to read on its side. @param {SVGElement} plot */
function standLetterUpright(plot) {
  const label = plot.querySelector('[aria-label="y-axis label"] text');
  if (label?.textContent?.length !== 1) return;
  label.setAttribute(
    "transform",
    `${label.getAttribute("transform")} translate(0,6) rotate(90) translate(0,-6)`,
  );
}

/** @param {string} text */
export const lowered = (text) =>
  svg("tspan", { "baseline-shift": "-20%", "font-size": "78%" }, text);

/** @param {SVGElement} plot */
function lowerSubscripts(plot) {
  for (const text of plot.querySelectorAll("text")) {
    text.replaceChildren(...withSubscripts(text.textContent ?? "", lowered));
  }
}

/** @param {Canvas} canvas */
export function drawCanvas({ width, height, x, y, keys, ramps = [], marks }) {
  const yOptions = axisOptions(y, height / 55);
  const marginLeft =
    32 + Math.max(22, d3.max(yOptions.ticks, (t) => textWidth(yOptions.text(t))) ?? 0);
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
      x: scaleOptions(x),
      y: scaleOptions(y),
      color: { type: "identity" },
      marks: [
        Plot.axisX({
          ...axisOptions(x, (width - marginLeft) / 85),
          labelOffset: MARGIN_BOTTOM - 4,
        }),
        Plot.axisY({ ...yOptions, labelOffset: marginLeft - 3 }),
        ...marks,
        ...frame(x, y),
      ],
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
  standLetterUpright(plot);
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

/** The card around a plot: title, switches for log axes, downloads, caption and probe. */
import { remember, setting } from "../app/address.js";
import { button } from "../ui/controls.js";
import { fill, h, svg } from "../ui/dom.js";
import { controlBar } from "../ui/layout.js";
import { save, saveCsv } from "../ui/download.js";
import { attachProbe } from "./probe.js";

const EXPORT_WIDTH = 720;
const EXPORT_MARGIN = 10;

/** @typedef {"x" | "y" | "colour"} Scale */
/** @typedef {Partial<Record<Scale, boolean>>} Logs */
/**
 * @typedef {object} Heading What every kind of figure has.
 * @property {string} id names its files and its settings in the address
 * @property {string} title
 * @property {string} [caption]
 * @property {import("../ui/dom.js").Child} [controls]
 * @property {boolean} [wide] takes a whole row
 */
/**
 * @typedef {object} Content
 * @property {Logs} logs the scales that can be switched, and how they start
 * @property {(width: number, logs: Logs) => {plot: SVGSVGElement, targets: import("./probe.js").Targets}} draw
 * @property {() => import("../ui/download.js").Row[]} rows
 */

/** Always dark on white, whatever the page's theme. @param {string} name @param {SVGSVGElement} plot */
function saveSvg(name, plot) {
  plot.setAttribute("color", "#1b2430");
  const [width, height] = [plot.width, plot.height].map(
    (size) => size.baseVal.value + 2 * EXPORT_MARGIN,
  );
  plot.setAttribute("width", String(width));
  plot.setAttribute("height", String(height));
  plot.setAttribute("viewBox", [-EXPORT_MARGIN, -EXPORT_MARGIN, width, height].join(" "));
  plot.prepend(svg("rect", { x: -EXPORT_MARGIN, y: -EXPORT_MARGIN, width, height, fill: "#fff" }));
  const text = `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(plot)}\n`;
  save(name, new Blob([text], { type: "image/svg+xml" }));
}

/** @param {string} id @param {Logs} defaults */
function chosenLogs(id, defaults) {
  const offered = Object.entries(defaults).filter(([, log]) => log !== undefined);
  return Object.fromEntries(
    offered.map(([scale, log]) => {
      const chosen = setting(`${id}.${scale}`);
      return [scale, chosen ? chosen === "log" : log];
    }),
  );
}

/** @param {string} id @param {Content} content @param {() => void} redraw */
function tools(id, content, redraw) {
  /** @param {string} label @param {(event: MouseEvent) => void} action @param {import("../ui/dom.js").Attributes} attributes */
  const tool = (label, action, attributes) =>
    button(label, action, { class: "quiet", "data-key": `${id} ${label}`, ...attributes });
  const logs = chosenLogs(id, content.logs);
  const switches = Object.entries(logs).map(([scale, log]) =>
    tool(
      `log ${scale}`,
      () => {
        remember({ [`${id}.${scale}`]: log ? "linear" : "log" });
        redraw();
      },
      { "aria-pressed": String(log) },
    ),
  );
  return [
    ...switches,
    tool("SVG", () => saveSvg(`${id}.svg`, content.draw(EXPORT_WIDTH, logs).plot), {
      title: "Download the figure",
    }),
    tool("CSV", () => saveCsv(`${id}.csv`, content.rows()), { title: "Download its data" }),
  ];
}

/** Each figure's last height, held for its successor so that a live update does not move the page.
 * @type {Map<string, string>} */
const heights = new Map();

/**
 * The plot is drawn once the card has a width, and again when that changes.
 * @param {Heading} heading @param {Content} first
 */
export function figure({ id, title, caption, controls, wide }, first) {
  let content = first;
  let width = 0;
  const holder = h("div");
  const label = `${title}. The arrow keys read its values.`;
  const area = h(
    "div",
    { class: "plot", tabindex: 0, role: "group", "aria-label": label, "data-key": id },
    holder,
  );
  const setTargets = attachProbe(area);
  const toolbar = h("div", { class: "tools" });
  const redraw = () => {
    fill(toolbar, tools(id, content, redraw));
    if (width === 0) return;
    const { plot, targets } = content.draw(width, chosenLogs(id, content.logs));
    holder.replaceChildren(plot);
    heights.set(id, (holder.style.height = `${plot.getAttribute("height")}px`));
    setTargets(targets);
  };
  holder.style.height = heights.get(id) ?? "";
  redraw();
  // An element without height, so that drawing does not set off the observer again.
  const gauge = area.appendChild(h("div"));
  new ResizeObserver(([{ contentRect }]) => {
    width = Math.floor(contentRect.width);
    redraw();
  }).observe(gauge);

  const element = h(
    "figure",
    { class: wide ? "card wide" : "card", "data-figure": id },
    h("header", {}, h("h2", {}, title), toolbar),
    controls && controlBar(controls),
    area,
    caption && h("figcaption", {}, caption),
  );
  /** @param {Content} next */
  const update = (next) => {
    content = next;
    redraw();
  };
  return { element, update };
}

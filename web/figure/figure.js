/** The card around a plot: title, axes' switches and limits, downloads, caption and probe. */
import { remember, setting } from "../app/address.js";
import { button, choice } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { controlBar } from "../ui/layout.js";
import { saveCsv } from "../ui/download.js";
import { EXPORT_WIDTHS, savePng, saveSvg } from "./export.js";
import { attachProbe } from "./probe.js";
import { creditOf, fileName, subjectOf, withColumns } from "./subject.js";
import { attachZoom, limitFields, limitsOf, setLimits } from "./zoom.js";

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
 * @typedef {object} View How the user has set the figure.
 * @property {Logs} logs
 * @property {Partial<Record<"x" | "y", import("./zoom.js").Limits>>} limits
 * @property {string[]} hidden the legend's entries that are switched off
 * @property {(entry: string) => void} [toggle] missing in a file, whose legend leaves those out
 */
/**
 * @typedef {object} Content
 * @property {Logs} logs the scales that can be switched, and how they start
 * @property {{x: string, y: string}} [axes] their names, where they can be limited
 * @property {string} [quantity] what it shows, for the names of its files
 * @property {(width: number, view: View) => {plot: SVGSVGElement, targets: import("./probe.js").Targets}} draw
 * @property {(view: View) => import("../ui/download.js").Row[]} rows
 */

/** @type {import("../ui/controls.js").Options} */
const SIZES = [
  ["page", `two columns, ${EXPORT_WIDTHS.page} mm`],
  ["column", `one column, ${EXPORT_WIDTHS.column} mm`],
];

/** @type {import("../ui/controls.js").Options} */
const CREDITS = [
  ["", "under the figure"],
  ["hidden", "in its metadata only"],
];

/** @param {Content} content */
const axesOf = ({ axes }) => /** @type {["x" | "y", string][]} */ (Object.entries(axes ?? {}));

/** @param {string} id @param {Content} content @returns {View} */
function viewOf(id, content) {
  const offered = Object.entries(content.logs).filter(([, log]) => log !== undefined);
  const logs = offered.map(([scale, log]) => {
    const chosen = setting(`${id}.${scale}`);
    return [scale, chosen ? chosen === "log" : log];
  });
  return {
    logs: Object.fromEntries(logs),
    limits: Object.fromEntries(
      axesOf(content).map(([letter, name]) => [letter, limitsOf(id, name)]),
    ),
    hidden: setting(`${id}.hidden`)?.split("|") ?? [],
  };
}

/** Each figure's last height, held for its successor so that a live update does not move the page.
 * @type {Map<string, string>} */
const heights = new Map();

/** The figures whose options are open, for the same reason. @type {Set<string>} */
const opened = new Set();

/** The plot is drawn once the card has a width, and again when that changes. */
class Figure {
  /** @param {Heading} heading @param {Content} content */
  constructor({ id, title, caption, controls, wide }, content) {
    this.id = id;
    this.title = title;
    this.content = content;
    this.width = 0;
    this.holder = h("div");
    this.holder.style.height = heights.get(id) ?? "";
    const label = `${title}. The arrow keys read its values.`;
    const area = h(
      "div",
      { class: "plot", tabindex: 0, role: "group", "aria-label": label, "data-key": id },
      this.holder,
    );
    if (content.axes) attachZoom(area, (x, y) => this.zoom({ x, y }));
    this.setTargets = attachProbe(area);
    this.toolbar = h("div", { class: "tools" });
    this.options = h("div", { class: "controls options" });
    this.element = h(
      "figure",
      { class: wide ? "card wide" : "card", "data-figure": id },
      h("header", {}, h("h2", {}, title), this.toolbar),
      this.options,
      controls && controlBar(controls),
      area,
      caption && h("figcaption", {}, caption),
    );
    this.drawOptions();
    this.redraw();
    // An element without height, so that drawing does not set off the observer again.
    new ResizeObserver(([{ contentRect }]) => {
      this.width = Math.floor(contentRect.width);
      this.redraw();
    }).observe(area.appendChild(h("div")));
  }

  get view() {
    return viewOf(this.id, this.content);
  }

  /** @param {Content} next */
  update = (next) => {
    this.content = next;
    this.redraw();
  };

  redraw = () => {
    this.drawTools();
    if (this.width === 0) return;
    const { plot, targets } = this.content.draw(this.width, { ...this.view, toggle: this.toggle });
    fill(this.holder, plot);
    heights.set(this.id, (this.holder.style.height = `${plot.getAttribute("height")}px`));
    this.setTargets(targets);
  };

  /** @param {string} entry */
  toggle = (entry) => {
    const { hidden } = this.view;
    const next = hidden.includes(entry)
      ? hidden.filter((other) => other !== entry)
      : [...hidden, entry];
    remember({ [`${this.id}.hidden`]: next.join("|") });
    this.redraw();
  };

  /** @param {View["limits"]} limits */
  zoom(limits) {
    for (const [letter, name] of axesOf(this.content)) {
      setLimits(this.id, name, limits[letter] ?? []);
    }
    this.drawOptions();
    this.redraw();
  }

  /** @param {"svg" | "png" | "csv"} format */
  save(format) {
    const subject = subjectOf(this.element);
    const name = `${fileName(subject, [this.id, this.content.quantity])}.${format}`;
    if (format === "csv") return saveCsv(name, withColumns(subject, this.content.rows(this.view)));
    return (format === "svg" ? saveSvg : savePng)(name, {
      millimetres: EXPORT_WIDTHS[setting(`${this.id}.size`) === "column" ? "column" : "page"],
      draw: (width) => this.content.draw(width, this.view).plot,
      title: this.title,
      credit: creditOf(subject),
      printsCredit: setting(`${this.id}.credit`) !== "hidden",
    });
  }

  drawOptions() {
    const { id } = this;
    this.options.hidden = !opened.has(id);
    if (this.options.hidden) return fill(this.options);
    fill(
      this.options,
      axesOf(this.content).map(([letter, name]) => limitFields(id, letter, name, this.redraw)),
      choice(`${id}.size`, "Saved width", SIZES, () => {}).element,
      choice(`${id}.credit`, "Parameters and job", CREDITS, () => {}).element,
    );
  }

  drawTools() {
    const { id, view } = this;
    /** @param {string} label @param {() => void} action @param {import("../ui/dom.js").Attributes} [attributes] */
    const tool = (label, action, attributes) =>
      button(label, action, { class: "quiet", "data-key": `${id} ${label}`, ...attributes });
    const switches = Object.entries(view.logs).map(([scale, log]) => {
      const flip = () => {
        remember({ [`${id}.${scale}`]: log ? "linear" : "log" });
        this.redraw();
      };
      return tool(`log ${scale}`, flip, { "aria-pressed": String(log) });
    });
    const showOptions = () => {
      if (!opened.delete(id)) opened.add(id);
      this.drawOptions();
      this.drawTools();
    };
    const zoomed = Object.values(view.limits)
      .flat()
      .some((end) => end !== null);
    fill(
      this.toolbar,
      zoomed && tool("Reset zoom", () => this.zoom({})),
      switches,
      tool("Options", showOptions, { "aria-expanded": String(opened.has(id)) }),
      tool("SVG", () => this.save("svg"), { title: "Download the figure" }),
      tool("PNG", () => this.save("png"), { title: "Download the figure at 600 dots an inch" }),
      tool("CSV", () => this.save("csv"), { title: "Download its data" }),
    );
  }
}

/** @param {Heading} heading @param {Content} content */
export const figure = (heading, content) => new Figure(heading, content);

/** The limits of a figure's axes: kept in the address, typed in, or dragged out with the mouse. */
import { remember, setting } from "../app/address.js";
import { d3 } from "../libraries.js";
import { h } from "../ui/dom.js";
import { scalesOf } from "./canvas.js";

/** Each end is null where it follows the data. @typedef {(number | null)[]} Limits */

/** A shorter drag is a click. */
const LEAST_DRAG_PIXELS = 8;

/** Limits go by the axis's quantity, so that they do not stay when another is plotted.
 * @param {string} id the figure's @param {string} axis its name */
const keyOf = (id, axis) => `${id}.${axis}.limits`;

/** @param {string | undefined} text */
function readLimit(text = "") {
  const limit = Number(text.trim().replace("−", "-").replace(/^10\^/, "1e") || NaN);
  return Number.isFinite(limit) ? limit : null;
}

/** @param {string} id @param {string} axis @returns {Limits} */
export function limitsOf(id, axis) {
  const [from, to] = setting(keyOf(id, axis))?.split(",") ?? [];
  return [from, to].map(readLimit);
}

/** @param {string} id @param {string} axis @param {Limits} limits */
export const setLimits = (id, axis, limits) =>
  remember({ [keyOf(id, axis)]: limits.some((end) => end !== null) ? limits.join() : null });

/** Limits that leave no room, or that a logarithmic axis cannot show, are passed over.
 * @param {number[]} domain @param {Limits | undefined} limits @param {boolean | undefined} log */
export function limited(domain, limits, log) {
  const ends = domain.map((end, i) => {
    const limit = limits?.[i];
    return limit == null || (log && limit <= 0) ? end : limit;
  });
  return ends[0] < ends[1] ? ends : domain;
}

/** @param {string} id @param {"x" | "y"} letter @param {string} axis @param {() => void} redraw */
export function limitFields(id, letter, axis, redraw) {
  const fields = limitsOf(id, axis).map((limit, i) =>
    h("input", {
      value: limit,
      placeholder: "auto",
      "aria-label": `${letter} ${i ? "to" : "from"}`,
    }),
  );
  const onchange = () => {
    const ends = fields.map(({ value }) => readLimit(value));
    const crossed = (ends[0] ?? -Infinity) >= (ends[1] ?? Infinity);
    fields.forEach((field, i) => {
      const unread = ends[i] === null && !/^(auto)?$/i.test(field.value.trim());
      const fault = unread
        ? "Write a number like 0.3 or 1e5."
        : crossed
          ? "The first limit must be the lower."
          : "";
      field.ariaInvalid = String(!!fault);
      field.title = fault;
    });
    setLimits(id, axis, ends);
    redraw();
  };
  return h(
    "span",
    { class: "choice", onchange },
    h("span", {}, `${letter} from`),
    fields[0],
    h("span", {}, "to"),
    fields[1],
  );
}

/** Rounded to as many digits as the range needs. @param {number[]} ends */
function rounded(ends) {
  const [from, to] = d3.sort(ends);
  const digits = 3 + Math.ceil(Math.log10(Math.max(-from, to) / (to - from)));
  return [from, to].map((end) => Number(end.toPrecision(Math.min(15, digits))));
}

/**
 * A finger scrolls the page instead, and has the fields.
 * @param {HTMLElement} area holds the plot @param {(x: Limits, y: Limits) => void} zoom
 */
export function attachZoom(area, zoom) {
  const box = area.appendChild(h("div", { class: "zoom-box", hidden: true }));
  /** @type {number[] | undefined} */
  let start;
  /** @param {MouseEvent} event */
  const dragged = (event) => d3.pointer(event, area).map((at, i) => [start?.[i] ?? at, at]);
  area.addEventListener("pointerdown", (event) => {
    const drags = event.pointerType !== "touch" && event.button === 0;
    start = drags ? d3.pointer(event, area) : undefined;
  });
  area.addEventListener("pointermove", (event) => {
    if (!start || !event.buttons) return;
    const [[left, right], [top, bottom]] = dragged(event).map((ends) => d3.sort(ends));
    box.hidden = Math.min(right - left, bottom - top) < LEAST_DRAG_PIXELS;
    if (!box.hidden) area.setPointerCapture(event.pointerId);
    const sides = { left, top, width: right - left, height: bottom - top };
    for (const [side, pixels] of Object.entries(sides)) box.style.setProperty(side, `${pixels}px`);
  });
  area.addEventListener("pointercancel", () => (box.hidden = true));
  // While capturing, so that the click which ends a drag opens no point.
  area.addEventListener(
    "click",
    (event) => {
      if (box.hidden) return;
      event.stopImmediatePropagation();
      box.hidden = true;
      const { x, y } = scalesOf(/** @type {any} */ (area.querySelector("svg")));
      const [xs, ys] = dragged(event);
      zoom(rounded(xs.map(x.invert)), rounded(ys.map(y.invert)));
    },
    true,
  );
}

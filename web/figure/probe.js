/** Reads values off a plot, by pointer or by arrow keys; a click or Enter opens what is marked. */
import { d3 } from "../libraries.js";
import { fill, h } from "../ui/dom.js";

/**
 * @typedef {object} Reading
 * @property {number} x in pixels
 * @property {number} y in pixels
 * @property {string} [title]
 * @property {[string, string][]} values
 * @property {() => void} [open]
 */
/**
 * @typedef {object} Targets The things in a plot that can be read, by number.
 * @property {number} count
 * @property {number} stride how far the up and down keys move
 * @property {(x: number, y: number) => number} find from pixels; −1 where there is nothing
 * @property {(index: number) => Reading} read
 */

/** @param {Reading} reading @param {number} width of the plot */
function tooltip({ x, y, title, values }, width) {
  const marker = h("div", { class: "probe-marker" });
  const tip = h(
    "div",
    { class: x > width / 2 ? "probe-tip left" : "probe-tip" },
    title && h("strong", {}, title),
    values.map(([name, value]) => h("div", {}, h("span", {}, name), value)),
  );
  for (const { style } of [marker, tip]) Object.assign(style, { left: `${x}px`, top: `${y}px` });
  tip.style.maxWidth = `${Math.max(x, width - x) - 4}px`;
  return [marker, tip];
}

/**
 * Returns the function that gives the probe its targets, each time the plot is drawn.
 * @param {HTMLElement} area holds the plot, and can take the focus
 */
export function attachProbe(area) {
  const overlay = area.appendChild(h("div", { "aria-live": "polite" }));
  /** @type {Targets | undefined} */
  let targets;
  let index = -1;

  /** @param {number} next */
  const mark = (next) => {
    if (next === index) return;
    index = next;
    const reading = index >= 0 ? targets?.read(index) : undefined;
    area.classList.toggle("clickable", !!reading?.open);
    fill(overlay, reading && tooltip(reading, area.clientWidth));
  };
  /** @param {MouseEvent} event */
  const point = (event) => mark(targets?.find(...d3.pointer(event, area)) ?? -1);
  const open = () => index >= 0 && targets?.read(index).open?.();

  // A finger cannot hover: its first tap reads a value, and a second on the same one opens it.
  let needsSecondTap = false;
  area.addEventListener("pointerdown", (event) => {
    const before = index;
    point(event);
    needsSecondTap = event.pointerType === "touch" && index !== before;
  });
  area.addEventListener("pointermove", point);
  area.addEventListener("pointerleave", (event) => event.pointerType === "touch" || mark(-1));
  area.addEventListener("blur", () => mark(-1));
  area.addEventListener("click", () => needsSecondTap || open());
  area.addEventListener("keydown", (event) => {
    if (!targets || event.altKey || event.metaKey) return;
    const step = {
      ArrowRight: 1,
      ArrowLeft: -1,
      ArrowUp: targets.stride,
      ArrowDown: -targets.stride,
    }[event.key];
    if (event.key === "Enter") open();
    if (event.key === "Escape") mark(-1);
    if (step === undefined) return;
    event.preventDefault();
    mark(Math.min(targets.count - 1, index < 0 ? 0 : Math.max(0, index + step)));
  });
  return (/** @type {Targets} */ next) => {
    mark(-1);
    targets = next;
  };
}

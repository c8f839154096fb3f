/** A drawing of the model: particles stacked on a ring, and one that hops. */
import { BLUE, GREY, RED } from "../../figure/palette.js";
import { d3 } from "../../libraries.js";
import { svg } from "../../ui/dom.js";

/** From the front of the ring, round to the right. */
const OCCUPATIONS = [0, 0, 2, 0, 0, 1, 0, 0, 0, 2, 4, 6, 7, 6, 5, 2, 0, 0, 1, 0, 0, 1, 0, 0];
const [FIRST, LAST] = [9, 15];
const HOPPER = 2;
const [CX, CY, RX, RY] = [170, 126, 150, 44];
const RADIUS = 5;

/** @param {number} site @param {number} level of a particle, from 0 */
function place(site, level) {
  const angle = (2 * Math.PI * site) / OCCUPATIONS.length;
  return [CX + RX * Math.sin(angle), CY + RY * Math.cos(angle) - (2 * level + 1.4) * RADIUS];
}

/** @param {number} site @param {number} level */
function particle(site, level) {
  const [cx, cy] = place(site, level);
  const hops = site === HOPPER && level === OCCUPATIONS[site] - 1;
  const fill = hops ? RED : site >= FIRST && site <= LAST ? BLUE : GREY;
  return svg("circle", { cx, cy, r: RADIUS, fill });
}

export function ringSketch() {
  /** @param {string} text @param {number} x @param {number} y */
  const label = (text, x, y) => svg("text", { x, y, "text-anchor": "middle" }, text);
  const [[x1, y1], [x2, y2]] = [place(HOPPER, 1.7), place(HOPPER + 1, 0.4)];
  const sites = OCCUPATIONS.map((_, site) => {
    const [cx, cy] = place(site, -0.7);
    return svg("ellipse", { cx, cy, rx: 4, ry: 2 });
  });
  return svg(
    "svg",
    {
      class: "sketch",
      viewBox: "0 0 340 180",
      role: "img",
      "aria-label":
        "Particles on a ring of sites. Most form one heap, and one hops to the next site.",
    },
    svg("ellipse", { cx: CX, cy: CY, rx: RX, ry: RY, fill: "none", stroke: GREY }),
    ...sites,
    ...OCCUPATIONS.flatMap((m, site) => d3.range(m).map((level) => particle(site, level))),
    svg("path", {
      d: `M${x1},${y1}C${x1 + 6},${y1 - 14} ${x2},${y2 - 26} ${x2},${y2}m-4,-6l4,6l4,-6`,
      fill: "none",
      stroke: RED,
      "stroke-width": 1.5,
    }),
    label("condensate", 272, 34),
    label("gas", 52, 132),
    label("a hop", 218, 136),
  );
}

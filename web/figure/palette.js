/** Colours for lines and dots. Each has a contrast of at least 3 with the light and the dark card. */
import { d3 } from "../libraries.js";

/** After Okabe and Ito's set for colour-blind readers, brought to a middle lightness. */
export const COLORS = ["#1a7fc4", "#d55e00", "#009e73", "#c870a0", "#bd8500", "#8a6fe0"];
export const [BLUE, RED, GREEN, PINK, AMBER] = COLORS;
export const GREY = "#848e9a";

/** The text's colour, for what theory predicts. */
export const INK = "currentColor";

/** @typedef {"circle" | "square" | "triangle" | "diamond" | "cross" | "star" | "wye"} Marker */
/** @type {Marker[]} */
export const MARKERS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"];

/** From violet through blue and green to orange: only the middle lightnesses show on both themes.
 * @param {number} t from 0 to 1 */
export const lineRamp = (t) => d3.hcl(315 - 265 * t, 58, 48 + 9 * t).formatHex();

/** @param {number} index @param {number} total how many colours have to differ */
export const seriesColor = (index, total) =>
  total <= COLORS.length ? COLORS[index] : lineRamp(index / (total - 1));

/** @type {Record<string, string>} */
export const PHASE_COLORS = {
  smooth: BLUE,
  rectangular: AMBER,
  peak: PINK,
  fluid: GREY,
  mixed: GREEN,
};

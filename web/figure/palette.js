/** Colours that readers with any common colour blindness tell apart, on light and dark alike. */
import { d3 } from "../libraries.js";

/** Okabe and Ito's set without its yellow and black, the blue lightened for dark backgrounds. */
export const COLORS = ["#1a7fc4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
export const [BLUE, RED, GREEN, PINK, AMBER] = COLORS;
export const GREY = "#8a94a0";

/** The text's colour, for what theory predicts. */
export const INK = "currentColor";

/** @typedef {"circle" | "square" | "triangle" | "diamond" | "cross" | "star" | "wye"} Marker */
/** @type {Marker[]} */
export const MARKERS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"];

/** Viridis without its ends, where thin lines vanish into one background or the other.
 * @param {number} t from 0 to 1 */
export const lineRamp = (t) => d3.interpolateViridis(0.28 + 0.6 * t);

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

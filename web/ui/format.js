/** Numbers and times as physicists write them. Nothing here touches the page. */

export const MISSING = "—";

/** Beyond this many significant digits an error bar is rounding noise. */
const MAX_DIGITS = 12;

/** @param {string} text */
const withMinus = (text) => text.replace("-", "−");

/** @param {number} value */
const exponentOf = (value) => Number(value.toExponential().split("e")[1]);

/** @param {number} exponent */
const needsPower = (exponent) => exponent >= 7 || exponent < -4;

/** @param {number} exponent */
export function powerOfTen(exponent) {
  const digits = [...String(exponent)].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(c)]));
  return `10${digits.join("")}`;
}

/** @param {number} value */
function scientific(value) {
  const [mantissa, exponent] = value.toExponential().split("e");
  const power = powerOfTen(Number(exponent));
  return mantissa === "1" ? power : `${withMinus(mantissa)}×${power}`;
}

/** @param {number | null | undefined} value @param {number} [digits] significant ones */
export function number(value, digits = 4) {
  if (value == null || !Number.isFinite(value)) return MISSING;
  const exponent = exponentOf(value);
  if (needsPower(exponent)) return scientific(Number(value.toPrecision(digits)));
  return withMinus(String(Number(value.toPrecision(Math.max(digits, exponent + 1)))));
}

/** A value that was given rather than measured: every digit, and 10⁵ for 100000.
 * @param {number | null | undefined} value */
export function exact(value) {
  if (value == null) return MISSING;
  const round = value >= 1e4 && /^\d0+$/.test(String(value));
  return round ? scientific(value) : number(value, MAX_DIGITS);
}

/**
 * 152.04(6). The error gets a second digit when its first is 1, where rounding would change it
 * by up to a third. Without an error, no digit after the second means anything.
 * @param {number | null | undefined} mean @param {number | null | undefined} error
 */
export function withError(mean, error) {
  if (mean == null) return MISSING;
  if (error == null) return `≈ ${number(Number(mean.toPrecision(2)))}`;
  if (error <= Math.abs(mean) * 10 ** -MAX_DIGITS) return `${number(mean, 8)}(0)`;
  const rounded = Number(error.toPrecision(2));
  const second = rounded.toExponential().startsWith("1");
  const place = exponentOf(rounded) - (second ? 1 : 0);
  const exponent = exponentOf(Math.max(Math.abs(mean), rounded));
  const shift = needsPower(exponent) ? exponent : 0;
  const padding = 10 ** Math.max(0, place - shift);
  const value = (Math.round(mean / 10 ** place) * 10 ** (place - shift)).toFixed(
    Math.max(0, shift - place),
  );
  const concise = `${withMinus(value)}(${Math.round(error / 10 ** place) * padding})`;
  return shift ? `${concise}×${powerOfTen(shift)}` : concise;
}

/** A sum shows eight digits, unless its bound leaves fewer.
 * @param {{mean: number | null, error: number | null, exact?: boolean} | null | undefined} value */
export function estimate(value) {
  if (!value?.exact) return withError(value?.mean, value?.error);
  const precise = (value.error ?? 0) <= 1e-8 * Math.abs(value.mean ?? 0);
  return `${precise ? number(value.mean, 8) : withError(value.mean, value.error)} (exact)`;
}

/** @param {number | null | undefined} fraction */
export function signedPercent(fraction) {
  if (fraction == null) return MISSING;
  return `${fraction < 0 ? "−" : "+"}${Math.abs(100 * fraction).toFixed(1)}%`;
}

/** 5.1 million. @param {number} n */
export const roughly = (n) =>
  n.toLocaleString("en", { notation: "compact", compactDisplay: "long" });

/** @param {number} n @param {string} noun */
export const count = (n, noun) => `${n.toLocaleString("en")} ${noun}${n === 1 ? "" : "s"}`;

/** @param {number | null | undefined} seconds */
export function duration(seconds) {
  if (seconds == null) return MISSING;
  if (seconds < 0.01) return "< 0.01 s";
  if (seconds < 90) return `${number(seconds, 2)} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  if (seconds < 48 * 3600) return `${number(seconds / 3600, 2)} h`;
  return `${number(seconds / 86400, 2)} days`;
}

/** This year goes without saying. @param {string} time RFC 3339 */
export function dateTime(time) {
  const date = new Date(time);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleString(undefined, {
    year,
    month: "short",
    day: "numeric",
    hour: "numeric",
    minute: "2-digit",
  });
}

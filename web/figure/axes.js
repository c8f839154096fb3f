/** Ranges and ticks of linear and logarithmic axes. */
import { d3 } from "../libraries.js";
import { exact, number, powerOfTen } from "../ui/format.js";

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {string} name its column in the CSV file
 * @property {boolean} [log] how it starts; where this is set, the user can switch
 * @property {number[]} [domain] fixed ends; otherwise they follow the data
 * @property {boolean} [zero] a linear axis starts at 0
 * @property {boolean} [whole] ticks only at whole numbers
 * @property {boolean} [tight] no room beyond the data
 */

/** The mantissas times each power of ten, within a range. @param {number[]} domain @param {number[]} mantissas */
const multiples = ([low, high], mantissas) =>
  d3
    .range(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)) + 1)
    .flatMap((exponent) => mantissas.map((mantissa) => Number(`${mantissa}e${exponent}`)))
    .filter((value) => value >= low && value <= high);

/** @param {number[]} domain @param {number} count */
function logTicks([low, high], count) {
  const [powers, finer] = [[1], [1, 2, 5]].map((mantissas) => multiples([low, high], mantissas));
  if (powers.length < 3 && (finer.length <= count + 2 || powers.length < 2)) {
    return finer.length >= 3 ? finer : d3.ticks(low, high, count);
  }
  return powers.filter((_, i) => i % Math.ceil(powers.length / (count + 2)) === 0);
}

/** Unlabelled ticks at 2 to 9 of each decade, which show at a glance that an axis is logarithmic.
 * @param {number[]} domain */
export const minorTicks = ([low, high]) =>
  high / low > 1e8 ? [] : multiples([low, high], d3.range(1, 10));

/** So that 0.420 stands beside 0.418. None where a tick needs a power of ten. @param {number[]} ticks */
function sharedDecimals(ticks) {
  const texts = ticks.map((tick) => number(tick, 10));
  const plain = texts.every((text) => /^[−\d.]+$/.test(text));
  return plain ? (d3.max(texts, (text) => text.split(".")[1]?.length) ?? 0) : 0;
}

/** @param {number[]} domain @param {boolean} log @param {number} count about how many
 * @param {{whole?: boolean, ticks?: number[]}} [axis] what limits or fixes the ticks */
export function tickLabels(domain, log, count, { whole, ticks: given } = {}) {
  const round = log ? logTicks(domain, count) : d3.ticks(domain[0], domain[1], count);
  const ticks = given ?? round.filter((tick) => !whole || Number.isInteger(tick));
  const allPowers = log && ticks.every((tick) => Number.isInteger(Math.log10(tick)));
  const extreme = ticks.some((tick) => tick >= 1e4 || tick < 0.01);
  const decimals = sharedDecimals(ticks);
  /** @param {number} tick */
  const tickFormat = (tick) => {
    if (allPowers && extreme) return powerOfTen(Math.round(Math.log10(tick)));
    if (log) return ticks.some((other) => other >= 1e5) ? exact(tick) : number(tick, 10);
    return decimals > 0 ? tick.toFixed(decimals).replace("-", "−") : number(tick, 10);
  };
  return { ticks, tickFormat };
}

/** The ends of an axis that shows all the values. @param {Axis} axis @param {number[]} values */
export function domainOf(axis, values) {
  if (axis.domain && !(axis.log && axis.domain[0] <= 0)) return axis.domain;
  const positions = axis.log ? values.filter((value) => value > 0).map(Math.log10) : values;
  const grounded = axis.zero && !axis.log;
  const [least = 0, high = 1] = d3.extent(positions);
  const low = grounded ? 0 : least;
  const lone = axis.log ? 0.5 : Math.abs(high) / 10 || 1;
  const room = high > low ? (axis.tight ? 0 : 0.05 * (high - low)) : lone;
  const ends = [grounded ? 0 : low - room, high + room];
  return axis.log ? ends.map((end) => 10 ** end) : ends;
}

/** Ranges and ticks of linear and logarithmic axes. */
import { d3 } from "../libraries.js";
import { exact, number, powerOfTen } from "../ui/format.js";

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {string} name its column in the CSV file
 * @property {boolean} [log] how it starts; where this is set, the user can switch
 * @property {number[]} [domain] fixed ends; otherwise they follow the data
 * @property {boolean} [zero] a linear axis includes 0
 * @property {boolean} [whole] ticks only at whole numbers
 * @property {boolean} [tight] no room beyond the data
 */

/** @param {number[]} domain @param {number} count */
function logTicks([low, high], count) {
  const decades = d3.range(Math.floor(Math.log10(low)), Math.ceil(Math.log10(high)) + 1);
  /** @param {number[]} mantissas */
  const inRange = (mantissas) =>
    decades
      .flatMap((e) => mantissas.map((m) => Number(`${m}e${e}`)))
      .filter((v) => v >= low && v <= high);
  const [powers, finer] = [inRange([1]), inRange([1, 2, 5])];
  if (powers.length < 3 && (finer.length <= count + 2 || powers.length < 2)) {
    return finer.length >= 3 ? finer : d3.ticks(low, high, count);
  }
  return powers.filter((_, i) => i % Math.ceil(powers.length / (count + 2)) === 0);
}

/** @param {number[]} domain @param {boolean} log @param {number} count about how many */
export function tickLabels(domain, log, count) {
  const ticks = log ? logTicks(domain, count) : d3.ticks(domain[0], domain[1], count);
  const allPowers = log && ticks.every((tick) => Number.isInteger(Math.log10(tick)));
  const extreme = ticks.some((tick) => tick >= 1e4 || tick < 0.01);
  /** @param {number} tick */
  const tickFormat = (tick) => {
    if (allPowers && extreme) return powerOfTen(Math.round(Math.log10(tick)));
    return log ? exact(tick) : number(tick, 10);
  };
  return { ticks, tickFormat };
}

/** The ends of an axis that shows all the values. @param {Axis} axis @param {number[]} values */
export function domainOf(axis, values) {
  if (axis.domain && !(axis.log && axis.domain[0] <= 0)) return axis.domain;
  const positions = axis.log ? values.filter((value) => value > 0).map(Math.log10) : values;
  const grounded = axis.zero && !axis.log;
  const [low = 0, high = 1] = d3.extent(grounded ? [0, ...positions] : positions);
  const lone = axis.log ? 0.5 : Math.abs(high) / 10 || 1;
  const room = high > low ? (axis.tight ? 0 : 0.05 * (high - low)) : lone;
  const ends = [grounded && low === 0 ? 0 : low - room, high + room];
  return axis.log ? ends.map((end) => 10 ** end) : ends;
}

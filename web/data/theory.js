/** Predictions from the server. They never change, so each is asked for once. */
import { withQuery } from "../app/address.js";
import { fetchJson } from "../app/api.js";

/** @typedef {import("./types.js").Theory} Theory */
/** @typedef {{beta: number[], gamma: number[], complete: boolean, cells: (Theory & {beta: number, gamma: number})[]}} TheoryMap */

const known = new Map();

/** @param {string} route @param {import("../app/address.js").Settings} query @param {AbortSignal} signal */
async function ask(route, query, signal) {
  const path = withQuery(`v1/${route}`, query);
  const answer = known.get(path) ?? (await fetchJson(path, { signal }));
  if (answer.complete !== false) known.set(path, answer);
  return answer;
}

/** @param {import("./types.js").Model} model @param {AbortSignal} signal @returns {Promise<Theory>} */
export const predict = (model, signal) => ask("theory", model, signal);

/** @param {import("../app/address.js").Settings} axes @param {AbortSignal} signal @returns {Promise<TheoryMap>} */
export const theoryMap = (axes, signal) => ask("theory/map", axes, signal);

/** @param {import("./types.js").Model} model @param {number[]} densities @param {AbortSignal} signal
 * @returns {Promise<{density: number[], hop_rate: (number | null)[], condensate_fraction: (number | null)[]}>} */
export const infiniteRing = (model, densities, signal) =>
  ask("theory/transition", { ...model, density: densities.join() }, signal);

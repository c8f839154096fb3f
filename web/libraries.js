/** Observable Plot and d3, which index.html loads as classic scripts, with their types. */
const scripts = /** @type {any} */ (globalThis);

/** @type {typeof import("@observablehq/plot")} */
export const Plot = scripts.Plot;

/** @type {typeof import("d3")} */
export const d3 = scripts.d3;

/** Only the manual needs it. @returns {Promise<typeof import("marked")>} */
export const loadMarked = () => import(new URL("lib/marked.esm.js", import.meta.url).href);

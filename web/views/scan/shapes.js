/** The characteristic shapes of many points, collapsed on each other. */
import { pointAddress } from "../../app/address.js";
import { fetchJson, pointPath } from "../../app/api.js";
import { doubtOf, looksOf } from "../../data/grid.js";
import { shapeAxes } from "../../data/quantities.js";
import { chart, zip } from "../../figure/chart.js";
import { state } from "../../ui/states.js";
import { envelopeSeries } from "../point/figures.js";

/** @typedef {import("../../data/types.js").Point} Point */

/** @param {Point} point */
export const hasShape = (point) => !!point.shape?.xi?.length;

/** @param {string} id the job's @param {Point} point @param {boolean} band whether to show the errors */
export function shapeData(id, point, band) {
  const { xi = [], height = [], error } = point.shape ?? {};
  const link = { href: pointAddress(id, point.index), flag: doubtOf(point) };
  return zip(xi, height, band ? error : undefined).map((d) => ({ ...d, ...link }));
}

/** Theory's envelope, where one holds for all the points.
 * @param {string} id @param {Point[]} points @param {AbortSignal} signal */
async function sharedEnvelope(id, points, signal) {
  const models = new Set(points.map((point) => JSON.stringify(point.model)));
  if (models.size > 1 && points.some((point) => point.theory?.phase !== "rectangular")) return [];
  const full = await fetchJson(pointPath(id, points[0].index), { signal });
  return envelopeSeries(full.theory?.envelope);
}

/** @param {import("./view.js").Scan} scan */
export async function shapesTab({ id, scanned, points, signal }) {
  const shaped = points.filter(hasShape);
  if (shaped.length === 0) {
    return state(
      "No shapes",
      "No sample of these points held a condensate. More particles would make one.",
    );
  }
  const { looks, unlisted, ramps, keys } = looksOf(
    shaped.map((point) => [point]),
    scanned,
    "line",
  );
  /** @type {import("../../figure/chart.js").Series[]} */
  const series = shaped.map((point, i) => ({
    ...looks[i],
    style: "line",
    unlisted,
    thin: unlisted,
    data: shapeData(id, point, !unlisted),
  }));
  return chart({
    id: "shapes",
    title: "Shapes, collapsed",
    caption:
      "Each has area 1 and is scaled by its own width, so that shapes which differ only in size coincide. Click one to open its point.",
    height: 380,
    ...shapeAxes([...series, ...(await sharedEnvelope(id, shaped, signal))]),
    ramps,
    keys,
  });
}

/** A scan over density: the order parameter and the current over the infinite ring's, and P(m). */
import { pointAddress } from "../../app/address.js";
import { fetchJson, pointPath } from "../../app/api.js";
import {
  groupBy,
  hollowKey,
  looksOf,
  observed,
  parameterAxis,
  parametersOf,
  valuesOf,
} from "../../data/grid.js";
import { kindNamed } from "../../data/kinds.js";
import { axisOf, criticalDensity, isFluid, MASSES } from "../../data/quantities.js";
import { infiniteRing } from "../../data/theory.js";
import { chart } from "../../figure/chart.js";
import { GREY, INK, lineRamp } from "../../figure/palette.js";
import { d3, Plot } from "../../libraries.js";
import { exact, number } from "../../ui/format.js";
import { cardGrid } from "../../ui/layout.js";
import { RHO_C } from "../../ui/text.js";
import { densities } from "../point/figures.js";

/** @typedef {import("../../data/types.js").Point} Point */
/** @typedef {import("./view.js").Scan} Scan */
/** @typedef {import("../../figure/chart.js").Series} Series */

const CURVE_POINTS = 40;
const MOST_DISTRIBUTIONS = 7;

/** @type {Record<string, import("../../figure/palette.js").Marker>} */
const STATE_MARKERS = { fluid: "circle", "in between": "triangle", condensed: "square" };

/** @param {Point} point */
function stateOf(point) {
  if (isFluid(point)) return "fluid";
  return point.shape?.condensed ? "condensed" : "in between";
}

/** A scan of particles counts where its rings are given, and some lie below the critical density.
 * Points that release 1.0.0 stored have no order parameter to show.
 * @param {import("../../data/types.js").Result} result @param {string[]} scanned */
export function showsTransition({ request, points }, scanned) {
  const old = points.some(({ observables }) => observables && !observables.condensate_fraction);
  if (old) return false;
  if (scanned.includes("density")) return true;
  const below = points.some(({ theory }) => theory?.critical_density && theory.condensed === false);
  return scanned.includes("particles") && request.sites !== "auto" && below;
}

/** The curves span all densities and ring lengths of one model. @param {string} name */
export const transitionTakes = (name) => ([...MASSES, "sites"].includes(name) ? "all" : "one");

/** The infinite ring across the points' densities, with its corner at the critical one.
 * @param {Point[]} done @param {boolean | undefined} log @param {AbortSignal} signal */
async function theoryAcross(done, log, signal) {
  const [{ model, theory }] = done;
  // A table's lists may not fit into an address, so it makes do with its points' own values.
  if (model.family === "table") {
    return d3
      .sort(done, (point) => point.density)
      .map((point) => ({ ...point.theory, density: point.density ?? NaN }));
  }
  const [from = 0, to = 0] = d3.extent(valuesOf(done, "density"));
  const spread = d3.quantize(
    (t) => (log ? from * (to / from) ** t : from + t * (to - from)),
    CURVE_POINTS,
  );
  const critical = theory?.critical_density ?? 0;
  const wanted = d3.sort(
    new Set(critical > from && critical < to ? [...spread, critical] : spread),
  );
  const ring = await infiniteRing(model, wanted, signal);
  return ring.density.map((density, i) => ({
    density,
    hop_rate: ring.hop_rate[i],
    condensate_fraction: ring.condensate_fraction[i],
  }));
}

/** @param {Scan} scan @param {Point[]} done @param {string} name the observable
 * @param {import("../../figure/chart.js").Datum[]} predicted */
function againstDensity({ id, result }, done, name, predicted) {
  const groups = result.request.sites === "auto" ? [done] : groupBy(done, ["sites"]);
  const { looks, unlisted, ramps, keys: lengths } = looksOf(groups, ["sites"]);
  /** @type {Series[]} */
  const series = groups.map((group, i) => ({
    ...looks[i],
    marker: "circle",
    style: "dots",
    joined: true,
    unlisted,
    data: observed(id, group, "density", name).map((d) => ({
      ...d,
      marker: STATE_MARKERS[stateOf(result.points[d.index])],
    })),
  }));
  /** @type {import("../../figure/legend.js").Key[]} */
  const keys = Object.entries(STATE_MARKERS)
    .filter(([state]) => done.some((point) => stateOf(point) === state))
    .map(([label, marker]) => ({ label, marker, color: INK, style: "dots" }));
  const [{ theory }] = done;
  const critical = theory?.critical_density_is_lower_bound ? null : theory?.critical_density;
  if (critical != null) {
    const whose = theory?.critical_density_is_of_list ? ", of the listed values" : "";
    keys.push({
      label: `${RHO_C} = ${criticalDensity(theory)}${whose}`,
      color: GREY,
      style: "line",
    });
  }
  series.push({ label: "infinite ring", color: INK, style: "dashed", data: predicted });
  return {
    height: 340,
    x: parameterAxis(done, "density"),
    y: axisOf(name, false),
    series,
    ramps,
    keys: [...lengths, ...keys, ...hollowKey(series, "not converged")],
    guides: critical == null ? [] : [Plot.ruleX([critical], { stroke: GREY, clip: true })],
  };
}

/** @param {Scan} scan @param {Point[]} done */
async function occupationFigure({ id, result, signal }, done) {
  const sites = result.request.sites === "auto" ? null : d3.max(done, (point) => point.sites);
  const all = d3.sort(
    done.filter((point) => !sites || point.sites === sites),
    (point) => point.density,
  );
  const picked = [
    ...new Set(d3.quantize((t) => all[Math.round(t * (all.length - 1))], MOST_DISTRIBUTIONS)),
  ];
  const histograms = await Promise.all(
    picked.map(({ index }) => fetchJson(`${pointPath(id, index)}/histograms`, { signal })),
  );
  // Exact sums reach far below what a figure can show beside the rest.
  const floor = 1e-5 / (d3.max(picked, (point) => point.sites) ?? 1);
  return chart({
    id: "occupations",
    title: "Distribution of occupation",
    caption: `${sites ? `On the ring of ${exact(sites)} sites. ` : ""}A condensate shows as a shoulder or a hump at large m. A logarithmic m axis leaves out the empty sites.`,
    wide: true,
    height: 320,
    x: { name: "occupation", label: "Occupation m", log: true },
    y: { name: "probability", label: "Probability P(m)", log: true },
    series: picked.map((point, i) => ({
      label: `ρ = ${number(point.density)}`,
      color: lineRamp(i / Math.max(1, picked.length - 1)),
      style: "line",
      values: parametersOf([point]),
      data: densities(histograms[i].occupation)
        .filter(({ y }) => y > floor)
        .map(({ x, y }) => ({ x, y, href: pointAddress(id, point.index) })),
    })),
  });
}

/** @param {Scan} scan */
export async function transitionTab(scan) {
  const done = scan.points.filter((point) => point.state === "done");
  const [ring, occupations] = await Promise.all([
    theoryAcross(done, parameterAxis(done, "density").log, scan.signal),
    occupationFigure(scan, done),
  ]);
  const { flow, flowCaption } = kindNamed(scan.result.request.kind);
  const bias = 2 * (done[0].right ?? 1) - 1;
  const shares = ring.map((at) => ({ x: at.density, y: at.condensate_fraction }));
  const flows = ring.map((at) => ({
    x: at.density,
    y: at.hop_rate == null ? null : bias * at.hop_rate,
  }));
  return cardGrid(
    chart({
      id: "fraction",
      title: "The condensate’s share",
      caption:
        "In a fluid it is the share of the largest cluster, which vanishes on a long ring. Click a dot to open its point.",
      ...againstDensity(scan, done, "condensate_fraction", shares),
    }),
    chart({
      id: "flow",
      title: "The current",
      caption: `${flowCaption} A finite ring that stays fluid past ${RHO_C} overshoots the infinite one.`,
      ...againstDensity(scan, done, flow, flows),
    }),
    occupations,
  );
}

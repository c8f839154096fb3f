/** The stored configurations, with the condensate and its wings marked. */
import { AMBER, BLUE, GREY, INK } from "../../figure/palette.js";
import { d3, Plot } from "../../libraries.js";
import { choice } from "../../ui/controls.js";
import { number } from "../../ui/format.js";
import { live } from "../../ui/live.js";
import { W_CM, X_CM } from "../../ui/text.js";
import { player } from "./player.js";

/** @typedef {import("../../data/types.js").Sample} Sample */
/** @typedef {import("../../data/types.js").Condensate} Condensate */
/** @typedef {{x: number, y: number, width: number}} Column */

/** More columns than this are merged in groups, each as high as its highest site. */
const MAX_COLUMNS = 4000;
const GAS_BESIDE = 0.3;

/** Of all samples together: about 4 MB, where a point may have stored hundreds. */
const MAX_LOADED_SITES = 2e6;
const MAX_LOADED_SAMPLES = 10000;

/** @param {import("../../data/types.js").Point} point */
export const samplesToLoad = ({ sites }) =>
  Math.min(MAX_LOADED_SAMPLES, Math.ceil(MAX_LOADED_SITES / (sites ?? 1)));

export const OCCUPATION_AXIS = { name: "occupation", label: "Occupation m", whole: true };

/** Site i reaches from i to i + 1; beyond the ring's ends it goes round again.
 * @param {number[]} occupations @param {number} from @param {number} to @returns {Column[]} */
function columns(occupations, from, to) {
  const stride = Math.ceil((to - from) / MAX_COLUMNS);
  return d3.range(from, to, stride || 1).map((first) => {
    const sites = d3.range(first, Math.min(to, first + stride));
    const y = d3.max(sites, (site) => occupations.at(site % occupations.length)) ?? 0;
    return { x: first + sites.length / 2, width: sites.length, y };
  });
}

/** The part of a column that lies on one side of the centre: the centre's own site is shared.
 * @param {Column} column @param {number} from @param {number} to @returns {Column[]} */
function within({ x, y, width }, from, to) {
  const [left, right] = [Math.max(from, x - width / 2), Math.min(to, x + width / 2)];
  return right > left ? [{ x: (left + right) / 2, width: right - left, y }] : [];
}

/**
 * Positions count from the condensate's centre, so that it holds still from sample to sample.
 * @param {number[]} occupations @param {Condensate} condensate @param {number} reach sites to each side
 */
function centred(occupations, { first, extension, centre }, reach) {
  const sites = occupations.length;
  const middle = centre < first ? centre + sites : centre;
  const end = first + extension;
  const spare = sites - extension;
  const before = Math.min(spare, Math.max(0, Math.ceil(reach - (middle - first))));
  const after = Math.min(spare - before, Math.max(0, Math.ceil(reach - (end - middle))));
  /** @param {number} from @param {number} to */
  const shifted = (from, to) =>
    columns(occupations, from, to).map((column) => ({ ...column, x: column.x - middle }));
  const run = shifted(first, end);
  return {
    gas: [...shifted(first - before, first), ...shifted(end, end + after)],
    left: run.flatMap((column) => within(column, -Infinity, 0)),
    right: run.flatMap((column) => within(column, 0, Infinity)),
  };
}

/** @param {Sample} sample @param {number} reach @param {number} top @returns {import("../../figure/chart.js").Chart} */
function sampleChart({ occupations, condensate }, reach, top) {
  const y = { ...OCCUPATION_AXIS, log: false, domain: [0, 1.05 * top] };
  if (!condensate?.extension) {
    const data = columns(occupations, 0, occupations.length);
    return {
      x: { name: "site", label: "Site", tight: true },
      y,
      height: 220,
      series: [{ label: "gas", color: GREY, style: "bars", data }],
    };
  }
  const { gas, left, right } = centred(occupations, condensate, reach);
  const half = condensate.width_cm / 2;
  return {
    x: { name: "position", label: `Position x − ${X_CM} (sites)`, domain: [-reach, reach] },
    y,
    height: 220,
    series: [
      { label: "condensate, left wing", color: BLUE, style: "bars", data: left },
      { label: "condensate, right wing", color: AMBER, style: "bars", data: right },
      { label: "gas", color: GREY, style: "bars", data: gas },
    ],
    keys: [{ label: `±${W_CM}/2`, color: INK, style: "dashed" }],
    guides: [Plot.ruleX([-half, half], { strokeDasharray: "5 4", clip: true })],
  };
}

/** The whole ring in plain terms, on a height that holds all the samples.
 * @param {Sample[]} samples @param {number} index @param {boolean} fluid
 * @returns {import("../../figure/chart.js").Chart} */
export function ringChart(samples, index, fluid) {
  const { occupations, condensate } = samples[index];
  const sites = occupations.length;
  const clear = !fluid && condensate?.extension ? condensate : { first: 0, extension: 0 };
  const before = clear.extension && Math.floor((sites - clear.extension) / 2);
  const turned = d3
    .range(sites)
    .map((site) => occupations[(site + clear.first - before + sites) % sites]);
  const end = before + clear.extension;
  const top = d3.max(samples, (sample) => d3.max(sample.occupations)) ?? 0;
  return {
    x: { name: "site", label: "Site", domain: [0, sites] },
    y: { ...OCCUPATION_AXIS, domain: [0, 1.05 * Math.max(top, 10)] },
    height: 250,
    series: [
      { label: "condensate", color: BLUE, style: "bars", data: columns(turned, before, end) },
      {
        label: "gas",
        color: GREY,
        style: "bars",
        data: [...columns(turned, 0, before), ...columns(turned, end, sites)],
      },
    ],
  };
}

/** @param {Sample[]} samples @param {number} index */
function describe(samples, index) {
  const { chain, condensate } = samples[index];
  const size = condensate?.extension
    ? `width ${number(condensate.width_cm)}, extension ${condensate.extension}`
    : "no condensate";
  return `${index + 1} of ${samples.length} · chain ${chain} · ${size}`;
}

/** @param {{sites: number, samples: Sample[], more?: boolean}} stored @param {boolean} fluid */
export function sampleFigure({ sites, samples, more }, fluid) {
  if (samples.length === 0) return null;
  const top = d3.max(samples, (sample) => d3.max(sample.occupations)) || 1;
  const widest = d3.max(samples, (sample) => sample.condensate?.extension) ?? 0;
  return live((redraw) => {
    const range = choice(
      "range",
      "Show",
      [
        ["condensate", fluid ? "the largest cluster" : "the condensate"],
        ["ring", "the whole ring"],
      ],
      redraw,
      fluid ? "ring" : "condensate",
    );
    // A fluid has no centre to hold still.
    const shown =
      fluid && range.value === "ring"
        ? samples.map((sample) => ({ ...sample, condensate: null }))
        : samples;
    const reach = Math.min(
      sites / 2,
      range.value === "ring" ? sites : (0.5 + GAS_BESIDE) * widest + 8,
    );
    const caption = [
      shown === samples &&
        `The wings are the condensate’s parts on either side of its centre of mass. ${W_CM} is twice the mean distance from that centre.`,
      more && "The ring is long, so only the first samples are loaded. The API has them all.",
    ]
      .filter(Boolean)
      .join(" ");
    return player(
      { id: "samples", title: "Stored samples", caption, controls: range.element, wide: true },
      {
        count: samples.length,
        noun: "sample",
        milliseconds: 400,
        describe: (index) => describe(shown, index),
        chart: (index) => sampleChart(shown[index], reach, top),
      },
    );
  });
}

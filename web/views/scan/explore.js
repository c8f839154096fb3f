/** Any observable against any scanned parameter. */
import { groupBy, hollowKey, looksOf, observed, parameterAxis, valuesOf } from "../../data/grid.js";
import { kindNamed } from "../../data/kinds.js";
import { axisOf, measuredNames, optionsOf, parameterNamed } from "../../data/quantities.js";
import { chart } from "../../figure/chart.js";
import { d3 } from "../../libraries.js";
import { choice } from "../../ui/controls.js";
import { live } from "../../ui/live.js";

/** @param {string[]} names @returns {import("../../ui/controls.js").Options} */
export const parameterOptions = (names) => names.map((name) => [name, parameterNamed(name).label]);

/** @param {import("./view.js").Scan} scan */
export const exploreTab = ({ id, result, scanned, points }) =>
  live((redraw) => {
    const first = kindNamed(result.request.kind).plotted;
    const y = choice("y", "Plot", optionsOf(measuredNames(points)), redraw, first);
    const finest = d3.greatest(scanned, (name) => valuesOf(result.points, name).length);
    const x = choice("x", "against", parameterOptions(scanned), redraw, finest);
    const others = scanned.filter((name) => name !== x.value);
    const groups = groupBy(points, others);
    const { looks, unlisted, ramps, keys } = looksOf(groups, others);
    /** @type {import("../../figure/chart.js").Series[]} */
    const series = groups.map((group, i) => ({
      ...looks[i],
      style: "dots",
      joined: true,
      unlisted,
      data: observed(id, group, x.value, y.value),
    }));
    return chart({
      id: "observable",
      title: "Observable against parameter",
      caption:
        "Bars are one standard error, and lines only guide the eye. Click a dot to open its point.",
      controls: [y.element, x.element],
      height: 380,
      x: parameterAxis(points, x.value),
      y: axisOf(y.value, false),
      series,
      ramps,
      keys: [...keys, ...hollowKey(series, "not converged")],
    });
  });

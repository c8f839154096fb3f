import assert from "node:assert/strict";
import { before, describe, it } from "node:test";
import {
  assertComplete,
  assertPoints,
  bars,
  clickAt,
  csvOf,
  figureOf,
  plotted,
} from "./figures.js";
import { useViewer } from "./harness.js";

const SCAN = {
  model: { family: "zrp", b: 5 },
  sites: [60, 120],
  density: [0.2, 0.25, 1, 2],
  stop: { ess: 200 },
};

const figureIds = (page) =>
  page.locator("figure").evaluateAll((all) => all.map((figure) => figure.dataset.figure));

describe("the condensation transition", () => {
  const { server, open } = useViewer();
  let scan;
  before(async () => (scan = await server.run(SCAN)));
  const pointAt = (sites, density) =>
    scan.points.find((point) => point.sites === sites && point.density === density);

  it("opens a scan over density on the share and the current, over the infinite ring's", () =>
    open(`#/jobs/${scan.id}`, async (page) => {
      for (const [id, name] of [
        ["fraction", "condensate_fraction"],
        ["flow", "hop_rate"],
      ]) {
        for (const sites of SCAN.sites) {
          assertPoints(
            await plotted(page, id, "dot", `N = ${sites}`),
            SCAN.density.map((density) => [
              density,
              pointAt(sites, density).observables[name].mean,
            ]),
          );
        }
      }
      const shares = await plotted(page, "fraction", "line", "infinite ring");
      assertPoints(
        shares,
        shares.map(([density]) => [density, Math.max(0, 1 - 1 / (3 * density))]),
      );
      const rates = await plotted(page, "flow", "line", "infinite ring");
      assertPoints(
        [rates[0], rates.at(-1)],
        [
          [0.2, pointAt(60, 0.2).theory.hop_rate],
          [2, 1],
        ],
      );
      const legend = await figureOf(page, "flow").locator('[aria-label="legend"]').textContent();
      assert.match(legend, /fluid.*condensed.*0\.3333/);
      const dots = figureOf(page, "flow").locator('g[aria-label="dot"] path');
      assert.notEqual(await dots.first().getAttribute("d"), await dots.last().getAttribute("d"));

      assert.equal(await page.locator(".notice").count(), 0);

      const dense = pointAt(120, 2);
      const { occupation } = await server.call(`jobs/${scan.id}/points/${dense.index}/histograms`);
      const row = (await csvOf(page, "occupations")).find(
        (r) => r.series === "ρ = 2" && r.occupation === 1,
      );
      assert.equal(row.probability, occupation.probability[1]);
      await assertComplete(page);
      await clickAt(page, "flow", [2, dense.observables.hop_rate.mean]);
      await figureOf(page, "shape").waitFor();
    }));

  it("leads a fluid point with P(m) and the whole ring, and has nothing to mend", () =>
    open(`#/jobs/${scan.id}/points/${pointAt(120, 0.2).index}`, async (page) => {
      await page.getByText("The ring is a fluid").waitFor();
      assert.deepEqual((await figureIds(page)).slice(0, 2), ["occupation", "samples"]);
      assert.equal((await bars(page, "samples", "gas")).length, 120);
      assert.equal(await page.locator(".notice").count(), 0);
      assert.match(await page.locator(".headline").textContent(), /Predicted phasefluid/);
      await assertComplete(page);
    }));

  it("counts no fluid as a warning, not even one above the critical density", async () => {
    const { id, points } = await server.run({
      model: { beta: 1.2, gamma: 0.3 },
      sites: 250,
      density: [0.04, 0.2, 0.52],
    });
    assert.deepEqual(
      points.map(({ theory, warning_codes }) => [theory.condensed, ...warning_codes]),
      [
        [false, "no_condensate"],
        [true, "no_condensate"],
        [true, "weak_condensate"],
      ],
    );
    await open(`#/jobs/${id}/points`, async (page) => {
      await page.getByRole("link", { name: "#2" }).waitFor();
      assert.deepEqual(await page.locator(".badge").allTextContents(), Array(4).fill("converged"));
      assert.equal(await page.locator(".notice").count(), 0);
    });
  });

  it("shows the distributions of masses of a condensed point", () =>
    open(`#/jobs/${scan.id}/points/${pointAt(60, 1).index}`, async (page) => {
      const { histograms } = await server.call(`jobs/${scan.id}/points/${pointAt(60, 1).index}`);
      for (const name of ["condensate_mass", "max_occupation", "cluster_mass"]) {
        const [first] = await csvOf(page, name);
        assert.deepEqual(
          [first[name], first.probability],
          [histograms[name].edges[0], histograms[name].probability[0]],
        );
      }
      assert.equal((await figureIds(page))[0], "shape");
    }));

  it("draws a table's infinite ring from its points", async () => {
    const flat = await server.run({
      ...SCAN,
      model: { family: "table", ln_k: [0], ln_p: [0] },
      sites: 20,
    });
    await open(`#/jobs/${flat.id}`, async (page) =>
      assertPoints(
        await plotted(page, "flow", "line", "infinite ring"),
        SCAN.density.map((density) => [density, density / (1 + density)]),
      ),
    );
  });
});

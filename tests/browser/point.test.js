import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { estimate, withError } from "../../web/ui/format.js";
import {
  assertComplete,
  assertPoints,
  bars,
  colorAt,
  csvOf,
  download,
  figureOf,
  plotted,
  pointAt,
  viridis,
  zip,
} from "./figures.js";
import { until, useViewer } from "./harness.js";

const EVANS = {
  model: { family: "evans" },
  particles: 400,
  sites: 150,
  sampler: "multiscale",
  stop: { ess: 100 },
  keep_samples: 8,
};
const DYNAMICS = {
  kind: "dynamics",
  model: { family: "zrp", b: 5 },
  sites: 600,
  density: 2,
  right: 1,
  time: 500,
  time_grid: { scale: "log", count: 41 },
};

const sum = (values) => values.reduce((total, value) => total + value, 0);

describe("a point", () => {
  const { server, open } = useViewer();

  async function openPoint(request, steps, options) {
    const { id } = await server.run(request);
    const api = (part = "") => server.call(`jobs/${id}/points/0${part}`);
    await open(`#/jobs/${id}`, (page) => steps(page, api), options);
  }

  it("shows the values, shape, envelope, traces and histograms that the API has", () =>
    openPoint(EVANS, async (page, api) => {
      const { observables, shape, theory, histograms } = await api();
      assertPoints(await plotted(page, "shape", "line", "measured"), zip(shape.xi, shape.height));
      const band = await plotted(page, "shape", "area", "measured");
      assertPoints(
        band.slice(0, shape.xi.length),
        zip(
          shape.xi,
          shape.height.map((h, i) => h + shape.error[i]),
        ),
      );
      const envelope = await plotted(page, "shape", "line", "exact envelope");
      assertPoints(
        envelope.slice(1, -1),
        zip(theory.envelope.xi, theory.envelope.height).filter(
          ([xi]) => Math.abs(xi) <= theory.envelope.reach,
        ),
      );
      const means = page.getByRole("region", { name: "Observables" }).locator("td:nth-child(2)");
      assert.deepEqual(await means.allTextContents(), Object.values(observables).map(estimate));

      await page.getByLabel("Trace of").selectOption("log_weight");
      for (const chain of (await api("/series")).chains) {
        assertPoints(
          await plotted(page, "traces", "line", `chain ${chain.chain}`),
          zip(chain.at, chain.log_weight),
        );
      }
      for (const [name, { edges, probability }] of Object.entries(histograms)) {
        const bins = probability.map((p, i) => [
          (edges[i] + edges[i + 1] - 1) / 2,
          p / (edges[i + 1] - edges[i]),
        ]);
        assertPoints(
          (await bars(page, name)).filter(([, p]) => p > 1e-9),
          bins.filter(([, p]) => p > 1e-9),
        );
      }
      await assertComplete(page);
    }));

  it("steps through the samples, with the condensate's mass balanced between its wings", () =>
    // On so short a ring most condensates wrap around its end.
    openPoint({ ...EVANS, sites: 70 }, async (page, api) => {
      const { samples, sites } = await api("/samples");
      assert.ok(
        samples.some(({ condensate }) => condensate.first + condensate.extension > sites),
        "none wraps",
      );
      await page.getByLabel("Show").selectOption("ring");
      for (const { condensate, occupations } of samples) {
        const [left, right, gas] = [
          await bars(page, "samples", "condensate, left"),
          await bars(page, "samples", "condensate, right"),
          await bars(page, "samples", "gas"),
        ];
        const run = Array.from(
          { length: condensate.extension },
          (_, i) => occupations[(condensate.first + i) % sites],
        );
        const heights = (columns) => columns.map(([, m]) => Math.round(m));
        assert.deepEqual(heights(left), run.slice(0, left.length));
        assert.deepEqual(heights(right), run.slice(-right.length));
        assert.equal(sum(heights(gas)), EVANS.particles - condensate.mass);
        const moment = sum(run.map((m, i) => m * (left[0][0] + i)));
        assert.ok(Math.abs(moment / condensate.mass) < 0.01, "the centre of mass is not at 0");
        await page.getByRole("button", { name: "Next sample" }).click();
      }
      await page.getByRole("button", { name: "Previous sample" }).click();
      await page.reload();
      await page.getByText("8 of 8").waitFor();
    }));

  it("gives values on hover and by keyboard, switches axes, and saves SVG and CSV", () =>
    openPoint(
      { ...EVANS, model: { beta: 0.7, gamma: 0.3 } },
      async (page, api) => {
        const { shape, provenance } = await api();
        assert.equal(
          Math.max(
            ...(await plotted(page, "shape", "line", "rectangle")).map(([, h]) =>
              Math.round(100 * h),
            ),
          ),
          50,
        );
        const tip = await pointAt(page, "shape", [shape.xi[50], shape.height[50]]);
        assert.ok((await tip.textContent()).endsWith(withError(shape.height[50], shape.error[50])));
        await figureOf(page, "shape").locator(".plot").press("ArrowRight");
        assert.ok((await tip.textContent()).endsWith(withError(shape.height[51], shape.error[51])));

        const rows = (await csvOf(page, "shape")).filter((row) => row.series === "measured");
        assert.deepEqual(
          rows,
          shape.xi.map((xi, i) => ({
            series: "measured",
            xi,
            height: shape.height[i],
            height_error: shape.error[i],
            ...{ family: "waclaw", beta: 0.7, gamma: 0.3, a: 1, b: 1, sites: 150, particles: 400 },
            job: page.url().split("/").at(-1),
            version: provenance.version,
          })),
        );
        const saved = await download(figureOf(page, "shape"), "SVG");
        assert.match(
          saved,
          /^<\?xml.*\n<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg"[^>]*color="#000"/,
        );
        assert.match(saved, /aria-label="legend".*>measured<.*>rectangle</);

        const scale = () =>
          figureOf(page, "occupation")
            .locator(".plot svg")
            .evaluate((svg) => svg.scale("y").type);
        assert.equal(await scale(), "log");
        await figureOf(page, "occupation").getByRole("button", { name: "log y" }).click();
        await page.reload();
        assert.equal(await scale(), "linear");
      },
      { colorScheme: "dark" },
    ));

  it("says plainly when a point did not converge, and copes with no condensate", () =>
    openPoint(
      {
        model: { beta: 1, gamma: 1.5 },
        particles: 20,
        sites: 200,
        stop: { sweeps: 20, warmup: 0 },
      },
      async (page, api) => {
        const { converged, warnings } = await api();
        assert.equal(converged, false);
        await page.getByText("not converged", { exact: true }).first().waitFor();
        const shown = await page.locator(".notice li").allTextContents();
        assert.equal(shown.length, warnings.length - 1);
        assert.equal(await page.locator(".headline > .caption").count(), 1);
        assert.match(warnings.join(), /Raise stop\.sweeps.*stop\.ess/);
        assert.match(shown.join(), /Raise “Sweeps for each chain”.*“Effective samples”/);
        assert.doesNotMatch(shown.join(), /stop\.|_/);
        await assertComplete(page);
      },
    ));

  it("shows sums as exact, and says which sampler ran", () =>
    openPoint({ ...EVANS, sampler: "auto", sites: 8, particles: 12 }, async (page, api) => {
      const { observables } = await api();
      await page.getByText("sampler: exact").waitFor();
      const ticks = async (id, axis) => {
        const labels = figureOf(page, id).locator(`[aria-label="${axis}-axis tick label"] text`);
        await labels.first().waitFor();
        return (await labels.allTextContents()).join(" ");
      };
      assert.match(await ticks("shape", "y"), /^0\.0+ /);
      assert.match(await ticks("samples", "y"), /^[\d ]+$/);
      const cells = page.getByRole("row", { name: /^Empty fraction/ }).getByRole("cell");
      const mean = String(Number(observables.empty_fraction.mean.toPrecision(8)));
      assert.deepEqual((await cells.allTextContents()).slice(1), [
        `${mean} (exact)`,
        "—",
        "—",
        "—",
      ]);
    }));

  it("loads only the first samples of a long ring, and says so", () =>
    openPoint(
      {
        model: { family: "zrp", b: 5 },
        sites: 5e5,
        particles: 9,
        chains: 1,
        keep_samples: 5,
        stop: { sweeps: 8, warmup: 0 },
      },
      async (page, api) => {
        await figureOf(page, "samples").getByText("only the first samples are loaded").waitFor();
        assert.match(await figureOf(page, "samples").locator("output").textContent(), /^1 of 4 /);
        assert.equal((await api("/samples")).samples.length, 5);
      },
    ));

  it("says how far a stalled run came, and that nothing was measured", () =>
    openPoint(
      {
        kind: "dynamics",
        model: { beta: 2, gamma: 0.5 },
        particles: 1e5,
        sites: 50,
        start: "peak",
        time: 10,
        chains: 1,
        // The peak would take ages to melt, and a chain takes its first step in any case.
        stop: { max_seconds: 0.001 },
      },
      async (page) => {
        await figureOf(page, "current").getByText("Nothing was measured.").waitFor();
        assert.match(
          await page.getByRole("region", { name: "Summary" }).textContent(),
          /up to t = 10⁻/,
        );
      },
    ));

  it("shows the dynamics: space and time, playback, coarsening and current", () =>
    openPoint(DYNAMICS, async (page, api) => {
      const [{ dynamics, chains }, { time_series: history }, { space_time: picture }] = [
        await api(),
        await api("/series"),
        await api("/spacetime"),
      ];
      await page.getByRole("region", { name: "Summary" }).getByText("still evolving").waitFor();
      assert.equal(await page.locator("main .error").count(), 0);
      await page.goto(`${page.url()}?spacetime.colour=linear`);
      await figureOf(page, "spacetime")
        .getByRole("button", { name: "log colour", pressed: false })
        .waitFor();
      const top = Math.max(...picture.occupation.flat());
      const siteOf = (column) => (column + 0.5) * picture.sites_per_column - 0.5;
      for (const row of [3, picture.time.length - 2]) {
        const column = picture.occupation[row].indexOf(Math.max(...picture.occupation[row]));
        assert.equal(
          await colorAt(page, "spacetime", [siteOf(column), picture.time[row]]),
          await viridis(page, picture.occupation[row][column] / top),
        );
      }

      const playback = figureOf(page, "playback");
      await playback.getByRole("slider").fill(String(picture.time.length - 4));
      await playback.getByRole("button", { name: "Play" }).click();
      await until(() => page.url().includes(`frame=${picture.time.length - 1}`));
      assertPoints(
        await bars(page, "playback"),
        picture.occupation.at(-1).map((m, column) => [siteOf(column), m]),
      );

      assertPoints(
        await plotted(page, "coarsening", "line", "mean"),
        zip(history.time, history.mean_cluster_mass).filter(([, m]) => m > 0),
      );
      const { amplitude, mean, window } = dynamics.coarsening_exponent;
      const fit = await plotted(page, "coarsening", "line", "fit");
      assertPoints(
        [fit[0], fit.at(-1)],
        window.map((t) => [t, amplitude * t ** mean]),
      );
      assertPoints(
        await plotted(page, "current", "dot"),
        chains.map((chain) => [chain.index, chain.observables.current.mean]),
      );
      await page.getByLabel("Quantity").selectOption("max_occupation");
      assertPoints(
        await plotted(page, "history", "line"),
        zip(history.time, history.max_occupation),
      );
      await assertComplete(page);
    }));
});

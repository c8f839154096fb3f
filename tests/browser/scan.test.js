import assert from "node:assert/strict";
import { before, describe, it } from "node:test";
import { estimate, signedPercent } from "../../web/ui/format.js";
import {
  assertComplete,
  assertPoints,
  clickAt,
  colorAt,
  csvOf,
  figureOf,
  plotted,
  pointAt,
  viridis,
  zip,
} from "./figures.js";
import { until, useViewer } from "./harness.js";

const SCAN = {
  name: "Plane",
  model: { beta: [1.2, 1.6], gamma: [0.2, 0.4] },
  particles: [500, 1000, 2000],
  stop: { ess: 200 },
};

const mean = (point, name) => point.observables[name].mean;
const widthByMass = (point) => [mean(point, "condensate_mass"), mean(point, "width_cm")];
const labelOf = ({ model }) => `β = ${model.beta}, γ = ${model.gamma}`;
const tab = async (page, name) => {
  await page
    .getByRole("navigation", { name: "Views" })
    .getByRole("link", { name, exact: true })
    .click();
  await page.locator(".tabs [aria-current]", { hasText: name }).waitFor();
};

describe("a scan, theory and comparisons", () => {
  const { server, open } = useViewer();
  let scan;
  before(async () => (scan = await server.run(SCAN)));

  it("shows a family, a parameter and an observable that it has never heard of", () =>
    open("#/compare", async (page) => {
      const renamed = (text) =>
        text
          .replaceAll("waclaw", "novel")
          .replaceAll('"gamma"', '"kappa"')
          .replaceAll('"gas_density"', '"roughness"');
      await page.route(/\/v1\/job/, async (route) => {
        const response = await route.fetch();
        await route.fulfill({ response, body: renamed(await response.text()) });
      });
      await page.reload(); // for the schema
      const go = (address) => page.goto(`${server.url}/#/${address}`);
      await go("jobs");
      await page.getByText("novel: β = 1.2, 1.6, kappa = 0.2, 0.4").waitFor();
      await page.getByText("More filters").click();
      await page.getByLabel("Parameter", { exact: true }).selectOption({ label: "kappa" });
      await page.getByLabel("Family").getByText("novel").waitFor({ state: "attached" });

      const roughness = (point) => [point.model.gamma, mean(point, "gas_density")];
      await go(`jobs/${scan.id}/observables?y=roughness&x=kappa&beta=1.2&particles=500`);
      assertPoints(
        await plotted(page, "observable", "dot"),
        [scan.points[0], scan.points[3]].map(roughness),
      );
      await go(`jobs/${scan.id}/points`);
      await page.getByRole("columnheader", { name: "kappa" }).waitFor();
      await go(`jobs/${scan.id}/points/0`);
      await page.getByRole("row", { name: /^roughness/ }).waitFor();
      await go(`compare?jobs=${scan.id}&y=roughness&x=kappa`);
      await figureOf(page, "observable").getByText("kappa").last().waitFor({ state: "attached" });
      assert.equal(await page.getByLabel("Plot", { exact: true }).inputValue(), "roughness");
      assert.equal(await page.getByLabel("against", { exact: true }).inputValue(), "kappa");
      await page.unrouteAll({ behavior: "ignoreErrors" });
    }));

  it("plots widths with fits and predictions; a click leads to the point, and Back returns", () =>
    open(`#/jobs/${scan.id}`, async (page) => {
      assert.equal(scan.scaling.length, 4);
      for (const fit of scan.scaling) {
        assertPoints(
          await plotted(page, "widths", "dot", labelOf(fit)),
          fit.points.map((k) => widthByMass(scan.points[k])),
        );
        const line = await plotted(page, "widths", "line", `fit, ${labelOf(fit)}`);
        assertPoints(
          line,
          line.map(([mass]) => [mass, fit.amplitude * mass ** fit.alpha.mean]),
        );
        const predicted = await plotted(page, "widths", "line", `prediction, ${labelOf(fit)}`);
        const [mass, width] = widthByMass(scan.points[fit.points.at(-1)]);
        assertPoints(
          predicted,
          predicted.map(([x]) => [x, width * (x / mass) ** fit.predicted]),
        );
        assertPoints(
          await plotted(page, "slopes", "dot", labelOf(fit)),
          fit.local_slopes.map((s) => [s.condensate_mass, s.mean]),
        );
      }
      await assertComplete(page);

      await page.getByLabel("β", { exact: true }).selectOption("1.6");
      await clickAt(page, "widths", widthByMass(scan.points[8]));
      await page.waitForURL(/points\/8$/);
      assertPoints(
        await plotted(page, "shape", "line"),
        zip(scan.points[8].shape.xi, scan.points[8].shape.height),
      );
      await page.goBack();
      assertPoints(await plotted(page, "widths", "dot"), scan.points.slice(6).map(widthByMass));
    }));

  it("plots and tabulates the exponents over the predicted curves", () =>
    open(`#/jobs/${scan.id}/exponents`, async (page) => {
      for (const gamma of SCAN.model.gamma) {
        const fits = scan.scaling.filter((fit) => fit.model.gamma === gamma);
        assertPoints(
          await plotted(page, "exponents", "dot", `γ = ${gamma}`),
          fits.map((fit) => [fit.model.beta, fit.alpha.mean]),
        );
        const curve = await plotted(page, "exponents", "line", `prediction, γ = ${gamma}`);
        assert.ok(curve.length > 20);
        assertPoints(
          curve,
          curve.map(([beta]) => [beta, (beta - gamma) / (2 * beta - gamma)]),
        );
      }
      const cells = page.getByRole("region", { name: "Table of exponents" }).locator("td.numeric");
      assert.deepEqual(
        await cells.allTextContents(),
        scan.scaling.map((fit) => estimate(fit.alpha) + signedPercent(fit.deviation)),
      );
      await assertComplete(page);
    }));

  it("shows the collapse, the grid of shapes, any observable and every point", () =>
    open(`#/jobs/${scan.id}/shapes?beta=1.2&gamma=0.4`, async (page) => {
      for (const { particles, shape } of scan.points.slice(3, 6)) {
        assertPoints(
          await plotted(page, "shapes", "line", `M = ${particles}`),
          zip(shape.xi, shape.height),
        );
      }
      await assertComplete(page);

      await tab(page, "Observables");
      await page.getByLabel("Plot", { exact: true }).selectOption("gas_density");
      await page.getByLabel("against", { exact: true }).selectOption("particles");
      assertPoints(
        await plotted(page, "observable", "dot"),
        scan.points.slice(3, 6).map((p) => [p.particles, mean(p, "gas_density")]),
      );
      await assertComplete(page);

      await tab(page, "Points");
      assert.deepEqual(
        await page.locator("td:nth-child(7)").allTextContents(),
        scan.points.slice(3, 6).map((p) => estimate(p.observables.width_cm)),
      );

      await tab(page, "Shape grid");
      await assertComplete(page);
      const largest = scan.points.filter((point) => point.particles === 2000);
      const rows = await csvOf(page, "grid");
      for (const point of largest) {
        const own = rows.filter(
          (row) => row.beta === point.model.beta && row.gamma === point.model.gamma,
        );
        assert.deepEqual(
          own.map((row) => row.height),
          point.shape.height,
        );
        assert.deepEqual(
          [own[0].width_cm, own[0].critical_density],
          [mean(point, "width_cm"), point.theory.critical_density],
        );
      }
      const fills = await figureOf(page, "grid")
        .locator('[aria-label="area"] path')
        .evaluateAll((paths) => paths.map((path) => path.getAttribute("fill")));
      const logs = [0, 2, 1, 3].map((i) => Math.log(mean(largest[i], "width_cm")));
      const share = (log) => (log - Math.min(...logs)) / (Math.max(...logs) - Math.min(...logs));
      assert.deepEqual(fills, await Promise.all(logs.map((log) => viridis(page, share(log)))));
      await clickAt(page, "grid", [1, 0]);
      await page.waitForURL(/points\/8$/);
    }));

  it("fills in as points finish, and keeps them when the job is cancelled", async () => {
    const endless = {
      model: { beta: 1.2, gamma: 0.3 },
      sites: [2, 3, 1e6],
      density: 2,
      chains: 1,
      sampler: "local",
      // The long ring never ends its warm-up.
      stop: { sweeps: 1e6, warmup: 1e5 },
    };
    await open(
      "#/jobs",
      async (page) => {
        const id = await server.submit(endless);
        await until(async () => (await server.call(`jobs/${id}`)).points.done === 2);
        // The page is kept from knowing of the second point until it has drawn the first.
        const hide = async (path, change) => {
          const json = await server.call(path);
          change(json);
          await page.route(`**/v1/${path}`, (route) => route.fulfill({ json }));
        };
        await hide(`jobs/${id}`, ({ points }) => points.done--);
        await hide(
          `jobs/${id}/result`,
          ({ points }) => (points[1] = { ...points[2], index: 1, sites: 3 }),
        );
        await page.goto(`${server.url}/#/jobs/${id}/observables`);
        await until(async () => (await plotted(page, "observable", "dot")).length === 1);
        await page.unroute(`**/v1/jobs/${id}/result`);
        await page.unroute(`**/v1/jobs/${id}`);
        await until(async () => (await plotted(page, "observable", "dot")).length === 2);
        await page.getByText(/2 of 3/).waitFor();
        await until(
          async () => (await server.call(`jobs/${id}/points/2/live`)).state === "running",
        );
        await page.getByRole("button", { name: "Cancel" }).click();
        await page.getByRole("button", { name: "Cancel the job" }).click();
        await page.getByText("cancelled", { exact: true }).waitFor();
        const { points } = await server.call(`jobs/${id}/result`);
        assertPoints(
          await plotted(page, "observable", "dot"),
          points.slice(0, 2).map((p) => [p.sites, mean(p, "width_cm")]),
        );
        await page.goto(`${server.url}/#/jobs/${id}/points/2`);
        await page.getByText("The job ended before this point was finished.").waitFor();
      },
      { expected: /status of 409/ },
    );
  });

  it("maps theory's α, R_dev and ρ_c, and draws the landscape", () =>
    open("#/theory", async (page) => {
      const theory = await server.call("theory?beta=1.2&gamma=0.6");
      for (const name of ["alpha", "r_dev", "critical_density"]) {
        const rows = await csvOf(page, name);
        const cell = rows.find(({ beta, gamma }) => beta === 1.2 && gamma === 0.6);
        assert.ok(
          Math.abs(cell[name] / theory[name] - 1) < 1e-4,
          `${name}: ${cell[name]}, not ${theory[name]}`,
        );
        assert.match(
          await (await pointAt(page, name, [1.2, 0.6])).textContent(),
          /^smoothβ1\.2γ0\.6/,
        );
        if (name !== "alpha") continue;
        const top = Math.max(...rows.map((row) => row.alpha));
        assert.equal(await colorAt(page, name, [1.2, 0.6]), await viridis(page, cell.alpha / top));
      }
      const { width, log_weight } = await server.call(
        "theory/landscape?beta=0.6&gamma=0.4&particles=5000",
      );
      assertPoints(await plotted(page, "landscape", "line"), zip(width, log_weight));
      await assertComplete(page);
      await clickAt(page, "alpha", [1.2, 0.6]);
      await page.getByText("For β = 1.2, γ = 0.6.").waitFor();
    }));

  it("overlays jobs, and lists just the parameters in which they differ", async () => {
    const other = await server.run({
      ...SCAN,
      name: "Single",
      model: { beta: 2, gamma: [0.2] },
      particles: 300,
    });
    await open("#/jobs", async (page) => {
      await page.getByLabel("Select Plane").check();
      await page.getByLabel("Select Single").check();
      await page.getByRole("link", { name: "Compare 2 selected" }).click();
      const [{ shape }] = other.points;
      assertPoints(await plotted(page, "shapes", "line", "Single"), zip(shape.xi, shape.height));
      assertPoints(
        await plotted(page, "observable", "dot", "Plane"),
        scan.points.map(widthByMass).sort(([a], [b]) => a - b),
      );
      const alphas = page.getByRole("region", { name: "Fits" }).locator("td:nth-child(2)");
      assert.deepEqual(
        await alphas.allTextContents(),
        scan.scaling.map((fit) => estimate(fit.alpha)),
      );
      for (const fit of scan.scaling) {
        const line = await plotted(page, "widths", "line", `fit, ${labelOf(fit)}`);
        assertPoints(
          line,
          line.map(([mass]) => [mass, fit.amplitude * mass ** fit.alpha.mean]),
        );
      }
      const cells = await page
        .getByRole("region", { name: "Parameters that differ" })
        .locator("td")
        .allTextContents();
      assert.deepEqual(cells, [
        "β",
        "1.2, 1.6",
        "2",
        "γ",
        "0.2, 0.4",
        "0.2",
        "Particles M",
        "500, 1000, 2000",
        "300",
      ]);
      await assertComplete(page);
    });
  });

  it("opens a point at a finger's second tap", () =>
    open(
      `#/jobs/${scan.id}/grid`,
      async (page) => {
        const plot = figureOf(page, "grid").locator(".plot svg");
        const position = await plot.evaluate((svg) => ({
          x: svg.scale("x").apply(1),
          y: svg.scale("y").apply(0),
        }));
        await plot.tap({ position });
        await page.getByText("β = 1.6, γ = 0.2 (converged)").waitFor();
        assert.match(page.url(), /grid$/);
        await plot.tap({ position });
        await page.waitForURL(/points\/8$/);
      },
      { hasTouch: true },
    ));

  it("fits every view into a phone's width", () =>
    open(
      "",
      async (page) => {
        const job = `jobs/${scan.id}`;
        const views = [
          "",
          "manual/tutorial",
          "jobs",
          "new",
          "theory",
          `compare?jobs=${scan.id}`,
          job,
          `${job}/exponents`,
          `${job}/grid`,
          `${job}/points`,
          `${job}/points/0`,
        ];
        for (const view of views) {
          await page.goto(`${server.url}/#/${view}`);
          // Or the view before might be the one that is measured.
          await page.reload();
          await page.locator(".plot svg, table").first().waitFor();
          assert.equal(
            await page.evaluate(
              () => document.documentElement.scrollWidth - document.documentElement.clientWidth,
            ),
            0,
            view,
          );
        }
      },
      { viewport: { width: 360, height: 740 } },
    ));
});

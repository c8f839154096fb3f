/** What extend.js adds to the core's tables reaches every part of the product. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, it } from "node:test";
import { estimate, number } from "../../web/ui/format.js";
import { until, useViewer } from "../browser/harness.js";
import { Contract } from "../contract/contract.js";
import { buildExtended, RENAMED } from "./extend.js";

const twinOf = (model) => ({
  family: "twin",
  ...Object.fromEntries(Object.entries(model).map(([name, value]) => [RENAMED[name], value])),
});
const model = { beta: 1.2, gamma: 0.3 };
const twin = twinOf(model);
const small = { sites: 16, particles: 40, seed: 1, stop: { sweeps: 200, warmup: 20 } };
const field = (page, label) => page.getByLabel(label, { exact: true });

describe("a family, an observable and a field added from outside", () => {
  const folder = mkdtempSync(join(tmpdir(), "pfss-extension-"));
  after(() => rmSync(folder, { recursive: true }));
  const { server, open } = useViewer(() => {
    buildExtended(folder);
    return join(folder, "build/pfss");
  });

  async function csv(path) {
    const text = await (await server.fetch(`${path}?format=csv`)).text();
    const [names, ...rows] = text.trim().split("\n");
    return Object.fromEntries(
      names.split(",").map((name, i) => [name, rows.map((row) => Number(row.split(",")[i]))]),
    );
  }

  function library(settings) {
    const { family, ...parameters } = twin;
    const all = { ...parameters, sites: 16, particles: 40, seed: 1, ...small.stop, ...settings };
    const words = [family, "occupied_sites", ...Object.entries(all).flat()];
    return JSON.parse(execFileSync(join(folder, "build/library"), words, { encoding: "utf8" }));
  }

  it("the copy of waclaw has its critical density and predictions in every phase", async () => {
    const phases = {
      smooth: { ...model, a: 1.5, b: 2 },
      rectangular: { beta: 0.8, gamma: 0.4, a: 2, b: 2 },
      peak: { beta: 0.3, gamma: 0.6, b: 2 },
      fluid: { beta: 1, gamma: 1.5 },
    };
    for (const [phase, original] of Object.entries(phases)) {
      const [expected, found] = await Promise.all(
        [original, twinOf(original)].map((m) => server.call(`theory?${new URLSearchParams(m)}`)),
      );
      assert.equal(found.phase, phase);
      assert.equal(found.critical_density > 0, phase !== "fluid");
      assert.deepEqual({ ...found, model: null }, { ...expected, model: null });
    }
  });

  it("so has a job's point, and the same ring, mass and width", async () => {
    const request = { condensate_mass: 100, stop: { ess: 200 } };
    const [expected] = (await server.run({ ...request, model })).points;
    const [found] = (await server.run({ ...request, model: twin })).points;
    for (const name of ["theory", "sites", "particles", "threshold"]) {
      assert.deepEqual(found[name], expected[name], name);
    }
    const [x, y] = [expected, found].map((point) => point.observables.width_cm);
    assert.ok(Math.abs(x.mean - y.mean) < 5 * Math.hypot(x.error, y.error));
  });

  it("the family has its own columns, and the list is searched by it", async () => {
    const { id } = await server.run({ ...small, name: "Bent", model: { ...twin, bend: [1.5, 2] } });
    await server.run({ ...small, name: "Other", model: { ...model, beta: 1.5 } });
    const columns = await csv(`jobs/${id}/result`);
    assert.deepEqual(Object.keys(columns).slice(1, 6), ["family", ...Object.values(RENAMED)]);
    assert.deepEqual(columns.bend, [1.5, 2]);
    await open("#/jobs", async (page) => {
      const names = () => page.locator(".job-name").allTextContents();
      await page.getByText("More filters").click();
      await page.getByLabel("Family").selectOption("twin");
      await until(
        async () => (await names()).includes("Bent") && !(await names()).includes("Other"),
      );
      await page.getByRole("combobox", { name: "Parameter" }).selectOption("bend");
      await field(page, "Parameter value").fill("1.5");
      await until(async () => (await names()).join() === "Bent");
      await page.getByText("twin: bend = 1.5, 2, decay = 0.3").waitFor();
      await page.goto(`${server.url}/#/jobs/${id}/points`);
      await page.getByRole("columnheader", { name: "bend" }).first().waitFor();
    });
  });

  it("the observable is in the result, after the others in the CSV, and in libpfss", async () => {
    const { id, points } = await server.run({ ...small, model: twin });
    const { occupied_sites: occupied, empty_fraction: empty } = points[0].observables;
    assert.ok(empty.error > 0);
    assert.ok(Math.abs(occupied.mean - small.sites * (1 - empty.mean)) < 1e-9);
    assert.ok(Math.abs(occupied.error - small.sites * empty.error) < 1e-9);
    const columns = await csv(`jobs/${id}/result`);
    assert.deepEqual(columns.occupied_sites, [occupied.mean]);
    const names = Object.keys(columns);
    assert.ok(names.indexOf("occupied_sites") > names.indexOf("warnings"));
    assert.deepEqual(library({}).slice(1), [points[0].theory.critical_density, occupied.mean]);
  });

  it("the reader, the schema and libpfss agree on the field's default and bounds", async () => {
    const { isJob, jobSchema } = await Contract.of(server);
    assert.equal(jobSchema.properties.stop.properties.patience.default, 7);
    const cases = [[undefined, 7], [2, 2], [90, 90], [1], [91], [2.5]];
    for (const [patience, expected] of cases) {
      const given = patience ? { patience } : {};
      const request = { ...small, model: twin, stop: given };
      const answer = await (await server.fetch("jobs?dry_run", "POST", request)).json();
      assert.equal(isJob(request), !!expected);
      if (expected) {
        assert.equal(answer.request.stop.patience, expected);
        assert.equal(library(given)[0], expected);
      } else {
        assert.equal(answer.errors[0].pointer, "/stop/patience");
        assert.match(answer.errors[0].detail, /whole number from 2 to 90/);
        assert.equal(library(given), "patience must be a whole number from 2 to 90");
      }
    }
    assert.ok(!isJob({ ...small, model: { ...twin, bend: 5 } }));
  });

  it("the OpenAPI document holds for them as it stands", async () => {
    const contract = await Contract.of(server);
    const { id } = await server.run({ ...small, model: twin });
    for (const part of ["", "/request", "/result", "/points/{k}"]) {
      await contract.check("GET", `/v1/jobs/{id}${part}`, 200, { id, k: 0 });
    }
    await contract.check("GET", "/v1/theory", 200, { query: twin });
  });

  it("the form offers the family and the field, and the result shows the observable", () =>
    open(
      "#/new?particles=40&sites=16&stop.sweeps=200",
      async (page) => {
        await field(page, "Weights").selectOption("twin");
        await field(page, "bend").fill("1.2");
        await field(page, "decay").fill("0.3");
        assert.equal(await field(page, "Patience").getAttribute("placeholder"), "7");
        await page.getByText("How long to wait.").waitFor();
        await field(page, "Patience").fill("12");
        const theory = await server.call(`theory?${new URLSearchParams(model)}`);
        const prediction = page.getByRole("region", { name: "Prediction" });
        await prediction.getByText(number(theory.critical_density)).waitFor();
        await page.getByRole("button", { name: "Start the run" }).click();
        await page.waitForURL(/#\/jobs\/\w+$/);
        const { request, points } = await server.result(page.url().split("/").at(-1));
        assert.deepEqual(request.model, { ...twin, ka: 1, pa: 1 });
        assert.equal(request.stop.patience, 12);
        const row = page.getByRole("row", { name: "occupied_sites" }).first();
        await row.getByText(estimate(points[0].observables.occupied_sites)).waitFor();
      },
      { expected: /status of 422/ },
    ));
});

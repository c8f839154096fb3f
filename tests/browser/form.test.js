import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { estimate, number } from "../../web/ui/format.js";
import { assertComplete, assertPoints, clickAt, plotted, zip } from "./figures.js";
import { until, useViewer } from "./harness.js";

const field = (page, label) => page.getByLabel(label, { exact: true });
const start = (page) => page.getByRole("button", { name: "Start the run" }).click();

async function startedJob(page) {
  await start(page);
  await page.waitForURL(/#\/jobs\/\w+$/);
  return page.url().split("/").at(-1);
}

describe("the form", () => {
  const { server, open } = useViewer();

  it("leads from an empty server to a plotted result, and to a second run with changes", () =>
    open("#/jobs", async (page) => {
      await page.getByRole("link", { name: "Start a run" }).click();
      await clickAt(page, "phases", [1.41, 0.49]);
      assert.equal(await field(page, "β").inputValue(), "1.4");
      assert.equal(await field(page, "γ").inputValue(), "0.5");
      const theory = await server.call("theory?beta=1.4&gamma=0.5");
      const prediction = page.getByRole("region", { name: "Prediction" });
      await prediction.getByText("For β = 1.4, γ = 0.5.").waitFor();
      assert.deepEqual(await prediction.locator("dd").allTextContents(), [
        theory.phase,
        number(theory.alpha),
        number(theory.critical_density),
      ]);
      await assertComplete(page);

      await field(page, "Particles M").fill("500");
      await field(page, "Effective samples").fill("100");
      await field(page, "Name").fill("First");
      await page.getByText("More settings").click();
      await field(page, "Seed").fill("7");
      const sent = JSON.parse(/-d '(.*?)' /.exec(await page.locator(".command").textContent())[1]);
      assert.deepEqual(sent, {
        model: { beta: 1.4, gamma: 0.5 },
        particles: 500,
        stop: { ess: 100 },
        name: "First",
        seed: 7,
      });
      const first = await server.result(await startedJob(page));
      assert.deepEqual(
        first.request,
        (await server.call("jobs?dry_run=true", "POST", sent)).request,
      );
      const [{ shape, observables }] = first.points;
      assertPoints(await plotted(page, "shape", "line", "measured"), zip(shape.xi, shape.height));
      assert.equal(
        await page.locator(".facts dd").first().textContent(),
        estimate(observables.width_cm),
      );

      await page.getByRole("link", { name: "Run again" }).click();
      await field(page, "γ").fill("0.3, 0.5");
      await field(page, "Particles M").fill("100 to 400 count 3 log");
      const second = await server.result(await startedJob(page));
      const particles = { from: 100, to: 400, count: 3, scale: "log" };
      assert.deepEqual(second.request, {
        ...first.request,
        model: { ...first.request.model, gamma: [0.3, 0.5] },
        particles,
      });

      await page.goBack();
      assert.equal(await field(page, "γ").inputValue(), "0.3, 0.5");
    }));

  it("shows each fault at its field, and stores nothing", () =>
    open(
      "#/new",
      async (page) => {
        const before = await server.call("jobs");
        const faultAt = (key) => page.locator(`[id="fault-${key}"]:not(:empty)`).textContent();
        // The form's first check is answered only once the fault is shown.
        let held;
        await page.getByText("One point").waitFor();
        await page.route("**/v1/jobs?dry_run=true", (route) => (held = route), { times: 1 });
        await page.reload();
        await until(() => held);
        await field(page, "β").fill("1,2");
        await start(page);
        await faultAt("model.beta");
        await held.continue();
        await page.getByText(/^For β/).waitFor();
        assert.match(await faultAt("model.beta"), /ambiguous/);
        assert.equal(await page.evaluate(() => document.activeElement.name), "model.beta");

        await page.goto(`${server.url}/#/new?model.beta=9&chains=0&particles=1e3`);
        const refusal = await server.fetch("jobs", "POST", {
          model: { beta: 9, gamma: 0.3 },
          particles: 1e3,
          chains: 0,
        });
        const { errors } = await refusal.json();
        assert.equal(errors.length, 2);
        await page.locator("#fault-chains:not(:empty)").waitFor();
        for (const { pointer, detail } of errors) {
          assert.equal(await faultAt(pointer.slice(1).replace("/", ".")), detail);
        }
        assert.equal(await field(page, "Chains").getAttribute("aria-invalid"), "true");
        assert.equal((await server.call("jobs")).jobs.length, before.jobs.length);
      },
      { expected: /status of 422/ },
    ));

  it("fills in a preset, and marks its points in the phase diagram", () =>
    open("#/new", async (page) => {
      const { examples } = await server.call("examples");
      const { id, request } = examples.find(
        (example) => example.request.model.beta > 1 && example.request.model.gamma > 0,
      );
      await page.getByText("Start from an example").click();
      const gallery = page.locator(".examples");
      assert.equal(await gallery.locator("li:has(.tag)").count(), examples.length);
      assert.deepEqual(await gallery.getByRole("heading").allTextContents(), [
        "First steps",
        "The hopping dynamics",
        "The paper’s survey",
      ]);
      await gallery.getByRole("link", { name: request.name }).click();
      await page.waitForURL(new RegExp(`example=${id}`));
      await until(async () => (await field(page, "Name").inputValue()) === request.name);
      await page.getByText(/^For β/).waitFor();
      const marked = await page
        .locator('[data-figure="phases"] circle')
        .evaluateAll((dots) =>
          dots.map((dot) =>
            ["x", "y"].map((axis) =>
              dot.ownerSVGElement.scale(axis).invert(dot.getAttribute(`c${axis}`)),
            ),
          ),
        );
      assertPoints(marked, [[request.model.beta, request.model.gamma]]);
    }));

  it("explains the weights in place, and offers dynamics that converge", () =>
    open("#/new?seed=1", async (page) => {
      assert.match(
        await page.getByRole("region", { name: "The model" }).textContent(),
        /P ∝ .*u =/,
      );
      assert.equal(await page.locator('[id="hint-model.beta"] sup').textContent(), "β");
      await field(page, "Simulate").selectOption("dynamics");
      await page.getByText(/^One point: .*right = 0.5/).waitFor();
      await startedJob(page);
      await page.getByText("Ran the requested time").waitFor();
      assert.deepEqual(await page.locator(".badge").allTextContents(), ["converged", "converged"]);
    }));

  it("changes the size with the kind, unless the user has given one", () =>
    open("#/new?kind=dynamics", async (page) => {
      const size = () =>
        Promise.all(["Sites N", "Particles M"].map((label) => field(page, label).inputValue()));
      assert.deepEqual(await size(), ["30", "90"]);
      await field(page, "Simulate").selectOption("steady_state");
      assert.deepEqual(await size(), ["", "1e5"]);
      await field(page, "Particles M").fill("300");
      await field(page, "Simulate").selectOption("dynamics");
      assert.deepEqual(await size(), ["", "300"]);
    }));

  it("says of every example what it shows and how long it takes", () =>
    open("#/new?examples=all", async (page) => {
      const { examples } = await server.call("examples");
      await page.getByRole("heading", { name: "First steps" }).waitFor();
      const entries = await page.locator(".examples li").allInnerTexts();
      assert.equal(entries.length, examples.length);
      for (const entry of entries) assert.match(entry, /^.+\n+.+\.\n+.+ CPU (second|minute)s?$/);
    }));

  it("runs a table of weights and the dynamics, by keyboard alone", () =>
    open(
      "#/new?kind=dynamics&model.family=table&particles=6&sites=4&time=50&start=list&occupations=6+0+0+0",
      async (page) => {
        await field(page, "ln K(x)").focus();
        await page.keyboard.type("0, -1");
        await page.keyboard.press("Tab");
        await page.keyboard.type("1 0 0\n");
        await page.waitForURL(/#\/jobs\/\w+$/);
        const { request } = await server.result(page.url().split("/").at(-1));
        assert.deepEqual(request.model, { family: "table", ln_k: [0, -1], ln_p: [1, 0, 0] });
        assert.deepEqual(
          [request.kind, request.time, request.start],
          ["dynamics", 50, [6, 0, 0, 0]],
        );
        await page.getByText("Space–time picture", { exact: true }).waitFor();
        await assertComplete(page);
      },
      { expected: /status of 422/ },
    ));
});

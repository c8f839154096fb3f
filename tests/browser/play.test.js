import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { assertComplete, bars, clickAt, figureOf } from "./figures.js";
import { until, useViewer } from "./harness.js";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const settled = (page) => page.locator('[data-figure="ring"][aria-busy="false"]').waitFor();
const heights = async (page, label) =>
  (await bars(page, "ring", label)).map(([, m]) => Math.round(m));
const sorted = (values) => values.toSorted((a, b) => a - b);

describe("the first page", () => {
  const { server, open } = useViewer();

  it("shows the server's samples of each phase, stores nothing, and makes a job at one click", () =>
    open("", async (page) => {
      await page.getByRole("img", { name: /Particles on a ring/ }).waitFor();
      const phases = { Gas: "fluid", Peak: "peak", Rectangle: "rectangular", Dome: "smooth" };
      for (const [preset, phase] of Object.entries(phases)) {
        await press(page, preset);
        await settled(page);
        const { point, samples } = await server.call(`preview?${page.url().split("?")[1]}`);
        assert.equal(point.shape.phase, phase);
        const findings = page.getByRole("region", { name: "Findings" }).locator("dd");
        assert.deepEqual((await findings.allTextContents()).slice(0, 2), [phase, phase]);
        for (const { occupations, condensate } of samples.samples.slice(0, 2)) {
          const [heap, gas] = [await heights(page, "condensate"), await heights(page, "gas")];
          assert.deepEqual(sorted([...heap, ...gas]), sorted(occupations));
          const marked = heap.reduce((sum, m) => sum + m, 0);
          assert.equal(marked, phase === "fluid" ? 0 : condensate.mass);
          await press(page, "Another sample");
        }
      }
      await assertComplete(page);
      assert.deepEqual((await server.call("jobs")).jobs, []);

      await clickAt(page, "phases", [1.5, 0.5]);
      await page.getByLabel("Density").press("ArrowLeft");
      await page.reload();
      await press(page, "Run this as a job");
      await page.waitForURL(/#\/jobs\/\w+$/);
      const [point] = (await server.result(page.url().split("/").at(-1))).points;
      assert.deepEqual([point.model.beta, point.model.gamma, point.density], [1.5, 0.5, 4]);
    }));

  it("asks for one preview at a time, and ends at the sliders' last place", () =>
    open("#/?density=0.1", async (page) => {
      await settled(page);
      const routes = [];
      await page.route("**/v1/preview?*", (route) => routes.push(route));
      for (let i = 0; i < 5; i++) await page.getByLabel("β", { exact: true }).press("ArrowRight");
      for (const i of [0, 1]) {
        await until(() => routes.length > i);
        assert.equal(routes.length, i + 1);
        await routes[i].continue();
      }
      await settled(page);
      const betas = routes.map((route) => new URL(route.request().url()).searchParams.get("beta"));
      assert.deepEqual(betas, ["1.25", "1.45"]);
    }));

  it("says why there is no preview, and still offers the job", async () => {
    const cases = [
      [["--max-preview", 1e-9], /did not finish this preview in time/],
      [["--max-preview", 0], /gives no previews/],
      [["--max-particles", 100], /--max-particles/],
    ];
    for (const [flags, reason] of cases) {
      await server.stop();
      server.flags = flags;
      await server.start();
      await open(
        "",
        async (page) => {
          await page.getByRole("alert").getByText(reason).waitFor();
          assert.ok(await figureOf(page, "ring").locator(".plot").isHidden());
          assert.ok(await page.getByRole("button", { name: "Run this as a job" }).isEnabled());
        },
        { expected: /status of (403|422)/ },
      );
    }
  });
});

import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { readGrid, toText } from "../../web/views/form/syntax.js";
import { until, useViewer } from "./harness.js";

const SCAN = {
  model: { beta: 1.2, gamma: 0.3 },
  sites: 8,
  particles: { from: 20, to: 30, step: 10 },
  sampler: "multiscale",
  stop: { ess: 200 },
};
const HOPPING = { kind: "dynamics", model: { family: "zrp", b: 5 }, sites: 20, particles: 60 };

const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();

describe("building on a job, and watching one", () => {
  const { server, open } = useViewer();

  /** Confirms the dialog, and gives the new job's result. */
  async function start(page, parent) {
    await press(page, "Start the new job");
    await page.getByRole("link", { name: parent, exact: true }).waitFor();
    return server.result(page.url().match(/jobs\/(\w+)/)[1]);
  }

  it("reads and writes lists that hold ranges", () => {
    const list = [{ from: 1e3, to: 1e5, count: 4, scale: "log" }, 2e3, { from: 1, to: 3, step: 1 }];
    assert.deepEqual(readGrid(toText(list)), list);
    assert.throws(() => readGrid("5, 1 to 3"), /Write a range/);
  });

  it("adds points, and says which are taken over", async () => {
    const { id } = await server.run(SCAN);
    await open(`#/jobs/${id}`, async (page) => {
      await press(page, "Add points");
      await page.getByLabel("Further values").fill("1 to");
      await page.getByText("Write a range like").waitFor();
      await page.getByLabel("Further values").fill("25, 30");
      await page.getByText(/1 point to run, 2 taken over\. .* CPU time/).waitFor();
      const { points } = await start(page, id);
      assert.deepEqual(
        points.map(({ particles, reused }) => [particles, reused]),
        [
          [20, true],
          [30, true],
          [25, false],
        ],
      );
    });
  });

  it("refines by samples or by time", async () => {
    for (const [request, label, offered, milestone] of [
      [SCAN, "Effective samples", "800", 200],
      [{ ...HOPPING, time: 300 }, "Time", "600", 300],
    ]) {
      const { id } = await server.run(request);
      await open(`#/jobs/${id}`, async (page) => {
        await press(page, "Refine");
        assert.equal(await page.getByRole("dialog").getByLabel(label).inputValue(), offered);
        assert.deepEqual((await start(page, id)).request.stop.milestones, [milestone]);
      });
    }
  });

  it("draws a running point as it grows, and keeps it after a cancel", async () => {
    const id = await server.submit({ ...HOPPING, time: 1e15, time_grid: { scale: "log" } });
    await open(`#/jobs/${id}`, async (page) => {
      const summary = page.getByRole("region", { name: "Summary so far" });
      await summary.getByText("preliminary", { exact: true }).waitFor();
      for (const name of ["Space–time picture", "Time series", "Each chain’s trace"]) {
        await page.getByRole("heading", { name }).waitFor();
      }
      const first = await summary.textContent();
      await until(async () => (await summary.textContent()) !== first);
      await press(page, "Cancel");
      await press(page, "Cancel the job");
      await page.getByText("Cancelled before its end").waitFor();
      await page.getByRole("heading", { name: "Playback" }).waitFor();
      assert.equal(await summary.count(), 0);
    });
  });

  it("says why a very long run has no picture yet, and why one chain has no errors", async () => {
    const id = await server.submit({ ...HOPPING, time: 1e15, chains: 1, start: "peak" });
    await open(`#/jobs/${id}`, async (page) => {
      const reason = page.getByText(/nothing to draw.* lower “Time”, or set “.+” to “log”/);
      await reason.waitFor();
      await page.getByText("gets an error from two chains or more").waitFor();
      assert.match(await page.locator(".facts").textContent(), /Drift velocity≈ /);
      await server.call(`jobs/${id}/cancel`, "POST");
      await page.getByText("Cancelled before its end").waitFor();
      await reason.waitFor();
    });
  });

  it("estimates the cost in the form", async () => {
    const query = "kind=dynamics&model.beta=1&model.gamma=0.5&sites=1000&particles=3000&time=1e5";
    await open(`#/new?${query}`, (page) => page.getByText(/Roughly \d+ s of CPU time/).waitFor());
  });
});

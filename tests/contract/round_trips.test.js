/**
 * A result's own request gives its numbers again after another language has read and written it.
 * tests/data/rewritten.json holds what Python's json and R's jsonlite 1.8.4 wrote for these jobs.
 */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { Server } from "../browser/harness.js";

const rewritten = JSON.parse(readFileSync(new URL("../data/rewritten.json", import.meta.url)));
const short = { sampler: "local", stop: { sweeps: 60, warmup: 10 } };
const jobs = {
  steady: {
    ...short,
    model: { beta: 4 / 3, gamma: 0.1 + 0.2 },
    sites: 12,
    particles: 30,
    seed: 177446417,
  },
  table: {
    ...short,
    model: { family: "table", ln_k: [0], ln_p: [0, -Math.log(2), -Math.log(3), -1e-7] },
    start: [1, 0, 3, 5],
    seed: 2 ** 53 - 1,
  },
  range: {
    ...short,
    model: { beta: { from: 1, to: 4 / 3, count: 2 }, gamma: [0.3] },
    sites: [12],
    particles: [
      { from: 10, to: 40, count: 3, scale: "log" },
      { from: 41, to: 42, step: 1 },
    ],
    seed: 1e15 - 1,
  },
  mixed: {
    ...short,
    model: { family: "zrp", b: [3, 10 / 3] },
    sites: 12,
    density: [{ from: 1, to: 2, step: 1 }, 7 / 3],
    seed: 1e15 + 1,
  },
  dynamics: {
    kind: "dynamics",
    model: { family: "zrp", b: 5 },
    sites: 10,
    particles: 30,
    time: 100 / 3,
    right: 2 / 3,
    time_grid: { scale: "log", from: 1e-3 / 3, count: 5 },
    stop: { milestones: [10] },
    seed: 0,
  },
};

const server = new Server();
before(() => server.start());
after(() => server.close());

async function run(body) {
  const url = `${server.url}/v1/jobs?wait=120&show=result`;
  const response = await fetch(url, { method: "POST", headers: { Connection: "close" }, body });
  const result = await response.json();
  assert.ok(result.complete, `${body}: ${result.detail}`);
  return { request: result.request, numbers: result.points.map((point) => point.observables) };
}

for (const [name, job] of Object.entries(jobs)) {
  test(`the request of the ${name} job repeats it from JavaScript, Python and R`, async () => {
    const first = await run(JSON.stringify(job));
    assert.ok(first.numbers[0].max_occupation.mean > 0);
    assert.equal(first.request.exact_seed, job.seed >= 1e15 ? String(job.seed) : undefined);
    const texts = { "JSON.stringify(request)": JSON.stringify(first.request), ...rewritten[name] };
    for (const [writer, text] of Object.entries(texts)) {
      const again = await run(text);
      assert.equal(again.request.seed, job.seed, writer);
      assert.deepEqual(again.numbers, first.numbers, writer);
    }
  });
}

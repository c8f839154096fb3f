/** Times how long a job of 1,000 points takes to open, in each of its views, with an empty cache. */
import { launchBrowser, Server, visit } from "./harness.js";

const JOB = {
  model: { beta: { from: 1.05, to: 2, step: 0.05 }, gamma: { from: 0.05, to: 0.5, step: 0.05 } },
  particles: [200, 300, 450, 700, 1000],
  chains: 2,
  stop: { ess: 100, max_seconds: 0.05 },
  keep_samples: 0,
};
const VIEWS = ["widths", "exponents", "grid", "observables", "shapes", "points"];
const REPEATS = 3;

/** From the start of navigation until the frame after the view's first figure or table is painted. */
async function secondsToOpen(page) {
  await page.locator(".plot svg, table").first().waitFor();
  return page.evaluate(
    () =>
      new Promise((resolve) =>
        requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now() / 1000))),
      ),
  );
}

const lab = { server: await new Server().start(), browser: await launchBrowser() };
try {
  const id = await lab.server.submit(JOB);
  const { points } = await lab.server.call(`jobs/${id}/result?wait=3600`);
  console.log(
    `Seconds to open a job of ${points.length} points (median and slowest of ${REPEATS})`,
  );
  for (const view of VIEWS) {
    const times = [];
    while (times.length < REPEATS) {
      await visit(lab, `#/jobs/${id}/${view}`, async (page) =>
        times.push(await secondsToOpen(page)),
      );
    }
    times.sort((a, b) => a - b);
    console.log(view.padEnd(12), times[(REPEATS - 1) / 2].toFixed(2), times.at(-1).toFixed(2));
  }
} finally {
  await Promise.all([lab.browser.close(), lab.server.close()]);
}

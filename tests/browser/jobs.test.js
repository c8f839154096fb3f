import assert from "node:assert/strict";
import { rmSync } from "node:fs";
import { describe, it } from "node:test";
import { estimate } from "../../web/ui/format.js";
import { download, figureOf } from "./figures.js";
import { until, useViewer } from "./harness.js";

const TINY = {
  model: { beta: 1.2, gamma: 0.3 },
  sites: 4,
  particles: 8,
  chains: 1,
  stop: { sweeps: 50, warmup: 0 },
};
const MARKUP = '=1+1<img src=x onerror="alert(1)"> & $&';

const press = (scope, name) => scope.getByRole("button", { name, exact: true }).click();
const listed = (page, names) =>
  until(async () => String(await page.locator(".job-name").allTextContents()) === String(names));

describe("the jobs", () => {
  const { server, open } = useViewer();

  it("searches and filters all jobs, not just the loaded ones", async () => {
    await server.run({
      ...TINY,
      name: "Needle",
      tags: ["rare one"],
      model: { beta: 1.7, gamma: 0.3 },
    });
    for (let i = 0; i < 50; i++) await server.submit({ ...TINY, name: "Hay" });
    await open("#/jobs", async (page) => {
      await listed(page, Array(50).fill("Hay"));
      await page.getByRole("link", { name: "Older jobs" }).click();
      await listed(page, ["Needle"]);
      await page.goBack();
      await listed(page, Array(50).fill("Hay"));
      await page.getByRole("searchbox").fill("needle");
      await listed(page, ["Needle"]);
      await page.getByLabel("State").selectOption("failed");
      await page.getByRole("link", { name: "Show all jobs" }).click();
      await page.getByText("More filters").click();
      await page.getByLabel("Parameter value").fill("1.7");
      await listed(page, ["Needle"]);
      await page.getByRole("link", { name: "rare one" }).click();
      await page.waitForURL(/tag=rare/);
      await listed(page, ["Needle"]);
    });
  });

  it("tells runs apart by size, result and verdict, sorts them, and finds one by its id", async () => {
    const common = { model: TINY.model, tags: ["table"], stop: { ess: 100 } };
    const good = await server.run({ ...common, name: "Good", sites: 300, particles: 1000 });
    await server.run({ ...common, ...TINY, name: "Hasty", sites: 500, particles: 50 });
    const scan = await server.run({
      ...common,
      name: "Scan",
      sites: 400,
      particles: [500, 1000, 2000],
    });
    await open("#/jobs?tag=table", async (page) => {
      await listed(page, ["Scan", "Hasty", "Good"]);
      const row = (name) => page.getByRole("row").filter({ hasText: name });
      assert.deepEqual((await row("Good").getByRole("cell").allTextContents()).slice(2, 6), [
        "300",
        "1000",
        `${estimate(good.points[0].observables.width_cm)}Width Wcm, ${good.points[0].shape.phase}`,
        "converged",
      ]);
      assert.equal(await row("Hasty").locator(".badge.error").textContent(), "not converged");
      await row("Scan")
        .getByText(`α = ${estimate(scan.scaling[0].alpha)}`)
        .waitFor();
      await row("Scan").getByText("500 … 2000").waitFor();

      await press(page, "Result");
      await listed(page, ["Scan", "Good", "Hasty"]);
      assert.match(
        await row("Scan").getByRole("cell").nth(4).textContent(),
        /^[\d.]+ … [\d.]+Width/,
      );
      await press(page, "Particles M");
      await page.locator("[aria-sort]").getByText("Particles M").waitFor();
      await listed(page, ["Scan", "Good", "Hasty"]);
      await press(page, "Particles M");
      await page.reload();
      await listed(page, ["Hasty", "Good", "Scan"]);
      assert.equal(await page.locator('[aria-sort="ascending"]').textContent(), "Particles M");
      await page.getByRole("searchbox").fill(await row("Good").locator("code").textContent());
      await listed(page, ["Good"]);
    });
  });

  it("renames, tags and deletes a job, and its text stays text everywhere", async () => {
    const { id } = await server.run(TINY);
    await open(
      `#/jobs/${id}`,
      async (page) => {
        await press(page, "Edit");
        await page.getByLabel("Name", { exact: true }).fill(MARKUP);
        await page.getByLabel("Tags, with").fill("<b>, two");
        await page.getByRole("textbox", { name: "Notes" }).fill(MARKUP);
        await press(page, "Save");
        await page.getByRole("heading", { name: MARKUP }).waitFor();
        const { name, notes, tags } = await server.call(`jobs/${id}`);
        assert.deepEqual([name, notes, tags], [MARKUP, MARKUP, ["<b>", "two"]]);
        assert.equal(
          await download(page.locator(".heading"), "CSV"),
          await (await server.fetch(`jobs/${id}/result?format=csv`)).text(),
        );

        await page.getByRole("main").getByRole("link", { name: "Compare" }).click();
        await page.locator('[aria-label="legend"]').getByText(MARKUP).first().waitFor();
        assert.match(await download(figureOf(page, "shapes"), "SVG"), /&lt;img src=x/);
        assert.match(await download(figureOf(page, "shapes"), "CSV"), /\n"'=1\+1/);

        await page.goto(`${server.url}/#/jobs?tag=two`);
        await listed(page, [MARKUP]);
        assert.equal(await page.locator("main img, main b").count(), 0);
        await press(page, "Delete");
        await press(page, "Delete the job");
        await page.getByText("No job matches").waitFor();
        await page.goto(`${server.url}/#/jobs/${id}`);
        await page.getByRole("heading", { name: "Not found" }).waitFor();
      },
      { expected: /status of 404/ },
    );
  });

  it("is served under a policy without inline or foreign code", async () => {
    const policy = (await fetch(server.url, { method: "HEAD" })).headers.get(
      "Content-Security-Policy",
    );
    assert.match(policy, /default-src 'none'.*script-src 'self'.*style-src 'self'/);
    assert.doesNotMatch(policy, /unsafe|\*|https?:/);
  });

  it("follows the system's theme until the user picks one", () =>
    open(
      "#/nowhere",
      async (page) => {
        const scheme = () =>
          page.evaluate(() => getComputedStyle(document.documentElement).colorScheme);
        await page.getByText("There is no such page").waitFor();
        assert.equal(await scheme(), "dark");
        await press(page, "Switch to the light theme");
        await page.reload();
        assert.equal(await scheme(), "light");
      },
      { colorScheme: "dark" },
    ));

  it("says when the server is gone, and goes on when it is back", () =>
    open(
      "#/jobs?q=Phoenix",
      async (page) => {
        await page.getByText("No job matches").waitFor();
        await server.stop();
        await page.locator("#offline").waitFor();
        await server.start();
        await server.submit({ ...TINY, name: "Phoenix" });
        await listed(page, ["Phoenix"]);
        assert.ok(await page.locator("#offline").isHidden());

        // This view's files have not been loaded yet.
        await server.stop();
        await page.getByRole("link", { name: "Compare" }).click();
        await page.locator("#offline").waitFor();
        await server.start();
        await page.getByText("Nothing to compare yet").waitFor();
      },
      { expected: /net::ERR_|status of 503/ },
    ));

  // Last, since the server needs tokens from here on.
  it("asks for a token, keeps it out of addresses, and offers changes only to the owner", async () => {
    const [first, second] = ["first", "second"].map((name) => server.command("token", "add", name));
    server.token = first;
    const theirs = await server.run({ ...TINY, name: "Owned by the first" });
    server.token = second;
    await server.run({ ...TINY, name: "Owned by the second" });
    await open(
      `#/jobs/${theirs.id}`,
      async (page) => {
        page.on("request", (request) => assert.ok(!request.url().includes(second)));
        await page.getByLabel("Token").fill("wrong");
        await press(page, "Sign in");
        await page.getByText("does not know this token").waitFor();
        await page.getByLabel("Token").fill(` ${second} `);
        await press(page, "Sign in");
        await page.getByRole("heading", { name: "Owned by the first" }).waitFor();
        assert.equal(await page.getByRole("button", { name: "Delete" }).count(), 0);

        await page.goto(`${server.url}/#/jobs?owner=second`);
        await page.reload();
        await listed(page, ["Owned by the second"]);
        assert.equal(await page.getByRole("button", { name: "Delete" }).count(), 1);
        server.command("token", "revoke", "second");
        await page.getByText("Your token is no longer valid.").waitFor();

        await page.getByLabel("Token").fill(first);
        await press(page, "Sign in");
        await press(page, "Sign out");
        await page.getByRole("heading", { name: "Sign in" }).waitFor();
        assert.equal(await page.evaluate(() => localStorage.length + sessionStorage.length), 0);
      },
      { expected: /status of 401/ },
    );
  });
});

describe("a server that has lost its database", () => {
  const { server, open } = useViewer();

  it("is quoted on the page, which still shows its jobs", async () => {
    await server.run({ ...TINY, name: "Survivor" });
    rmSync(server.database);
    const { status, detail } = await (await fetch(`${server.url}/healthz`)).json();
    assert.equal(status, 503);
    await open(
      "#/jobs",
      async (page) => {
        await page.getByRole("alert").getByText(detail).waitFor();
        await listed(page, ["Survivor"]);
      },
      { expected: /status of 503/ },
    );
  });
});

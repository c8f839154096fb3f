import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { describe, it } from "node:test";
import { estimate } from "../../web/ui/format.js";
import { download, figureOf } from "./figures.js";
import { useViewer } from "./harness.js";

const TUTORIAL = readFileSync("docs/tutorial.md", "utf8");

describe("the manual", () => {
  const { server, open } = useViewer();

  it("is in the viewer, with its pictures, and its links lead to its pages", () =>
    open("", async (page) => {
      await page.getByRole("link", { name: "Manual" }).click();
      await page
        .locator(".manual img")
        .first()
        .evaluate((image) => image.decode());
      const links = await page
        .locator(".manual a")
        .evaluateAll((all) => all.map(({ hash }) => hash));
      for (const file of readdirSync("docs").filter((name) => name.endsWith(".md"))) {
        assert.ok(
          links.includes(`#/manual/${file.slice(0, -3)}`),
          `the README does not link ${file}`,
        );
      }
      await page.getByRole("link", { name: "api", exact: true }).click();
      await page.getByRole("cell", { name: "/v1/jobs" }).first().waitFor();
      const link = page
        .locator('.manual a[href^="#/manual/"][href*="?at="]:not([href*="/api?"])')
        .first();
      const anchor = (await link.getAttribute("href")).split("=")[1];
      await link.click();
      await page.getByRole("heading", { level: 1 }).filter({ hasNotText: "API" }).waitFor();
      const { y } = await page.locator(`[data-anchor="${anchor}"]`).boundingBox();
      const scrolled = await page.evaluate(() => scrollY);
      assert.ok(
        scrolled > 0 && y > -1 && y < page.viewportSize().height,
        "it has not scrolled there",
      );
    }));

  it("has a tutorial whose steps lead to a fitted exponent and a figure", () =>
    open("#/new?seed=1", async (page) => {
      const entries = [...TUTORIAL.matchAll(/^\| (.+?) \| `(.+?)` \|$/gm)];
      assert.equal(entries.length, 4);
      for (const [, label, text] of entries) {
        await page.getByLabel(label, { exact: true }).fill(text);
      }
      await page.getByRole("button", { name: "Start the run" }).click();
      await page.waitForURL(/#\/jobs\/\w+$/);
      const [{ alpha, predicted }] = (await server.result(page.url().split("/").at(-1))).scaling;
      assert.ok(Math.abs(alpha.mean - predicted) < 0.02, `α = ${alpha.mean}`);
      await page.locator(".heading").getByText("converged").waitFor();
      const figure = figureOf(page, "widths");
      await figure.getByRole("button", { name: "Options" }).click();
      await figure.getByLabel("Saved width").selectOption("column");
      assert.ok((await download(figure, "SVG")).includes(`α = ${estimate(alpha)}`));

      const command = /^curl [^`]+/m.exec(TUTORIAL)[0].replace("localhost:8080", server.url);
      const csv = execSync(command, { encoding: "utf8", stdio: "pipe" });
      assert.equal(csv.trim().split("\n").length, 8);
      assert.match(csv, /width_cm/);
    }));
});

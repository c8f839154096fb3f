import assert from "node:assert/strict";
import { before, describe, it } from "node:test";
import zlib from "node:zlib";
import { assertPoints, csvOf, download, figureOf, plotted, pointAt, savedFile } from "./figures.js";
import { useViewer } from "./harness.js";

const SCAN = {
  model: { beta: [1.2, 1.4, 1.6, 2], gamma: [0.2, 0.4] },
  sites: 200,
  particles: [400, 800, 1600],
  stop: { ess: 100 },
};

const domainsOf = (page, id) =>
  figureOf(page, id)
    .locator(".plot svg")
    .evaluate((svg) => ["x", "y"].map((axis) => svg.scale(axis).domain));

describe("figures for a paper", () => {
  const { server, open } = useViewer();
  let scan;
  before(async () => (scan = await server.run(SCAN)));
  const filtered = () => `#/jobs/${scan.id}/observables?x=particles&y=extension&beta=1.4&gamma=0.4`;

  it("say what they show in their names, legends, columns and metadata", () =>
    open(filtered(), async (page) => {
      const figure = figureOf(page, "observable");
      const { version } = scan.provenance;
      const name = `pfss-${scan.id.slice(0, 8)}-observable-extension-waclaw-beta1.4-gamma0.4-a1-b1-sites200`;
      const credit = `waclaw: β = 1.4, γ = 0.4, a = 1, b = 1, N = 200 · job ${scan.id} · pfss ${version}`;
      const svg = await savedFile(figure, "SVG");
      assert.equal(svg.name, `${name}.svg`);
      assert.match(
        String(svg.bytes),
        /width="178.00mm".*aria-label="legend".*>β = 1.4, γ = 0.4, N = 200</,
      );
      assert.equal(String(svg.bytes).split(credit).length - 1, 2, "as a description, and in print");

      const points = scan.points.filter(({ model }) => model.beta === 1.4 && model.gamma === 0.4);
      assert.deepEqual(
        await csvOf(page, "observable"),
        points.map(({ model, particles, index, sampler, observables: { extension } }) => ({
          series: "β = 1.4, γ = 0.4, N = 200",
          ...{ ...model, sites: 200, particles, point: index, sampler, job: scan.id, version },
          extension: extension.mean,
          extension_error: extension.error,
        })),
      );

      await figure.getByRole("button", { name: "Options" }).click();
      await figure.getByLabel("Saved width").selectOption("column");
      await figure.getByLabel("Parameters and job").selectOption("hidden");
      const narrow = await download(figure, "SVG");
      assert.match(narrow, /width="86.00mm"/);
      assert.equal(narrow.split(scan.id).length - 1, 1, "only as a description");

      const png = await savedFile(figure, "PNG");
      assert.equal(png.name, `${name}.png`);
      const chunks = {};
      for (let at = 8, end; at < png.bytes.length; at = end + 4) {
        end = at + 8 + png.bytes.readUInt32BE(at);
        // Node 18 has no crc32.
        if (zlib.crc32) {
          assert.equal(png.bytes.readUInt32BE(end), zlib.crc32(png.bytes.subarray(at + 4, end)));
        }
        chunks[png.bytes.subarray(at + 4, at + 8)] = png.bytes.subarray(at + 8, end);
      }
      assert.equal(
        Math.round((1000 * chunks.IHDR.readUInt32BE(0)) / chunks.pHYs.readUInt32BE(0)),
        86,
      );
      assert.equal(Math.round(0.0254 * chunks.pHYs.readUInt32BE(0)), 600);
      assert.equal(String(chunks.iTXt), `Description\0\0\0\0\0${credit}`);
    }));

  it("name a density that is fixed on rings of several lengths, and the sample on show", async () => {
    const { id } = await server.run({
      ...SCAN,
      model: { beta: 1.2, gamma: 0.3 },
      sites: [8, 12],
      particles: null,
      density: [0.5, 1],
    });
    await open(`#/jobs/${id}/observables?x=sites&y=hop_rate&density=0.5`, async (page) => {
      const rows = await csvOf(page, "observable");
      assert.deepEqual(
        rows.map((row) => [row.series, row.density, row.particles, row.exact]),
        [4, 6].map((m) => ["β = 1.2, γ = 0.3, ρ = 0.5", 0.5, m, 1]),
      );
      assert.match(
        await (await pointAt(page, "observable", [8, rows[0].hop_rate])).textContent(),
        /\(exact\)$/,
      );
      await page.goto(`${server.url}/#/jobs/${id}/points/0`);
      await page.getByRole("button", { name: "Next sample" }).click();
      assert.match(
        (await savedFile(figureOf(page, "samples"), "CSV")).name,
        /sites8-particles4-sample1\.csv$/,
      );
    });
  });

  it("zoom by a drag or by typed limits, which the address keeps for that quantity", () =>
    open(filtered(), async (page) => {
      const figure = figureOf(page, "observable");
      const whole = await domainsOf(page, "observable");
      const dots = await plotted(page, "observable", "dot");
      const corner = [700, dots[1][1] - 3];
      await pointAt(page, "observable", corner);
      await page.mouse.down();
      // It ends on a dot, whose point a click would open.
      await pointAt(page, "observable", dots[2]);
      await page.mouse.up();
      await figure.getByRole("button", { name: "Reset zoom" }).waitFor();
      await page.reload();
      const [xs, ys] = await domainsOf(page, "observable");
      for (const i of [0, 1]) {
        const [x, y] = [corner, dots[2]][i];
        assert.ok(Math.abs(xs[i] - x) < 5 && Math.abs(ys[i] - y) < 0.5, `${xs} and ${ys}`);
      }

      await figure.getByRole("button", { name: "Reset zoom" }).click();
      assert.deepEqual(await domainsOf(page, "observable"), whole);
      await figure.getByRole("button", { name: "Options" }).click();
      const type = async (label, text) => {
        await figure.getByLabel(label).fill(text);
        await figure.getByLabel(label).press("Enter");
      };
      await type("x to", "1e3");
      await type("y from", "0");
      assertPoints(await plotted(page, "observable", "dot"), dots.slice(0, 2));
      assert.equal((await domainsOf(page, "observable"))[1][0], 0);
      await type("y to", "1,5");
      assert.equal(await figure.getByLabel("y to").getAttribute("aria-invalid"), "true");
      await page.getByLabel("Plot", { exact: true }).selectOption("width_cm");
      assert.ok((await domainsOf(page, "observable"))[1][0] > 0);
    }));

  it("have a discrete legend whose entries hide their curves, in files too", () =>
    open(`#/jobs/${scan.id}/widths`, async (page) => {
      const figure = figureOf(page, "widths");
      const entry = (name) => figure.getByRole("switch", { name, exact: true });
      await entry("fit").waitFor();
      assert.deepEqual((await figure.getByRole("switch").allTextContents()).slice(0, 6), [
        ...SCAN.model.beta.map((beta) => `β = ${beta}`),
        ...SCAN.model.gamma.map((gamma) => `γ = ${gamma}`),
      ]);
      const strokeOf = (label) =>
        figure.locator(`path[aria-label^="${label}"]`).first().getAttribute("stroke");
      assert.equal(await strokeOf("prediction, β = 1.6"), await strokeOf("β = 1.6"));
      assert.notEqual(await strokeOf("prediction, β = 1.6"), await strokeOf("β = 2"));

      await entry("β = 1.2").click();
      await entry("γ = 0.2").press("Enter");
      await entry("prediction").click();
      await page.reload();
      assert.equal((await plotted(page, "widths", "dot")).length, 9);
      assert.deepEqual(await plotted(page, "widths", "line", "prediction"), []);
      const rows = await csvOf(page, "widths");
      assert.deepEqual(
        [...new Set(rows.map((row) => `${row.beta} ${row.gamma}`))],
        ["1.4 0.4", "1.6 0.4", "2 0.4"],
      );
      assert.doesNotMatch(await download(figure, "SVG"), /β = 1\.2|prediction|role="switch"/);
      await entry("γ = 0.4").click();
      await figure.getByText("Every curve is switched off.").waitFor();
      await entry("γ = 0.2").click();
      assert.equal((await plotted(page, "widths", "dot")).length, 9);
    }));

  it("hold every error bar within the frame", () =>
    open(`#/jobs/${scan.id}/exponents`, async (page) => {
      const [, [bottom, top]] = await domainsOf(page, "exponents");
      for (const { alpha } of scan.scaling) {
        assert.ok(alpha.mean - alpha.error > bottom && alpha.mean + alpha.error < top);
      }
    }));

  it("draw lines only in colours that stand out from both themes' cards", async () => {
    for (const colorScheme of ["light", "dark"]) {
      const contrasts = async () => {
        const { COLORS, GREY, lineRamp } = await import("./figure/palette.js");
        const { d3 } = globalThis;
        const luminance = (color) => ((d3.lab(color).l + 16) / 116) ** 3 + 0.05;
        const card = luminance(getComputedStyle(document.querySelector(".card")).backgroundColor);
        return [...COLORS, GREY, ...d3.quantize(lineRamp, 21)].map((color) =>
          Math.max(luminance(color) / card, card / luminance(color)),
        );
      };
      const check = async (page) => {
        await page.locator(".card").first().waitFor();
        const found = await page.evaluate(contrasts);
        assert.ok(Math.min(...found) >= 3, `${colorScheme}: ${found}`);
      };
      await open("#/compare", check, { colorScheme });
    }
  });
});

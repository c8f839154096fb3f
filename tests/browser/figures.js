/** Reads back what a figure shows, from the geometry of its SVG. */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";

export const figureOf = (page, id) => page.locator(`[data-figure="${id}"]`);

async function plotOf(page, id) {
  const plot = figureOf(page, id).locator(".plot svg");
  await plot.waitFor();
  return plot;
}

/** Every dot and path as `{mark, label, points}`, with its points turned back into data. */
async function marksOf(page, id) {
  return (await plotOf(page, id)).evaluate((svg) => {
    const [x, y] = [svg.scale("x"), svg.scale("y")];
    const marks = ["dot", "line", "area"].map((mark) => `g[aria-label="${mark}"] path`);
    return [...svg.querySelectorAll(marks.join())].map((path) => {
      const mark = path.parentElement.closest("[aria-label]").getAttribute("aria-label");
      const pairs = path
        .getAttribute(mark === "dot" ? "transform" : "d")
        .matchAll(/([-\d.e]+),([-\d.e]+)/g);
      const points = [...pairs].map(([, px, py]) => [x.invert(Number(px)), y.invert(Number(py))]);
      return { mark, label: path.getAttribute("aria-label"), points };
    });
  });
}

/** The points of the marks of one kind whose series' label starts with `label`. */
export async function plotted(page, id, mark, label = "") {
  const marks = await marksOf(page, id);
  const matching = marks.filter((m) => m.mark === mark && m.label?.startsWith(label));
  return matching.flatMap((m) => m.points);
}

/** The middle of each bar's top. An outline has four corners a bar, and then returns along the axis. */
export async function bars(page, id, label) {
  const corners = await plotted(page, id, "area", label);
  const tops = corners.slice(0, corners.length / 2);
  return tops.flatMap(([left, y], i) => (i % 4 === 1 ? [[(left + tops[i + 1][0]) / 2, y]] : []));
}

/** Paths are written to a thousandth of a pixel, well within this share of the data's size. */
const TOLERANCE = 1e-4;

export function assertPoints(actual, expected) {
  assert.ok(expected.length > 0, "the API gave nothing to compare with");
  assert.equal(actual.length, expected.length);
  for (const axis of [0, 1]) {
    const size = Math.max(...expected.map((point) => Math.abs(point[axis]))) || 1;
    expected.forEach((point, i) =>
      assert.ok(
        Math.abs(actual[i][axis] - point[axis]) <= TOLERANCE * size,
        `point ${i} is drawn at ${actual[i]}, not ${point}`,
      ),
    );
  }
}

export const zip = (xs, ys) => xs.map((x, i) => [x, ys[i]]);

/** Moves the mouse to a place given in the figure's own units. */
export async function pointAt(page, id, [x, y]) {
  const plot = await plotOf(page, id);
  const position = await plot.evaluate(
    (svg, at) => ({ x: svg.scale("x").apply(at.x), y: svg.scale("y").apply(at.y) }),
    { x, y },
  );
  await plot.hover({ position });
  return figureOf(page, id).locator(".probe-tip");
}

export async function clickAt(page, id, place) {
  await pointAt(page, id, place);
  await page.mouse.down();
  await page.mouse.up();
}

/** The colour that a heat map shows at a place. */
export async function colorAt(page, id, [x, y]) {
  const color = await (
    await plotOf(page, id)
  ).evaluate(
    async (svg, at) => {
      const element = svg.querySelector("image");
      const image = Object.assign(new Image(), { src: element.href.baseVal });
      const screen = new DOMPoint(svg.scale("x").apply(at.x), svg.scale("y").apply(at.y));
      // The figure may be redrawn at any wait, and a plot that was replaced has no geometry.
      if (!svg.isConnected) return null;
      const local = screen.matrixTransform(element.getCTM().inverse());
      await image.decode();
      const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
      context.drawImage(image, 0, 0);
      const column = Math.floor((local.x / element.width.baseVal.value) * image.width);
      const row = Math.floor((local.y / element.height.baseVal.value) * image.height);
      return globalThis.d3
        .rgb(...context.getImageData(column, row, 1, 1).data.slice(0, 3))
        .formatHex();
    },
    { x, y },
  );
  return color ?? colorAt(page, id, [x, y]);
}

export const viridis = (page, share) =>
  page.evaluate((t) => globalThis.d3.interpolateViridis(t), share);

/** The file that a button saves. */
export async function savedFile(scope, name) {
  const [file] = await Promise.all([
    scope.page().waitForEvent("download"),
    scope.getByRole("button", { name, exact: true }).click(),
  ]);
  return { name: file.suggestedFilename(), bytes: readFileSync(await file.path()) };
}

export const download = async (scope, name) => String((await savedFile(scope, name)).bytes);

/** A figure's CSV as objects, for files whose cells hold no quotes or line breaks. */
export async function csvOf(page, id) {
  const [head, ...lines] = (await download(figureOf(page, id), "CSV"))
    .trim()
    .split("\n")
    .map((line) =>
      [...`${line},`.matchAll(/(?:"(.*?)"|(.*?)),/g)].map(([, quoted, bare]) => quoted ?? bare),
    );
  const value = (cell) => (cell === "" ? null : Number.isNaN(Number(cell)) ? cell : Number(cell));
  const entry = (cell, i) => [head[i], head[i] === "job" ? cell : value(cell)];
  return lines.map((cells) => Object.fromEntries(cells.map(entry)));
}

/** Every figure on the page has both axes labelled, a legend and its downloads. */
export async function assertComplete(page) {
  const figures = await page.locator("figure").all();
  assert.ok(figures.length > 0);
  for (const figure of figures) {
    await figure.locator(".plot svg").waitFor();
    const parts = await figure.evaluate((element) => [
      ...["x-axis label", "y-axis label", "legend"].map(
        (part) => element.querySelector(`[aria-label="${part}"]`)?.textContent,
      ),
      element.querySelector(".tools").textContent.endsWith("SVGPNGCSV"),
      !element.textContent.includes("NaN"),
    ]);
    assert.ok(parts.every(Boolean), `${await figure.getAttribute("data-figure")}: ${parts}`);
  }
}

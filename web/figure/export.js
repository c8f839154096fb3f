/** A figure as a file: dark on white whatever the theme, at its printed size, and saying what it shows. */
import { svg } from "../ui/dom.js";
import { save } from "../ui/download.js";
import { plain, withSubscripts } from "../ui/text.js";
import { lowered } from "./canvas.js";
import { textWidth } from "./legend.js";

/** Widths in millimetres. At each of them the labels are 9 points high. */
export const EXPORT_WIDTHS = { page: 178, column: 86 };

const PIXELS_PER_MM = 96 / 25.4;
const PNG_DOTS_PER_MM = 600 / 25.4;
const MARGIN = 4;
const CREDIT_SIZE = 9;
const CREDIT_ROW = 12;

/**
 * @typedef {object} Sheet
 * @property {number} millimetres wide
 * @property {(width: number) => SVGSVGElement} draw
 * @property {string} title
 * @property {string[]} credit always in the file's description
 * @property {boolean} printsCredit under the figure too
 */

/** @param {string[]} parts @param {number} width */
function creditLines(parts, width) {
  /** @type {string[]} */
  const lines = [];
  for (const phrase of parts.join(" · ").split(/(?<=[,·]) /)) {
    const longer = `${lines.at(-1)} ${phrase}`;
    if (lines.length > 0 && textWidth(longer, CREDIT_SIZE) <= width) lines.splice(-1, 1, longer);
    else lines.push(phrase);
  }
  return lines.map((line) => line.replace(/ ·$/, ""));
}

/** @param {Sheet} sheet */
function layOut({ millimetres, draw, title, credit, printsCredit }) {
  const room = millimetres * PIXELS_PER_MM - 2 * MARGIN;
  const plot = draw(room);
  const bottom = plot.height.baseVal.value;
  const lines = printsCredit ? creditLines(credit, plot.width.baseVal.value) : [];
  const width = room + 2 * MARGIN;
  const height = bottom + (lines.length && CREDIT_ROW * lines.length + 6) + 2 * MARGIN;
  const size = [width, height].map((pixels) => pixels / PIXELS_PER_MM);
  plot.setAttribute("color", "#000");
  plot.setAttribute("width", `${size[0].toFixed(2)}mm`);
  plot.setAttribute("height", `${size[1].toFixed(2)}mm`);
  plot.setAttribute("viewBox", [-MARGIN, -MARGIN, width, height].join(" "));
  const description = plain(credit.join(" · "));
  plot.prepend(
    svg("title", {}, plain(title)),
    svg("desc", {}, description),
    svg("rect", { x: -MARGIN, y: -MARGIN, width, height, fill: "#fff" }),
  );
  const style = { "font-size": CREDIT_SIZE, "text-anchor": "start", fill: "#555" };
  plot.append(
    ...lines.map((line, i) =>
      svg(
        "text",
        { ...style, y: bottom + CREDIT_ROW * (i + 1) + 3 },
        ...withSubscripts(line, lowered),
      ),
    ),
  );
  const text = `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(plot)}\n`;
  return { text, size, description };
}

/** @param {string} name @param {Sheet} sheet */
export const saveSvg = (name, sheet) =>
  save(name, new Blob([layOut(sheet).text], { type: "image/svg+xml" }));

/** @param {number} value */
const word = (value) => [24, 16, 8, 0].map((shift) => (value >>> shift) & 255);

/** @param {string} text */
const bytesOf = (text) => [...new TextEncoder().encode(text)];

/** A part of a PNG file: its length, type, data and CRC. @param {string} type @param {number[]} data */
function chunk(type, data) {
  const body = [...bytesOf(type), ...data];
  let crc = -1;
  for (const byte of body) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return new Uint8Array([...word(data.length), ...body, ...word(~crc)]);
}

/** @param {string} name @param {Sheet} sheet */
export async function savePng(name, sheet) {
  const { text, size, description } = layOut(sheet);
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(text)}`;
  await image.decode();
  const [width, height] = size.map((millimetres) => Math.round(millimetres * PNG_DOTS_PER_MM));
  const canvas = new OffscreenCanvas(width, height);
  canvas.getContext("2d")?.drawImage(image, 0, 0, width, height);
  const png = await canvas.convertToBlob();
  // A canvas writes neither its resolution nor any text. Both go after the header's 33 bytes.
  const perMetre = word(Math.round(1000 * PNG_DOTS_PER_MM));
  const parts = [
    png.slice(0, 33),
    chunk("pHYs", [...perMetre, ...perMetre, 1]),
    chunk("iTXt", bytesOf(`Description\0\0\0\0\0${description}`)),
    png.slice(33),
  ];
  save(name, new Blob(parts, { type: "image/png" }));
}

/** A table that scrolls sideways on a narrow screen, and comes in pages when it is long. */
import { remember, setting } from "../app/address.js";
import { button } from "./controls.js";
import { fill, h } from "./dom.js";
import { endBar, stack } from "./layout.js";

const PAGE_ROWS = 100;

/**
 * @template T
 * @typedef {object} Column
 * @property {string | Node} label
 * @property {(row: T) => import("./dom.js").Child} cell
 * @property {boolean} [numeric]
 * @property {"ascending" | "descending" | false} [sorted] how the rows are sorted by it
 */

/** @template T @param {string} label @param {Column<T>[]} columns @param {T[]} rows */
export function table(label, columns, rows) {
  const head = columns.map((column) =>
    h(
      "th",
      { scope: "col", class: column.numeric && "numeric", "aria-sort": column.sorted },
      column.label,
    ),
  );
  const body = rows.map((row) =>
    h(
      "tr",
      {},
      columns.map((column) => h("td", { class: column.numeric && "numeric" }, column.cell(row))),
    ),
  );
  return h(
    "div",
    { class: "table", role: "region", "aria-label": label, tabindex: 0 },
    h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body)),
  );
}

/** @template T @param {string} label @param {Column<T>[]} columns @param {T[]} rows */
export function pagedTable(label, columns, rows) {
  const pages = Math.ceil(rows.length / PAGE_ROWS);
  if (pages <= 1) return table(label, columns, rows);
  const container = stack();
  /** @param {number} page from 1 */
  const turnTo = (page) => {
    remember({ page });
    draw();
  };
  const draw = () => {
    const page = Math.min(pages, Math.max(1, Math.floor(Number(setting("page"))) || 1));
    fill(
      container,
      table(label, columns, rows.slice((page - 1) * PAGE_ROWS, page * PAGE_ROWS)),
      endBar(
        h("span", { class: "muted" }, `Page ${page} of ${pages}`),
        button("Previous", () => turnTo(page - 1), { disabled: page === 1 }),
        button("Next", () => turnTo(page + 1), { disabled: page === pages }),
      ),
    );
  };
  draw();
  return container;
}

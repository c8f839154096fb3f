/** A part of a page that its own controls redraw. */
import { fill, h } from "./dom.js";

/** The wrapper takes no part in the layout. @param {(redraw: () => void) => import("./dom.js").Child} render */
export function live(render) {
  const container = h("div", { class: "contents" });
  const redraw = () => fill(container, render(redraw));
  redraw();
  return container;
}

/** The examples to start from, in groups, each with what it shows and how long it takes. */
import { setting, withQuery } from "../../app/address.js";
import { d3 } from "../../libraries.js";
import { h } from "../../ui/dom.js";

/** @typedef {{id: string, request: import("../../data/types.js").Request}} Example */

/** By an example's tags. */
const GROUPS = Object.entries({
  demo: "First steps",
  dynamics: "The hopping dynamics",
  paper: "The paper’s survey",
});

/** An example's notes end in a sentence like “Takes about 3 CPU seconds.” @param {Example} example */
function entry({ id, request: { name, notes } }) {
  const [, shows = notes, takes] = /^(.*) Takes (.*)\.$/s.exec(notes ?? "") ?? [];
  const link = {
    href: withQuery("#/new", { example: id }),
    "aria-current": id === setting("example") && "true",
  };
  return h(
    "li",
    {},
    h("a", link, name ?? id),
    h("p", { class: "caption" }, shows),
    takes && h("small", { class: "tag" }, takes),
  );
}

/** @param {Example[]} examples */
export function exampleGallery(examples) {
  const grouped = d3.group(examples, ({ request }) =>
    GROUPS.findIndex(([tag]) => request.tags?.includes(tag)),
  );
  const groups = d3.sort(grouped, ([place]) => (place < 0 ? Infinity : place));
  return h(
    "details",
    { class: "card examples", open: setting("examples") !== null },
    h("summary", {}, "Start from an example"),
    groups.map(([place, members]) =>
      h(
        "section",
        {},
        h("h3", {}, GROUPS[place]?.[1] ?? "Others"),
        h("ul", {}, members.map(entry)),
      ),
    ),
  );
}

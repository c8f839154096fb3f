/** The model in formulas, for the first page and the form. */
import { h } from "../ui/dom.js";
import { sub } from "../ui/text.js";

const [HERE, NEXT] = [sub("m", "i"), sub("m", "i+1")];

/** The server writes a power as x^β. @param {string} text */
export const withPowers = (text) =>
  text
    .split(/\^([\p{L}\d])(?![\p{L}\d.]\w|\w)/u)
    .map((part, i) => (i % 2 ? h("sup", {}, part) : part));

/** @param {...import("../ui/dom.js").Child} parts */
const formula = (...parts) => h("p", { class: "formula" }, ...parts);

export const weightFormula = () =>
  formula(h("span", {}, `P ∝ ${sub("∏", "i")} p(${HERE}) K(|${HERE} − ${NEXT}|)`));

/** @param {string} top @param {string} bottom */
const fraction = (top, bottom) =>
  h(
    "span",
    { class: "fraction", role: "math", "aria-label": `${top} over ${bottom}` },
    h("span", {}, top),
    h("span", {}, bottom),
  );

export const rateFormula = () =>
  formula(
    "u =",
    fraction("p(m − 1)", "p(m)"),
    fraction("K(|m − 1 − l|)", "K(|m − l|)"),
    fraction("K(|m − 1 − r|)", "K(|m − r|)"),
  );

/** What K and p enter, and the words that the form and the results use. */
export const modelCard = () =>
  h(
    "section",
    { class: "card", "aria-label": "The model" },
    h("h2", {}, "The model"),
    h(
      "p",
      {},
      `M particles sit on a ring of N sites, ${HERE} of them on site i. A configuration has the probability`,
    ),
    weightFormula(),
    h(
      "p",
      {},
      "So p rewards piling up, and K resists steps between neighbours. This is the steady state when a particle leaves a site with m particles, between neighbours with l and r, at the rate",
    ),
    rateFormula(),
    h(
      "p",
      { class: "caption" },
      "The condensate is the heaviest run of occupied sites, and its extension is the number of those sites. ",
      h("a", { href: "#/manual/model" }, "More on the model"),
    ),
  );

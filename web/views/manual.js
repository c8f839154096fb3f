/** The manual, from the Markdown files that are built into the program. */
import { setting, withQuery } from "../app/address.js";
import { fetchBlob } from "../app/api.js";
import { patiently } from "../app/poll.js";
import { loadMarked } from "../libraries.js";
import { h } from "../ui/dom.js";
import { actionBar } from "../ui/layout.js";
import { table } from "../ui/table.js";
import { sub } from "../ui/text.js";
import { withPowers } from "./formulas.js";

/** @typedef {import("marked").MarkedToken} Token */
/** @typedef {import("../ui/dom.js").Leaf} Leaf */

/** As GitHub names a heading. @param {string} heading */
const anchorOf = (heading) =>
  heading
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_ -]/gu, "")
    .replaceAll(" ", "-");

/** @param {string} href @param {string} file the one that holds the link, from the repository's root */
const resolve = (href, file) => new URL(href, `file:///${file}`);

/** Null for a file of the source, which the program does not hold. @param {URL} target */
function addressOf({ protocol, href, pathname, hash }) {
  if (protocol !== "file:") return /^https?:/.test(href) ? href : null;
  const page = pathname === "/README.md" ? "" : /^\/docs(\/\w+)\.md$/.exec(pathname)?.[1];
  if (page !== undefined) {
    return withQuery(`#/manual${page}`, { at: decodeURIComponent(hash.slice(1)) });
  }
  const example = /^\/docs\/examples\/(?:([\w-]+)\.json)?$/.exec(pathname);
  return example && withQuery("#/new", example[1] ? { example: example[1] } : { examples: "all" });
}

/** The pages write ρ_c and x^β, to be read as plain text too. @param {string} text */
const typeset = (text) =>
  withPowers(text.replace(/(?<!\w)(\p{L})_([a-z]{1,3})\b/gu, (_, base, index) => sub(base, index)));

/** @param {import("marked").Token[]} tokens @param {string} file @returns {Leaf[]} */
const render = (tokens, file) =>
  tokens.flatMap((token) => nodeOf(/** @type {Token} */ (token), file));

/** HTML in a page, such as a comment, is left out. @param {Token} token @param {string} file @returns {Leaf | Leaf[]} */
function nodeOf(token, file) {
  const inner = "tokens" in token && token.tokens ? render(token.tokens, file) : null;
  switch (token.type) {
    case "heading":
      return h(
        /** @type {"h1"} */ (`h${token.depth}`),
        { "data-anchor": anchorOf(token.text) },
        inner,
      );
    case "paragraph":
      return h("p", {}, inner);
    case "strong":
    case "em":
    case "blockquote":
      return h(token.type, {}, inner);
    case "codespan":
      return h("code", {}, token.text);
    case "code":
      return h("pre", { tabindex: 0 }, token.text);
    case "list":
      return h(
        token.ordered ? "ol" : "ul",
        {},
        token.items.map((item) => h("li", {}, render(item.tokens, file))),
      );
    case "table":
      return table(
        token.header.map(({ text }) => text).join(", "),
        token.header.map((head, i) => ({
          label: h("span", {}, render(head.tokens, file)),
          cell: (/** @type {typeof token.header} */ row) => render(row[i].tokens, file),
        })),
        token.rows,
      );
    case "link": {
      const href = addressOf(resolve(token.href, file));
      return href ? h("a", { href }, inner) : inner;
    }
    case "image":
      return h("img", { src: `manual${resolve(token.href, file).pathname}`, alt: token.text });
    case "text":
      return inner ?? typeset(token.text);
    case "html":
      return null;
    default:
      return inner ?? ("text" in token ? token.text : null);
  }
}

/** @param {import("../app/router.js").Page} page */
export async function manualView(page) {
  const { signal, parts } = page;
  const file = parts[0] ? `docs/${parts[0]}.md` : "README.md";
  const [text, { lexer }] = await patiently(signal, () =>
    Promise.all([
      fetchBlob(`manual/${file}`, { signal }).then((blob) => blob.text()),
      loadMarked(),
    ]),
  );
  const article = h("article", { class: "card manual" }, render(lexer(text), file));
  const links = actionBar(
    h("a", { href: "#/manual/tutorial" }, "Tutorial"),
    "·",
    h("a", { href: "#/manual?at=manual" }, "All pages"),
  );
  article.prepend(links);
  page.show(article.querySelector("h1")?.textContent ?? "Manual", article);
  article.querySelector(`[data-anchor="${CSS.escape(setting("at") ?? "")}"]`)?.scrollIntoView();
}

/** Shows the view that the address names, and ends the one before it. */
import { loadSchema } from "../data/schema.js";
import { byId, fill, h } from "../ui/dom.js";
import { failure, loading, state } from "../ui/states.js";
import { fetchBlob, needsSignIn } from "./api.js";
import { currentAddress } from "./address.js";
import { identify, signInForm } from "./account.js";
import { patiently } from "./poll.js";

/**
 * @typedef {object} Page What a view is given.
 * @property {string[]} parts the groups of its route's pattern
 * @property {AbortSignal} signal aborted when the user leaves
 * @property {(title: string, ...content: import("../ui/dom.js").Child[]) => void} show
 * @property {(error: unknown) => void} fail replaces the view with what went wrong
 */
/** @typedef {{pattern: RegExp, section: string, load: () => Promise<(page: Page) => Promise<void>>}} Route */

let leave = new AbortController();

/** The route and job on show. Between tabs or points of one job, the old view stays until the new is ready. */
let subject = "";

const focusView = () => byId("view").focus({ preventScroll: true });

/** @param {string} title */
export const setTitle = (title) => (document.title = `${title} · pfss`);

/** @param {Page} page */
async function unknownView(page) {
  const link = h("a", { class: "button", href: "#/jobs" }, "Go to the jobs");
  page.show("Not found", state("There is no such page", "The address may be incomplete.", link));
}

/** @param {string | undefined} section */
function markSection(section) {
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.getAttribute("href") === `#/${section}` ? "page" : null;
  }
}

/** @param {string[]} parts @param {() => void} reload @returns {Page} */
function openPage(parts, reload) {
  leave.abort();
  leave = new AbortController();
  const { signal } = leave;
  /** @type {Page["show"]} */
  const show = (title, ...content) => {
    if (signal.aborted) return;
    setTitle(title);
    const hadFocus = byId("view").contains(document.activeElement);
    fill(byId("view"), ...content);
    if (hadFocus && document.activeElement === document.body) focusView();
  };
  /** @type {Page["fail"]} */
  const fail = (error) => {
    if (signal.aborted) return;
    if (needsSignIn(error)) show("Sign in", signInForm(reload));
    else show("Error", failure(error, reload));
    leave.abort();
  };
  return { parts, signal, show, fail };
}

/** A browser never asks twice for a module that it could not get, so the page starts afresh.
 * @param {Route | undefined} route @param {AbortSignal} signal */
async function loadView(route, signal) {
  try {
    return route ? await route.load() : unknownView;
  } catch (error) {
    if (!(error instanceof TypeError) || history.state?.reloaded) throw error;
    await patiently(signal, () => fetchBlob("index.html", { signal }));
    history.replaceState({ reloaded: true }, "");
    location.reload();
    return async () => {};
  }
}

/** @param {Route[]} routes */
function navigate(routes) {
  const { path } = currentAddress();
  const route = routes.find(({ pattern }) => pattern.test(path));
  const page = openPage(route?.pattern.exec(path)?.slice(1) ?? [], () => navigate(routes));
  markSection(route?.section);
  document.querySelector("dialog")?.close();
  const next = `${route?.pattern} ${page.parts[0]}`;
  if (next !== subject) page.show("Loading", loading());
  subject = next;
  const { signal } = page;
  const ready = identify(signal).then(() => patiently(signal, () => loadSchema(signal)));
  Promise.all([loadView(route, signal), ready])
    .then(([view]) => (signal.aborted ? undefined : view(page)))
    .catch(page.fail);
}

/** @param {Route[]} routes */
export function startRouter(routes) {
  byId("skip").addEventListener("click", focusView);
  addEventListener("hashchange", () => {
    if (!byId("view").contains(document.activeElement)) focusView();
    scrollTo(0, 0);
    navigate(routes);
  });
  navigate(routes);
}

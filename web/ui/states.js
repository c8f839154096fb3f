/** What stands in for content that is loading, empty or failed. Each says what to do next. */
import { ApiError } from "../app/api.js";
import { h } from "./dom.js";
import { actionBar } from "./layout.js";

/** @typedef {import("./dom.js").Child} Child */

/** The server's details start in lower case, and have no full stop. @param {string} text */
export const asSentence = (text) =>
  text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()).replace(/[^.!?]$/, "$&.");

/** @param {string} title @param {string} advice @param {...Child} actions */
export const state = (title, advice, ...actions) =>
  h(
    "section",
    { class: "state" },
    h("h2", {}, title),
    h("p", {}, asSentence(advice)),
    actions.length > 0 && actionBar(...actions),
  );

export const loading = (text = "Loading…") => h("p", { class: "loading", role: "status" }, text);

/** The server's own words where there are any. @param {unknown} error */
export function explain(error) {
  if (error instanceof ApiError && error.faults.length > 0) {
    return error.faults
      .map(({ pointer, parameter, detail }) => `${parameter ?? pointer.slice(1)}: ${detail}.`)
      .join(" ");
  }
  return error instanceof Error ? error.message : String(error);
}

/** @param {unknown} error @param {() => void} retry */
export function failure(error, retry) {
  if (!(error instanceof ApiError)) console.error(error);
  const jobs = h("a", { class: "button", href: "#/jobs" }, "Go to the jobs");
  if (error instanceof ApiError && error.status === 404) {
    return state("Not found", explain(error), jobs);
  }
  const again = h("button", { class: "primary", type: "button", onclick: retry }, "Try again");
  return state("This could not be shown", explain(error), again, jobs);
}

/** @param {"warning" | "error" | "info"} tone @param {...Child} content */
export const notice = (tone, ...content) => h("div", { class: `notice ${tone}` }, ...content);

/** @param {"good" | "warning" | "error" | "info" | "busy" | "neutral"} tone @param {string} text */
export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, text);

/** Keeps a view up to date, and waits out a server that has gone away. */
import { byId } from "../ui/dom.js";
import { isGone } from "./api.js";

const PAUSE_MS = 1000;

/** @param {number} milliseconds */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

const isChoosing = () => CSS.supports("selector(:open)") && !!document.querySelector("select:open");

/**
 * Waits until a redraw would neither swallow a click, nor close a drop-down list under the user's hand.
 * @param {AbortSignal} signal
 */
export async function undisturbed(signal) {
  while (document.querySelector("main :is(a, button, input, .plot):active") || isChoosing()) {
    await sleep(50);
  }
  signal.throwIfAborted();
}

/**
 * Tries until the server answers, with a banner in the meantime.
 * @template T @param {AbortSignal} signal @param {() => Promise<T>} attempt @returns {Promise<T>}
 */
export async function patiently(signal, attempt) {
  for (;;) {
    signal.throwIfAborted();
    let gone = false;
    try {
      return await attempt();
    } catch (error) {
      gone = isGone(error);
      if (!gone) throw error;
    } finally {
      byId("offline").hidden = !gone;
    }
    await sleep(PAUSE_MS);
  }
}

/**
 * Repeats a step while it returns true. Slow steps get longer pauses, so that watching a big job
 * takes little from running it, and a hidden tab asks for nothing.
 * @param {AbortSignal} signal @param {() => Promise<boolean>} step
 */
export async function poll(signal, step) {
  let started = 0;
  const timedStep = () => {
    started = performance.now();
    return step();
  };
  while (await patiently(signal, timedStep)) {
    await sleep(Math.max(PAUSE_MS, 4 * (performance.now() - started)));
    while (!signal.aborted && document.hidden) await sleep(PAUSE_MS / 4);
  }
}

/**
 * Wraps a task so that a new call, or leaving the view, aborts the one before it. Answers then
 * never arrive out of order.
 * @param {AbortSignal} signal @param {(signal: AbortSignal) => Promise<unknown>} task
 * @param {(error: unknown) => void} onError
 */
export function latestOnly(signal, task, onError) {
  let running = new AbortController();
  signal.addEventListener("abort", () => running.abort());
  return async () => {
    running.abort();
    if (signal.aborted) return;
    const own = (running = new AbortController());
    await task(own.signal).catch((error) => own.signal.aborted || onError(error));
  };
}

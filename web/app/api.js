/** The only way to the server. Paths are relative, so the page also works under a proxy's prefix. */

const TOKEN_KEY = "pfss.token";

/** @typedef {{pointer: string, parameter?: string, detail: string}} Fault */

export class ApiError extends Error {
  /** @param {number} status 0 when nothing answered @param {{detail?: string, title?: string, errors?: Fault[]}} problem */
  constructor(status, problem) {
    super(problem.detail ?? problem.title ?? `The server answered with status ${status}.`);
    this.status = status;
    this.faults = problem.errors ?? [];
  }
}

/** Whether the server is down, as seen directly or through a proxy. @param {unknown} error */
export const isGone = (error) => error instanceof ApiError && [0, 502, 504].includes(error.status);

/** @param {unknown} error */
export const needsSignIn = (error) => error instanceof ApiError && error.status === 401;

export const token = {
  get: () => sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY),
  /** @param {string} value @param {boolean} remember beyond this tab */
  set: (value, remember) => (remember ? localStorage : sessionStorage).setItem(TOKEN_KEY, value),
  forget: () => [localStorage, sessionStorage].forEach((storage) => storage.removeItem(TOKEN_KEY)),
};

/** @typedef {{method?: string, body?: unknown, signal?: AbortSignal, headers?: Record<string, string>}} Call */

/** @param {string} path @param {Call} [call] @returns {Promise<Blob>} */
export async function fetchBlob(path, { method = "GET", body, signal, headers } = {}) {
  const bearer = token.get();
  const options = {
    method,
    signal,
    body: JSON.stringify(body),
    headers: {
      ...(bearer && { Authorization: `Bearer ${bearer}` }),
      ...(body !== undefined && { "Content-Type": "application/json" }),
      ...headers,
    },
  };
  let response, content;
  try {
    response = await fetch(path.replace(/^\//, ""), options);
    content = await response.blob();
  } catch {
    signal?.throwIfAborted();
    throw new ApiError(0, { detail: "The server does not answer. Check that it is running." });
  }
  if (response.ok) return content;
  const problem = content.type.includes("json") ? JSON.parse(await content.text()) : {};
  throw new ApiError(response.status, problem);
}

/** @param {string} path @param {Call} [call] @returns {Promise<any>} */
export async function fetchJson(path, call) {
  const text = await (await fetchBlob(path, call)).text();
  call?.signal?.throwIfAborted();
  return text ? JSON.parse(text) : null;
}

/** @param {string} id */
export const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

/** @param {string} id @param {number} index */
export const pointPath = (id, index) => `${jobPath(id)}/points/${index}`;

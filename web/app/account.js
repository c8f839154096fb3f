/** Who is using the page. A server without tokens asks nobody to sign in. */
import { button } from "../ui/controls.js";
import { byId, fill, h } from "../ui/dom.js";
import { aside } from "../ui/layout.js";
import { asSentence, explain, notice } from "../ui/states.js";
import { ApiError, fetchJson, needsSignIn, token } from "./api.js";
import { patiently } from "./poll.js";

/** @typedef {{name: string | null, admin: boolean}} User */

/** @type {User | undefined} */
let user;

let version = "";

/** Of the program that serves the page; empty while it reports a fault. */
export const serverVersion = () => version;

function signOut() {
  token.forget();
  location.reload();
}

/** @param {User | undefined} next */
function setUser(next) {
  user = next;
  fill(
    byId("account"),
    user?.name && [
      h("span", { class: "tag" }, user.name),
      button("Sign out", signOut, { class: "quiet" }),
    ],
  );
}

/** A server that has lost its database may still give its results, so the page goes on under a banner.
 * @param {AbortSignal} signal @returns {Promise<{version: string, needs_token: boolean} | null>} */
async function checkHealth(signal) {
  const banner = byId("unhealthy");
  try {
    const health = await fetchJson("healthz", { signal });
    banner.hidden = true;
    return health;
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 503)) throw error;
    fill(banner, h("strong", {}, "The server reports a fault. "), asSentence(explain(error)));
    banner.hidden = false;
    return null;
  }
}

/** Fails with 401 where the user has to sign in first. @param {AbortSignal} signal */
export async function identify(signal) {
  if (user && version) return;
  const health = await patiently(signal, () => checkHealth(signal));
  if (health) {
    version = health.version;
    if (health.needs_token && !token.get()) throw new ApiError(401, {});
    if (!health.needs_token) token.forget();
  }
  setUser(await patiently(signal, () => fetchJson("v1/me", { signal })));
}

/** @param {import("../data/types.js").Job} job */
export const mayChange = (job) => !!user && (user.admin || job.owner === user.name);

/** @param {string} secret @param {boolean} remember */
async function signIn(secret, remember) {
  const refusal = new Error("The server does not know this token. Check that it was copied whole.");
  // fetch would refuse other characters in a header, as if the server were gone.
  if (!/^[!-~]+$/.test(secret)) throw refusal;
  try {
    setUser(await fetchJson("v1/me", { headers: { Authorization: `Bearer ${secret}` } }));
  } catch (error) {
    throw needsSignIn(error) ? refusal : error;
  }
  token.set(secret, remember);
}

/** Drops the token that the server refused, and asks for another. @param {() => void} proceed */
export function signInForm(proceed) {
  const problem = h(
    "div",
    { role: "alert" },
    token.get() && notice("warning", "Your token is no longer valid."),
  );
  token.forget();
  setUser(undefined);
  // Without a name the field can never be sent as part of an address.
  const secret = h("input", { type: "password", autocomplete: "current-password", required: true });
  const remember = h("input", { type: "checkbox" });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    signIn(secret.value.trim(), remember.checked).then(proceed, (error) =>
      fill(problem, notice("error", explain(error))),
    );
  };
  return h(
    "form",
    { class: "card narrow", onsubmit },
    h("h1", {}, "Sign in"),
    aside(
      "This server needs a token. Whoever runs it can make you one with ",
      h("code", {}, "pfss token add NAME"),
      ".",
    ),
    h("label", { class: "field" }, h("span", {}, "Token"), secret),
    h("label", { class: "choice" }, remember, "Stay signed in on this computer"),
    problem,
    h("button", { class: "primary" }, "Sign in"),
  );
}

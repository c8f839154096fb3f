/** A view's whole state stands after the # of its address: `#/jobs/ID/widths?gamma=0.3`. */

/** @typedef {Record<string, string | number | null | undefined>} Settings */

export function currentAddress() {
  const [path, ...query] = location.hash.slice(1).split("?");
  return { path: path || "/", query: new URLSearchParams(query.join("?")) };
}

/** Empty settings are left out. @param {string} path @param {Settings} [settings] */
export function withQuery(path, settings = {}) {
  const given = Object.entries(settings).filter(([, value]) => value != null && value !== "");
  const query = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return query ? `${path}?${query.replaceAll("%2C", ",")}` : path;
}

/** @param {string} name */
export const setting = (name) => currentAddress().query.get(name);

export const allSettings = () => Object.fromEntries(currentAddress().query);

/** Records settings in the address, without a new step for Back. @param {Settings} changes */
export function remember(changes) {
  const address = withQuery(`#${currentAddress().path}`, { ...allSettings(), ...changes });
  history.replaceState(history.state, "", address);
}

/** @param {string} id */
export const jobAddress = (id) => `#/jobs/${encodeURIComponent(id)}`;

/** @param {string} id @param {number} index */
export const pointAddress = (id, index) => `${jobAddress(id)}/points/${index}`;

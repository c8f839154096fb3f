/** Requests on which the job's JSON Schema and the server must agree. */
const model = { beta: 1.2, gamma: 0.3 };
const small = { sites: 16, particles: 40, seed: 1 };

export const steady = { model, ...small, stop: { sweeps: 200, warmup: 20 } };
export const dynamics = { kind: "dynamics", model, ...small, time: 300 };
export const families = {
  waclaw: model,
  evans: { family: "evans" },
  zrp: { family: "zrp", b: 3 },
  table: { family: "table", ln_k: [0, -1], ln_p: [1, 0, 0] },
};

export const accepted = [
  steady,
  dynamics,
  ...Object.values(families).map((family) => ({ ...steady, model: family })),
  { model, condensate_mass: { from: 1e3, to: 1e5, count: 3, scale: "log" } },
  { model: { beta: { from: 1, to: 2, step: 0.5 }, gamma: [0.3, 0.5] }, density: 2, sites: [8, 9] },
  { model, particles: [{ from: 1e3, to: 1e5, count: 4, scale: "log" }, 2e3] },
  { ...dynamics, stop: { milestones: [100, 200] } },
  { ...steady, seed: 2 ** 53 - 1, exact_seed: "9007199254740991" },
  { model, start: [1, 0, 3] },
  { model, start: [1, 3], density: 2 },
  { ...dynamics, start: "auto" },
  { ...steady, name: null, tags: "one", threshold: "auto" },
  { ...dynamics, right: [0, 1], start: "steady_state", time_grid: { scale: "log", from: 1 } },
];

export const refused = [
  [],
  {},
  { model },
  { particles: 10 },
  { model, density: 2 },
  { ...steady, density: 2 },
  { model, density: 2, sites: "auto" },
  { model, start: [1, 3], particles: 4, density: 2 },
  { ...steady, kind: "other" },
  { ...steady, time_grid: {} },
  { ...steady, colour: "red" },
  { ...steady, model: { beta: 1.2 } },
  { ...steady, model: { ...model, J: 1 } },
  { ...steady, model: { family: "zrp" } },
  { ...steady, particles: [] },
  { ...steady, particles: 1.5 },
  { ...steady, particles: { from: 1, to: 9 } },
  { ...steady, particles: { from: 1, to: 9, step: 1, count: 9 } },
  { ...steady, particles: [5, { from: 1, to: 9 }] },
  { ...steady, particles: [5, [6, 7]] },
  { ...dynamics, stop: { milestones: [0] } },
  { ...steady, sampler: "best" },
  { ...steady, start: "steady_state" },
  { ...steady, stop: { esss: 1 } },
  { ...steady, time: 1 },
  { ...dynamics, time: undefined },
  { ...dynamics, sampler: "local" },
  { ...dynamics, stop: { ess: 100 } },
];

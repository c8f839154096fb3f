/** Holds schema/openapi.json and the job's JSON Schema against the real server. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { after, before, describe, test } from "node:test";
import { Server } from "../browser/harness.js";
import { Contract } from "./contract.js";
import { accepted, dynamics, families, refused, steady } from "./requests.js";

const JOB = "/v1/jobs/{id}";
const endless = { ...steady, stop: { sweeps: 1e11 } };

let server, contract;

async function submit(body, wait = 120) {
  return (await contract.check("POST", "/v1/jobs", 201, { body, query: { wait } })).id;
}

const readers = (prefix) =>
  [...contract.operations()].filter(
    ({ method, path }) => method === "GET" && path.startsWith(prefix),
  );

async function checkEveryDocument(id, pointStatus = 200, pointQuery = {}) {
  for (const { path } of readers(JOB)) {
    const isStored = path.includes("{k}") && !path.endsWith("live");
    const query = isStored ? pointQuery : {};
    await contract.check("GET", path, isStored ? pointStatus : 200, { id, k: 0, query });
  }
}

/** The least that a route's query needs beside the parameter `name`. */
function queryFor(path, name) {
  if (!path.startsWith("/v1/theory")) return {};
  const table = { family: "table", ln_k: "0,-1", ln_p: "1,0,0" };
  const others = { J: families.evans, U: families.evans, ln_k: table, ln_p: table };
  return {
    ...(others[name] ?? families.waclaw),
    ...(path.endsWith("landscape") && { particles: 99 }),
  };
}

async function agreeOn(request) {
  const label = JSON.stringify(request);
  const response = await server.fetch("jobs?dry_run", "POST", request);
  const text = await response.text();
  // A schema knows nothing of the operator's limits.
  const sound = response.ok || /--max-(memory|stored)/.test(text);
  assert.equal(sound, contract.isJob(JSON.parse(label)), `${label}: ${text}`);
  return sound;
}

/** Every numeric bound in a schema, through its alternatives. */
function boundsOf(schema) {
  const own = [schema.minimum, schema.maximum].filter((bound) => bound !== undefined);
  return [...own, ...(schema.anyOf ?? []).flatMap(boundsOf)];
}

describe("the schemas", () => {
  before(async () => {
    server = await new Server().start();
    contract = await Contract.of(server);
  });
  after(() => server.close());

  test("every document of every kind of job is as described", async () => {
    const scan = { ...steady, sites: "auto", particles: [500, 1000, 2000], stop: { ess: 50 } };
    const coarsening = {
      ...dynamics,
      model: families.zrp,
      sites: 200,
      particles: 1000,
      time: 2000,
    };
    const jobs = [
      { ...scan, name: "a", notes: "b", tags: ["c"] },
      { ...steady, model: { beta: 1, gamma: 1.5 }, chains: 1, particles: [2, 3, 4] },
      { ...coarsening, right: 1, time_grid: { scale: "log" } },
      { ...dynamics, chains: 1 },
      ...Object.values(families).map((model) => ({ ...steady, model })),
    ];
    for (const job of jobs) await checkEveryDocument(await submit(job));
  });

  test("so are those of a failed point", async () => {
    const id = await submit({ model: { beta: 0.1, gamma: 0.1 }, sites: 1e7, condensate_mass: 1 });
    assert.equal((await contract.check("GET", JOB, 200, { id })).points.failed, 1);
    await checkEveryDocument(id);
  });

  test("and of a job as it is edited, cancelled and deleted", async () => {
    const id = await submit(endless, 0);
    await checkEveryDocument(id, 409);
    await contract.check("PATCH", JOB, 200, { id, body: { name: "renamed", tags: null } });
    await contract.check("PATCH", JOB, 422, { id, body: { seed: 1 } });
    const live = () => contract.check("GET", `${JOB}/points/{k}/live`, 200, { id, k: 0 });
    while (!(await live()).measurements);
    await contract.check("POST", `${JOB}/cancel`, 200, { id });
    await checkEveryDocument(id, 409);
    await checkEveryDocument(id, 200, { so_far: true });
    await contract.check("DELETE", JOB, 204, { id });
    for (const { path } of readers(JOB)) await contract.check("GET", path, 404, { id, k: 0 });
  });

  test("and of a job that extends another", async () => {
    const options = { id: await submit(dynamics), body: { particles: [30, 40] } };
    await contract.check("POST", `${JOB}/extend`, 200, { ...options, query: { dry_run: true } });
    for (const body of [options.body, { time: 600 }]) {
      const query = { wait: 120 };
      const child = await contract.check("POST", `${JOB}/extend`, 201, { ...options, body, query });
      await checkEveryDocument(child.id);
    }
  });

  test("each described parameter is taken, with its example", async () => {
    const segments = { id: await submit(steady), k: 0, name: "demo" };
    for (const { path, parameters } of readers("/")) {
      await contract.check("GET", path, 200, { ...segments, query: queryFor(path) });
      for (const { name, example } of parameters.filter((parameter) => parameter.in === "query")) {
        const given = typeof example === "object" ? example : { [name]: example };
        const query = { ...queryFor(path, name), ...given };
        await contract.check("GET", path, 200, { ...segments, query });
      }
    }
  });

  test("submissions, dry runs and refusals are as described", async () => {
    const post = (status, options) => contract.check("POST", "/v1/jobs", status, options);
    for (const body of accepted) await post(200, { body, query: { dry_run: true } });
    await post(200, { body: steady, query: { dry_run: true, format: "csv" } });
    await post(201, { body: steady, query: { show: "result", wait: 120 } });
    await post(201, { body: steady, query: { show: "result", format: "csv" } });
    await post(400, { body: "{" });
    await post(413, { body: " ".repeat(5e6) });
    await post(422, { body: {} });
    await contract.check("GET", "/v1/theory", 422);
  });

  test("the job's schema and the server agree on whole requests", async () => {
    for (const request of accepted) assert.ok(await agreeOn(request));
    for (const request of refused) assert.ok(!(await agreeOn(request)));
    for (const { id, request } of (await server.call("examples")).examples) {
      assert.ok(contract.isJob(request), id);
    }
  });

  test("the command line prints the same schema, and its defaults are the server's", async () => {
    const { properties } = JSON.parse(
      execFileSync(server.program, ["schema"], { encoding: "utf8" }),
    );
    assert.deepEqual(properties, contract.jobSchema.properties);
    const body = { model: steady.model, particles: 40 };
    const { request } = await server.call("jobs?dry_run", "POST", body);
    for (const name of ["kind", "sites", "threshold", "sampler", "start", "chains"]) {
      assert.equal(request[name], properties[name].default, name);
    }
    assert.equal(request.stop.ess, properties.stop.properties.ess.default);
  });

  test("they agree at and just past every bound", async () => {
    const { properties, $defs } = contract.jobSchema;
    const ess = { ...steady, stop: {} };
    const places = [
      [ess, null, properties],
      [dynamics, null, properties],
      [ess, "stop", properties.stop.properties],
      [
        { ...dynamics, time: 1e18, warmup_time: 1e18, time_grid: { scale: "log" } },
        "time_grid",
        properties.time_grid.properties,
      ],
      ...Object.entries(families).map(([name, model]) => [
        { ...ess, model },
        "model",
        $defs[name].properties,
      ]),
    ];
    let tried = 0;
    for (const [base, parent, fields] of places) {
      for (const [name, schema] of Object.entries(fields)) {
        for (const value of boundsOf(schema).flatMap((bound) => [bound - 1, bound, bound + 1])) {
          const change = { [name]: value };
          await agreeOn({
            ...base,
            ...(parent ? { [parent]: { ...base[parent], ...change } } : change),
          });
          tried++;
        }
      }
    }
    assert.ok(tried > 100, `only ${tried} values were tried`);
  });

  test("every operation has been seen to succeed, and only the public ones need no token", async () => {
    server.command("token", "add", "group-a");
    for (const { method, path, responses, security } of contract.operations()) {
      for (const status of Object.keys(responses).filter((code) => code.startsWith("2"))) {
        assert.ok(contract.seen.has(`${method} ${path} ${status}`), `${method} ${path} ${status}`);
      }
      await contract.check(method, path, security ? 200 : 401);
    }
  });
});

/** A real daemon on a fresh database, and the system's Chromium looking at it. */
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { after, before } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { requirePackage } from "../support/packages.js";

const { chromium } = requirePackage("playwright-core");

const PROGRAM = resolve(process.env.PFSS_PROGRAM ?? "build/pfss");

/** Generous, since the machine may be busy: nothing waits this long when all is well. */
const PATIENCE_MS = Number(process.env.PATIENCE_SECONDS ?? 120) * 1000;

export class Server {
  folder = mkdtempSync(join(tmpdir(), "pfss-browser-"));
  database = join(this.folder, "pfss.db");
  program = PROGRAM;
  port = 0;
  token = null;
  /** So that no preview depends on the machine's speed. */
  flags = ["--max-preview", 1000];

  /** After a stop, it comes back on the same port. */
  async start() {
    const flags = ["--port", this.port, "--db", this.database, "--workers", 2, ...this.flags];
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("PFSS_"));
    this.process = spawn(this.program, ["serve", ...flags], { env: Object.fromEntries(inherited) });
    this.exit = once(this.process, "exit");
    this.log = "";
    this.process.stderr.on("data", (text) => (this.log = (this.log + text).slice(-4000)));
    for await (const line of createInterface(this.process.stdout)) {
      this.url = /listening on (http:\S+)/.exec(line)?.[1];
      if (this.url) break;
    }
    assert.ok(this.url, `the server did not start:\n${this.log}`);
    this.process.stdout.resume();
    this.port = new URL(this.url).port;
    return this;
  }

  async stop() {
    if (!this.process) return;
    this.process.kill("SIGTERM");
    const [code] = await this.exit;
    assert.equal(code, 0, `the server did not stop cleanly:\n${this.log}`);
  }

  async close() {
    await this.stop().finally(() => rmSync(this.folder, { recursive: true }));
  }

  command(...words) {
    return execFileSync(this.program, [...words, "--db", this.database], {
      encoding: "utf8",
      stdio: "pipe",
    }).trim();
  }

  fetch(path, method, body) {
    const headers = {
      Connection: "close",
      ...(this.token && { Authorization: `Bearer ${this.token}` }),
    };
    return fetch(`${this.url}/v1/${path}`, { method, headers, body: JSON.stringify(body) });
  }

  async call(path, method = "GET", body = undefined) {
    const response = await this.fetch(path, method, body);
    const text = await response.text();
    assert.ok(response.ok, `${method} ${path}: ${text}`);
    return text && JSON.parse(text);
  }

  async submit(request) {
    return (await this.call("jobs", "POST", { seed: 1, ...request })).id;
  }

  async result(id) {
    const result = await this.call(`jobs/${id}/result?wait=${PATIENCE_MS / 1000}`);
    assert.ok(result.complete, `job ${id} did not finish`);
    return result;
  }

  async run(request) {
    const id = await this.submit(request);
    return { id, ...(await this.result(id)) };
  }
}

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? candidates.find(existsSync);
  assert.ok(found, "Chromium is not on the PATH. Install it, or set CHROMIUM to its path.");
  return found;
}

export const launchBrowser = () =>
  chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });

/**
 * Runs `steps` on a new page at an address, and fails on any error in its console. Chromium itself
 * logs every refused request there; a test that provokes one names it in `expected`.
 */
export async function visit({ browser, server }, address, steps, { expected, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options });
  const page = await context.newPage();
  page.setDefaultTimeout(PATIENCE_MS);
  const errors = [];
  page.on("console", (message) => {
    if (message.type() === "error" && !expected?.test(message.text())) errors.push(message.text());
  });
  page.on("request", (request) => {
    if (
      !request
        .url()
        .replace(/^blob:/, "")
        .startsWith(server.url)
    ) {
      errors.push(`went outside: ${request.url()}`);
    }
  });
  page.on("pageerror", (error) => errors.push(error.stack));
  try {
    await page.goto(`${server.url}/${address}`);
    await steps(page);
  } finally {
    await context.close();
    assert.deepEqual(errors, []);
  }
}

/** Call it in a `describe`: its tests get a server, and `open(address, steps, options)`.
 * `build` may make another program to serve with, and returns its path. */
export function useViewer(build = () => PROGRAM) {
  const lab = { server: new Server() };
  before(async () => {
    lab.server.program = build();
    lab.browser = await launchBrowser();
    await lab.server.start();
  });
  after(() => Promise.all([lab.browser?.close(), lab.server.close()]));
  return { server: lab.server, open: (...how) => visit(lab, ...how) };
}

/** Polls until a condition holds. */
export async function until(condition) {
  for (const deadline = Date.now() + PATIENCE_MS; !(await condition()); await sleep(25)) {
    assert.ok(Date.now() < deadline, `timed out waiting for ${condition}`);
  }
}

/** Adds a family, an observable and a request field to a copy of the sources, and builds it. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { basename, join, resolve } from "node:path";

const SOURCES = ["Makefile", "core", "server", "schema", "docs/examples", "tools", "web"];

/** The new family's names for waclaw's parameters. */
export const RENAMED = { beta: "bend", gamma: "decay", a: "ka", b: "pa" };

/** These are all the edits that a contributor makes. */
function extend(folder) {
  const edit = (path, place, replacement) => {
    const text = readFileSync(join(folder, path), "utf8");
    assert.match(text, place, `${path} has changed`);
    writeFileSync(join(folder, path), text.replace(place, replacement));
  };
  const addRow = (path, table, row) =>
    edit(path, new RegExp(`#define ${table}\\(ROW\\)(.*\\\\\n)*.*`), `$& ${row}`);

  const copy = readFileSync("core/model/waclaw.c", "utf8")
    .replaceAll("waclaw", "twin")
    .replace(/"(beta|gamma|a|b)"/g, (_, name) => `"${RENAMED[name]}"`);
  writeFileSync(join(folder, "core/model/twin.c"), copy);
  addRow("core/model/model.h", "PFSS_FAMILIES", "ROW(TWIN, twin)");

  edit(
    "core/measure/observables.c",
    /^static double empty_fraction/m,
    "static double occupied(const configuration *ring) { return ring->sites - ring->empty; }\n$&",
  );
  addRow(
    "core/measure/observables.h",
    "PFSS_OBSERVABLES",
    'ROW(OCCUPIED, "occupied_sites", occupied, one)',
  );

  edit("core/point.h", /^} pfss_stop;/m, "int32_t patience;\n$&");
  edit(
    "core/fields.c",
    /^ {4}{"keep_samples"/m,
    '{"stop.patience", "Patience", "How long to wait.", IN(stop.patience), BOUNDS(2, 90), .fallback = 7},\n$&',
  );
}

/** Leaves the program at build/pfss in `folder`, and library.c's at build/library. */
export function buildExtended(folder) {
  const filter = (path) => basename(path) !== "node_modules";
  for (const path of SOURCES) {
    cpSync(path, join(folder, path), { recursive: true, preserveTimestamps: true, filter });
  }
  extend(folder);
  // The settings of the make that runs this test are not for this build.
  const run = (...words) =>
    execFileSync("env", ["MAKEFLAGS=", ...words], { cwd: folder, stdio: ["ignore", "ignore", 2] });
  run(
    ...["make", `-j${availableParallelism()}`, "VARIANT=", "BUILD=build", "WEB=1", "CFLAGS="],
    ...["OPTIMIZE=-O0", "CORE_FLAGS=", `BUNDLES=${resolve("build/npm")}`, "build/pfss"],
  );
  run(
    ...["cc", "-I.", resolve("tests/extension/library.c"), "build/libcore.a"],
    ...["-ldSFMT-19937", "-lgsl", "-lgslcblas", "-lm", "-o", "build/library"],
  );
}

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { execFileSync } from "node:child_process";
import { describe, it } from "node:test";
import { toCsv } from "../../web/ui/download.js";
import { duration, estimate, exact, number, withError } from "../../web/ui/format.js";
import { applying, fieldsOf } from "../../web/views/form/fields.js";
import { requestOf, valuesOf } from "../../web/views/form/request.js";
import { curlLine, readGrid, toText } from "../../web/views/form/syntax.js";

describe("numbers and text", () => {
  it("writes a value with its error in the last digits", () => {
    const cases = [
      [152.0412, 0.0617, "152.04(6)"],
      [23.7931, 0.0042, "23.793(4)"],
      [150.23, 0.14, "150.23(14)"],
      [2713.4, 2.2, "2713(2)"],
      [99512.3, 47, "99510(50)"],
      [99512.3, 130, "99510(130)"],
      [1.23456, 0.0097, "1.235(10)"],
      [1.23456, 0.00999, "1.235(10)"],
      [1.23456, 0.0199, "1.23(2)"],
      [9.9996, 0.003, "10.000(3)"],
      [-9100.26, 0.3, "−9100.3(3)"],
      [-0.0001, 0.003, "0.000(3)"],
      [0, 0.5, "0.0(5)"],
      [1.2341e-7, 5e-10, "1.234(5)×10⁻⁷"],
      [9.9871e7, 3e4, "9.987(3)×10⁷"],
      [99999871.3, 0.4, "9.99998713(4)×10⁷"],
      [16, 0, "16(0)"],
      [0, 0, "0(0)"],
      [16.0000000001, 1e-15, "16(0)"],
      [0.4286, null, "≈ 0.43"],
      [7.92711e-5, null, "≈ 7.9×10⁻⁵"],
      [15234.5, null, "≈ 15000"],
      [null, null, "—"],
    ];
    for (const [mean, error, text] of cases) assert.equal(withError(mean, error), text);
  });

  it("rounds what was measured, and never what was given", () => {
    assert.deepEqual(
      [0.428571, 12345.6, -2.5e-9, NaN].map((value) => number(value)),
      ["0.4286", "12346", "−2.5×10⁻⁹", "—"],
    );
    assert.deepEqual([1e5, 3e6, 31623, 0.123456].map(exact), ["10⁵", "3×10⁶", "31623", "0.123456"]);
    assert.deepEqual([0.26, 42, 600, 9000].map(duration), ["0.26 s", "42 s", "10 min", "2.5 h"]);
  });

  it("reads numbers, lists and ranges, and writes them back", () => {
    const cases = [
      ["1e5", 1e5],
      ["10^5", 1e5],
      ["−0.5", -0.5],
      ["0.3,0.5", [0.3, 0.5]],
      ["100, 200 300; 400,", [100, 200, 300, 400]],
      ["0.1 to 2 step 0.1", { from: 0.1, to: 2, step: 0.1 }],
      ["1e3  TO 1e6, count 7 log", { from: 1e3, to: 1e6, count: 7, scale: "log" }],
    ];
    for (const [text, value] of cases) {
      assert.deepEqual(readGrid(text), value);
      assert.deepEqual(readGrid(toText(value)), value);
    }
  });

  it("refuses what could be misread", () => {
    for (const text of ["1,2", "100,000", "0,3, 0,5"]) {
      assert.throws(() => readGrid(text), /ambiguous/);
    }
    for (const text of ["100 000", "1 000 000"]) assert.throws(() => readGrid(text), /ambiguous/);
    for (const text of ["0x10", "1e999", "one", "1.2.3"]) {
      assert.throws(() => readGrid(text), /not a number/);
    }
    for (const text of ["1 to 2", "1..2", "1:2:0.1"]) {
      assert.throws(() => readGrid(text), /Write a range/);
    }
  });

  it("carries every field of every example through the form", () => {
    const folder = new URL("../../docs/examples/", import.meta.url);
    const files = readdirSync(folder).filter((name) => name.endsWith(".json"));
    assert.ok(files.length > 0);
    const fields = fieldsOf(JSON.parse(execFileSync(process.env.PFSS_PROGRAM, ["schema"])));
    for (const name of files) {
      const example = JSON.parse(readFileSync(new URL(name, folder)));
      const values = valuesOf(example);
      const { request, faults } = requestOf(applying(fields, values), values);
      assert.deepEqual(faults, []);
      assert.deepEqual(request, example, name);
    }
  });

  it("writes a sum as exact, with the digits that its bound leaves", () => {
    assert.equal(estimate({ mean: 1.08185980512, error: 1e-10, exact: true }), "1.0818598 (exact)");
    assert.equal(estimate({ mean: 1.08185980512, error: 3e-5, exact: true }), "1.08186(3) (exact)");
  });

  it("quotes the curl line so that a shell hands over the request unchanged", () => {
    const request = { name: `it's $HOME and "\\ \`date\`` };
    const script = `curl() { printf %s "$2"; }; ${curlLine(request, "v1/jobs", false)}`;
    assert.deepEqual(JSON.parse(execFileSync("sh", ["-c", script], { encoding: "utf8" })), request);
  });

  it("keeps users' text from becoming a formula or a column in CSV", () => {
    const rows = [
      { series: "=1+1", y: -1 },
      { series: 'a,"b"', y: null },
    ];
    assert.equal(toCsv(rows), `series,y\n'=1+1,-1\n"a,""b""",\n`);
  });
});

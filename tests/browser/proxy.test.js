import { once } from "node:events";
import { createServer, request } from "node:http";
import { describe, it } from "node:test";
import assert from "node:assert/strict";
import { useViewer } from "./harness.js";

const PREFIX = "/user/a/proxy";

describe("behind a proxy that strips a sub-path and rewrites Host", () => {
  const { server, open } = useViewer();

  it("says which slash and which flag are missing", (test) =>
    open("", async (first) => {
      const proxy = createServer((from, to) => {
        if (!from.url.startsWith(PREFIX)) return to.writeHead(404).end();
        const headers = { ...from.headers, host: new URL(server.url).host };
        const url = server.url + (from.url.slice(PREFIX.length) || "/");
        const onward = request(url, { method: from.method, headers }, (answer) =>
          answer.pipe(to.writeHead(answer.statusCode, answer.headers)),
        );
        from.pipe(onward.on("error", () => to.destroy()));
      }).listen(0, "127.0.0.1");
      await once(proxy, "listening");
      const host = `127.0.0.1:${proxy.address().port}`;
      // A page of its own, since the harness takes refused requests for faults.
      const page = await first.context().browser().newPage();
      test.after(async () => {
        await page.close();
        proxy.close().closeAllConnections();
      });

      await page.goto(`http://${host}${PREFIX}`);
      assert.ok(await page.getByText("must end in a slash").isVisible());
      await page.goto(`http://${host}${PREFIX}/`);
      await page.getByRole("button", { name: "Run this as a job" }).click();
      await page.getByText(`--allowed-host ${host}`).first().waitFor({ timeout: 120_000 });
      await page.locator('[data-figure="ring"][aria-busy="false"]').waitFor({ timeout: 120_000 });
      assert.ok(await page.getByText(`--allowed-host ${host}`).first().isVisible());
      assert.ok(await page.getByText("must end in a slash").isHidden());
    }));
});

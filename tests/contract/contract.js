/** The server's own OpenAPI document, as a judge of its answers. */
import assert from "node:assert/strict";
import { requirePackage } from "../support/packages.js";

const Ajv = requirePackage("ajv/dist/2020.js");

const follow = (document, { $ref }) =>
  $ref
    .split("/")
    .slice(1)
    .reduce((node, key) => node[key], document);

/**
 * The published schemas leave room for new members. Here every object is closed, so that a member
 * which the document does not describe fails too. Closing needs each `allOf` merged into one.
 */
function closed(document, schema) {
  if (Array.isArray(schema)) return schema.map((item) => closed(document, item));
  if (schema === null || typeof schema !== "object") return schema;
  if (schema.$ref?.startsWith("#")) return closed(document, follow(document, schema));
  if (schema.allOf) {
    const parts = closed(document, schema.allOf);
    return {
      type: "object",
      properties: Object.assign({}, ...parts.map((part) => part.properties)),
      required: [...new Set(parts.flatMap((part) => part.required ?? []))],
      additionalProperties: false,
    };
  }
  const members = Object.entries(schema).map(([key, value]) => [key, closed(document, value)]);
  return {
    ...(schema.properties && { additionalProperties: false }),
    ...Object.fromEntries(members),
  };
}

export class Contract {
  /** Each "METHOD path status" that has been checked. */
  seen = new Set();
  #validators = new Map();

  static async of(server) {
    return new Contract(
      server,
      await server.call("openapi.json"),
      await server.call("job.schema.json"),
    );
  }

  constructor(server, document, jobSchema) {
    Object.assign(this, { server, document, jobSchema });
    const formats = { "date-time": /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/ };
    this.ajv = new Ajv({ strictTypes: false, formats }).addSchema(jobSchema, "job.schema.json");
    this.isJob = this.ajv.getSchema("job.schema.json");
  }

  resolve(node) {
    return node?.$ref ? follow(this.document, node) : node;
  }

  *operations() {
    for (const [path, item] of Object.entries(this.document.paths)) {
      for (const [method, operation] of Object.entries(item)) {
        const parameters = (operation.parameters ?? []).map((node) => this.resolve(node));
        yield { ...operation, parameters, path, method: method.toUpperCase() };
      }
    }
  }

  /** Sends a request, holds the answer to the document, and returns it if it is JSON. */
  async check(method, path, status, { query = {}, body, headers, ...segments } = {}) {
    const target = `${path.replace(/{(\w+)}/g, (_, name) => segments[name])}?${new URLSearchParams(query)}`;
    const response = await fetch(this.server.url + target, {
      method,
      headers: { Connection: "close", ...headers },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const text = await response.text();
    const label = `${method} ${target}`;
    assert.equal(response.status, status, `${label}: ${text.slice(0, 400)}`);

    const { responses } = this.document.paths[path][method.toLowerCase()];
    const described = this.resolve(responses[status] ?? (status === 401 && responses.default));
    assert.ok(described, `${label}: ${status} is not described`);
    this.seen.add(`${method} ${path} ${status}`);
    for (const [name, { required }] of Object.entries(described.headers ?? {})) {
      assert.ok(!required || response.headers.has(name), `${label} lacks ${name}`);
    }
    if (!described.content) return assert.equal(text, "");
    const type = response.headers.get("Content-Type").split(";")[0];
    assert.ok(described.content[type], `${label}: ${type} is not described`);
    return type.endsWith("json") && this.#validate(described.content[type].schema, text, label);
  }

  #validate(schema, text, label) {
    const key = JSON.stringify(schema);
    if (!this.#validators.has(key)) {
      this.#validators.set(key, this.ajv.compile(closed(this.document, schema)));
    }
    const validate = this.#validators.get(key);
    const value = JSON.parse(text);
    assert.ok(validate(value), `${label}: ${JSON.stringify(validate.errors?.slice(0, 4))}`);
    return value;
  }
}

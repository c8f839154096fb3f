/** The tests' npm packages are installed in web/, where a plain import would not look. */
import { createRequire } from "node:module";

export const requirePackage = createRequire(new URL("../../web/package.json", import.meta.url));

/** What the form and the dialogs that extend a job share. */
import { duration } from "../../ui/format.js";

/** crypto.randomUUID is missing on pages served without TLS. */
export const freshKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** @param {{estimated_cpu_seconds: number | null}} plan a dry run */
export function describeCost({ estimated_cpu_seconds: seconds }) {
  if (seconds == null) return "";
  return seconds < 1 ? "Under a second of CPU time." : `Roughly ${duration(seconds)} of CPU time.`;
}

/** The viewer's entry point: its addresses, and the view behind each. */
import { startRouter } from "./app/router.js";
import { startTheme } from "./app/theme.js";

const play = async () => (await import("./views/play/view.js")).playView;
const jobs = async () => (await import("./views/jobs/view.js")).jobsView;
const point = async () => (await import("./views/job.js")).pointView;
const job = async () => (await import("./views/job.js")).jobView;
const form = async () => (await import("./views/form/view.js")).formView;
const theory = async () => (await import("./views/theory.js")).theoryView;
const compare = async () => (await import("./views/compare/view.js")).compareView;
const manual = async () => (await import("./views/manual.js")).manualView;

startTheme();
startRouter([
  { pattern: /^\/$/, section: "", load: play },
  { pattern: /^\/jobs\/?$/, section: "jobs", load: jobs },
  { pattern: /^\/jobs\/([\w-]+)\/points\/(\d+)$/, section: "jobs", load: point },
  { pattern: /^\/jobs\/([\w-]+)(?:\/([a-z]*))?$/, section: "jobs", load: job },
  { pattern: /^\/new$/, section: "new", load: form },
  { pattern: /^\/theory$/, section: "theory", load: theory },
  { pattern: /^\/compare$/, section: "compare", load: compare },
  { pattern: /^\/manual(?:\/(\w+))?$/, section: "manual", load: manual },
]);

/** The viewer's entry point: its addresses, and the view behind each. */
import { startRouter } from "./app/router.js";
import { startTheme } from "./app/theme.js";
import { compareView } from "./views/compare/view.js";
import { formView } from "./views/form/view.js";
import { jobView, pointView } from "./views/job.js";
import { jobsView } from "./views/jobs/view.js";
import { manualView } from "./views/manual.js";
import { playView } from "./views/play/view.js";
import { theoryView } from "./views/theory.js";

startTheme();
startRouter([
  { pattern: /^\/$/, section: "", view: playView },
  { pattern: /^\/jobs\/?$/, section: "jobs", view: jobsView },
  { pattern: /^\/jobs\/([\w-]+)\/points\/(\d+)$/, section: "jobs", view: pointView },
  { pattern: /^\/jobs\/([\w-]+)(?:\/([a-z]*))?$/, section: "jobs", view: jobView },
  { pattern: /^\/new$/, section: "new", view: formView },
  { pattern: /^\/theory$/, section: "theory", view: theoryView },
  { pattern: /^\/compare$/, section: "compare", view: compareView },
  { pattern: /^\/manual(?:\/(\w+))?$/, section: "manual", view: manualView },
]);

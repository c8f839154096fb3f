/** The viewer's entry point: its addresses, and the view behind each. */
import { startRouter } from "./app/router.js";
import { startTheme } from "./app/theme.js";
import { compareView } from "./views/compare/view.js";
import { formView } from "./views/form/view.js";
import { jobView, pointView } from "./views/job.js";
import { jobsView } from "./views/jobs/view.js";
import { theoryView } from "./views/theory.js";

startTheme();
startRouter([
  { pattern: /^\/(?:jobs\/?)?$/, section: "jobs", view: jobsView },
  { pattern: /^\/jobs\/([\w-]+)\/points\/(\d+)$/, section: "jobs", view: pointView },
  { pattern: /^\/jobs\/([\w-]+)(?:\/([a-z]*))?$/, section: "jobs", view: jobView },
  { pattern: /^\/new$/, section: "new", view: formView },
  { pattern: /^\/theory$/, section: "theory", view: theoryView },
  { pattern: /^\/compare$/, section: "compare", view: compareView },
]);

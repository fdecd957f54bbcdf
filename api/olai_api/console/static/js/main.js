// Starts the console, and names its addresses.

import { batchesView } from "./batches/list.js";
import { batchView } from "./batches/view.js";
import { jobsView } from "./jobs/view.js";
import { lexiconsView } from "./lexicons/view.js";
import { jobView } from "./page/view.js";
import { reviewView } from "./review/view.js";
import { startRouter } from "./router.js";
import { searchView } from "./search.js";
import { supervisorView } from "./supervisor/view.js";
import { editorView } from "./templates/editor.js";
import { templatesView } from "./templates/view.js";

// A file that misses its target would replace the console, and end the uploads under way.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}

startRouter([
  [/^\/(?:batches)?$/, batchesView],
  [/^\/batches\/([^/]+)$/, batchView],
  [/^\/search$/, searchView],
  [/^\/supervisor$/, supervisorView],
  [/^\/jobs$/, jobsView],
  [/^\/jobs\/(\w+)(?:\/pages\/(\d+))?$/, jobView],
  [/^\/review$/, reviewView],
  [/^\/templates$/, templatesView],
  [/^\/templates\/(?:new|edit\/([^/]+))$/, editorView],
  [/^\/lexicons$/, lexiconsView],
]);

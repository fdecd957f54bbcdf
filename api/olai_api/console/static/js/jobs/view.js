// Every job, in a batch or not.

import { heading } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { intake } from "./intake.js";
import { jobList } from "./list.js";

export async function jobsView({ query: { status, filename, day, after, ...wanted }, signal }) {
  const hint = "PNG, JPEG, TIFF, PDF, HEIC and more. Each file becomes a job, in no batch.";
  const parts = await Promise.all([
    intake({ title: "Drop scans or folders here", hint, wanted }, signal),
    jobList("/jobs", { status, filename, day, after }, signal),
  ]);
  return h("div.column", heading("Jobs"), parts);
}

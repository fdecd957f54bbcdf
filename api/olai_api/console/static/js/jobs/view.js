// The first view: send scans, and watch their jobs.

import { heading } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { dropZone } from "../ui/files.js";
import { jobList } from "./list.js";
import { optionsForm } from "./options.js";
import { tray } from "./tray.js";
import { uploads } from "./uploads.js";

export async function jobsView({ query: { status, filename, day, after, ...wanted }, signal }) {
  const [options, list] = await Promise.all([
    optionsForm(wanted, signal),
    jobList({ status, filename, day, after }, signal),
  ]);
  const hint = "PNG, JPEG, TIFF, PDF, HEIC and more. Each file becomes a job.";
  const zone = dropZone(
    { title: "Drop scans or folders here", hint, verb: "Choose files", multiple: true },
    (files) => {
      if (!options.form.reportValidity()) throw new Error("Nothing was sent: complete the options first.");
      uploads.add(files, options.values());
    },
  );
  return h("div.column", heading("Jobs"), h("div.card.intake", zone, options.form, tray(signal)), list);
}

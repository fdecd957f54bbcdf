// Where scans are dropped, with the choice of how to read them and the state of the uploads.

import { may } from "../caller.js";
import { h } from "../ui/dom.js";
import { dropZone } from "../ui/files.js";
import { optionsForm } from "./options.js";
import { tray } from "./tray.js";
import { uploads } from "./uploads.js";

/** `wanted` are options to start from. `batch(folder)` names the batch, given the name of a folder that was dropped. */
export async function intake({ title, hint, wanted, batch, extra }, signal) {
  if (!may("submit")) return null;
  const options = await optionsForm(wanted, extra, signal);
  const zone = dropZone({ title, hint, verb: "Choose files", multiple: true }, (files, folder) => {
    if (!options.valid()) throw new Error("Nothing was sent: complete the options first.");
    uploads.add(files, { ...options.values(), ...(batch && { batch: batch(folder) }) });
  });
  return h("div.card.intake", zone, options.form, tray(signal));
}

// Where scans are dropped, with the choice of how to read them and the state of the uploads.

import { path } from "../address.js";
import { get } from "../api.js";
import { may } from "../caller.js";
import { setup } from "../setup.js";
import { h } from "../ui/dom.js";
import { dropZone } from "../ui/files.js";
import { optionsForm, optionsOf } from "./options.js";
import { tray } from "./tray.js";
import { earlierJob, uploads } from "./uploads.js";

/** Files are sent in order, so a drop that was cut short is known by so many of its first. */
const PROBED_FILES = 6;

/**
 * `wanted` are options to start from. `batch(folder, begun)` names the batch, or gives nothing to send nothing. `folder`
 * is the name of the one that was dropped, and `begun` that of the batch which these files were being sent to before.
 */
export async function intake({ title, hint, wanted, batch, extra }, signal) {
  if (!may("submit")) return null;
  const options = await optionsForm(wanted, extra, signal);

  async function take(files, folder) {
    if (!options.valid()) throw new Error("Nothing was sent: complete the options first.");
    const chosen = options.values();
    const earlier = await interrupted(files).catch((error) => (batch ? Promise.reject(notSent(error)) : null));
    const into = batch ? { batch: await batch(folder, earlier?.batch) } : {};
    if (batch && !into.batch) return;
    // A new tab has forgotten the options. The rest of the files are then read as the first were.
    const used = earlier && !Object.keys(chosen).length ? optionsOf(earlier) : chosen;
    uploads.add(files, folder, { ...used, ...into }, { ...chosen, ...into });
  }

  const zone = dropZone({ title, hint, verb: "Choose files", multiple: true }, take);
  return h("div.card.intake", zone, options.form, tray(signal));
}

const notSent = ({ message }) => new Error(`Nothing was sent. ${message}`);

/** A job of an earlier drop of these files. One cover sheet that two folders share does not make them the same. */
async function interrupted(files) {
  const probed = files.filter(({ size }) => size <= setup.maxUploadBytes).slice(0, PROBED_FILES);
  // A file that cannot be read is reported when its turn comes.
  const lookUp = (file) =>
    earlierJob(file).catch((error) => (error instanceof DOMException ? null : Promise.reject(error)));
  const known = (await Promise.all(probed.map(lookUp))).filter(Boolean);
  const job = known.at(-1);
  if (!job?.batch) return job;
  const { jobs, refused } = await get(path`/batches/${job.batch}`);
  return 2 * known.length > Math.min(probed.length, jobs) - refused ? job : null;
}

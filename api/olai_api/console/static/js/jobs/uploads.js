// Sends files, a few at a time. It outlives the views, so the user may go elsewhere meanwhile.

import { call, get } from "../api.js";
import { key } from "../key.js";
import { setup } from "../setup.js";
import { pause } from "../timing.js";
import { pathOf } from "../ui/files.js";
import { guardTab } from "../ui/unsaved.js";
import { bytes } from "../words.js";
import { sha256 } from "./digest.js";

const AT_ONCE = 3;

/**
 * An upload is `waiting`, `sending`, then `sent`; or `known`, if it had a `job` already; or `refused` for good; or
 * `failed`, for a cause that may pass. Fires "change".
 */
class Uploads extends EventTarget {
  all = [];
  #senders = 0;

  get busy() {
    return this.#senders > 0;
  }

  /** Those that the service has asked to wait. */
  get held() {
    return this.in("sending").filter(({ reason }) => reason);
  }

  in(...states) {
    return this.all.filter((upload) => states.includes(upload.state));
  }

  /** `options` are the form fields of the jobs. Those that were `chosen` are for a file that is to be read again. */
  add(files, folder, options, chosen = options) {
    if (!this.busy) this.all = this.in("failed", "refused");
    const added = files.map((file) => ({ file, name: nameOf(file, folder, options), options, chosen, tried: false }));
    const paths = new Set(files.map(pathOf));
    const superseded = ({ file, state }) => ["failed", "refused"].includes(state) && paths.has(pathOf(file));
    this.all = [...this.all.filter((upload) => !superseded(upload)), ...added];
    this.send(added);
  }

  /** Each goes with the key it had, so one that did arrive makes no second job. */
  send(some) {
    for (const upload of some) Object.assign(upload, { state: "waiting", reason: "" });
    for (let idle = AT_ONCE - this.#senders; idle > 0; idle--) this.#work();
  }

  sendAsNew(some) {
    for (const upload of some) Object.assign(upload, { key: freshKey(), options: upload.chosen, tried: false });
    this.send(some);
  }

  clear() {
    this.all = this.in("waiting", "sending");
    this.#changed();
  }

  /** All that wait, or those for one `batch`. */
  stop(batch) {
    for (const upload of [...this.in("waiting"), ...this.held].filter(
      ({ options }) => !batch || options.batch === batch,
    ))
      Object.assign(upload, { state: "failed", reason: "Stopped." });
    this.#changed();
  }

  async #work() {
    this.#senders++;
    const next = () => this.all.find(({ state }) => state === "waiting");
    for (let upload = next(); upload; upload = next()) {
      upload.state = "sending";
      this.#changed();
      const outcome = await this.#post(upload);
      Object.assign(upload, outcome.state === "refused" ? await recorded(upload, outcome) : outcome);
    }
    this.#senders--;
    this.#changed();
  }

  async #post(upload) {
    const { file, name, options, tried } = upload;
    if (file.size > setup.maxUploadBytes) {
      return {
        state: "refused",
        code: "too_large",
        reason: `It is ${bytes(file.size)}, and the limit is ${bytes(setup.maxUploadBytes)}.`,
      };
    }
    try {
      upload.key ??= await keyOf(file);
      const job = await jobWith(upload.key);
      if (job) return { state: tried ? "sent" : "known", job };
      const form = { ...options, file: new File([file], name) };
      await call("POST", "/jobs", { form, headers: { "Idempotency-Key": upload.key } });
      return { state: "sent" };
    } catch (error) {
      // A colleague has just sent the same file, with other options.
      if (error.code === "idempotency_key_reused") return { state: "known" };
      if (!error.status && !(await readable(file)))
        return { state: "refused", code: "unreadable_file", reason: "It has changed or gone since it was chosen." };
      if (error.status !== 429)
        return { state: error.passing ? "failed" : "refused", code: error.code, reason: error.message, tried: true };
      upload.reason = error.message;
      this.#changed();
      await pause(error.retryAfter);
      return upload.state === "failed" ? {} : { state: "waiting", reason: "" };
    }
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

/** Gives a refused file a row in its batch, so that the batch's table misses none. */
async function recorded({ file, name, options, key }, refusal) {
  if (!options.batch) return refusal;
  const form = { ...options, filename: name, code: refusal.code, detail: refusal.reason };
  const steady = key ?? `console-${await sha256(new Blob([pathOf(file), "\0", file.size]))}`;
  return call("POST", "/refusals", { form, headers: { "Idempotency-Key": steady } }).then(
    () => refusal,
    (error) =>
      error.passing ? { state: "failed", reason: `${refusal.reason} Its batch could not be told.` } : refusal,
  );
}

/** A browser reports a file that it cannot read as a failure of the network. */
const readable = (file) =>
  file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => false);

/** Its path, less the folder that the batch is named after. */
function nameOf(file, folder, { batch = folder }) {
  return folder && batch.startsWith(folder) ? pathOf(file).slice(folder.length + 1) : pathOf(file);
}

const keys = new WeakMap();

/** A file is known by its path and its content, so dropping it again doubles nothing, whatever else has changed. */
async function keyOf(file) {
  if (!keys.has(file)) keys.set(file, `console-${await sha256(new Blob([pathOf(file).normalize(), "\0", file]))}`);
  return keys.get(file);
}

async function jobWith(idempotency_key) {
  const { jobs } = await get("/jobs", { query: { idempotency_key } });
  return jobs.find((job) => !job.refused);
}

/** The job that a file was given when it was dropped before, if it has one. */
export const earlierJob = async (file) => jobWith(await keyOf(file));

const freshKey = () => `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

export const uploads = new Uploads();

// What waits must not go out under the next key.
key.addEventListener("change", () => uploads.stop());
guardTab(() => uploads.busy || uploads.in("failed").length > 0);

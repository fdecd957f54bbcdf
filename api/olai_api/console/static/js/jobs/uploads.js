// Sends files, a few at a time. It outlives the views, so the user may go elsewhere meanwhile.

import { call } from "../api.js";
import { setup } from "../setup.js";
import { pause } from "../timing.js";
import { guardTab } from "../ui/unsaved.js";
import { bytes } from "../words.js";

const AT_ONCE = 3;

/**
 * An upload is `waiting`, `sending`, then `sent`; or `known`, if it had a job already; or `refused` for good; or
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

  add(files, options) {
    if (!this.busy) this.all = this.in("failed", "refused");
    const added = files.map((file) => ({ file, options, key: steadyKey(file, options), tried: false }));
    const keys = new Set(added.map(({ key }) => key));
    this.all = [
      ...this.all.filter(({ key, state }) => !(keys.has(key) && ["failed", "refused"].includes(state))),
      ...added,
    ];
    this.send(added);
  }

  /** Each goes with the key it had, so one that did arrive makes no second job. */
  send(some) {
    for (const upload of some) Object.assign(upload, { state: "waiting", reason: "" });
    for (let idle = AT_ONCE - this.#senders; idle > 0; idle--) this.#work();
  }

  sendAsNew(some) {
    for (const upload of some) Object.assign(upload, { key: freshKey(), tried: false });
    this.send(some);
  }

  clear() {
    this.all = this.in("waiting", "sending");
    this.#changed();
  }

  stop() {
    for (const upload of [...this.in("waiting"), ...this.held])
      Object.assign(upload, { state: "failed", reason: "Stopped." });
    this.#changed();
  }

  async #work() {
    this.#senders++;
    const next = () => this.all.find(({ state }) => state === "waiting");
    for (let upload = next(); upload; upload = next()) {
      upload.state = "sending";
      this.#changed();
      Object.assign(upload, await this.#post(upload));
    }
    this.#senders--;
    this.#changed();
  }

  async #post(upload) {
    const { file, options, key, tried } = upload;
    if (file.size > setup.maxUploadBytes) {
      return {
        state: "refused",
        reason: `It is ${bytes(file.size)}, and the limit is ${bytes(setup.maxUploadBytes)}.`,
      };
    }
    try {
      const job = await call("POST", "/jobs", { form: { ...options, file }, headers: { "Idempotency-Key": key } });
      return { state: tried || job.status === "queued" ? "sent" : "known" };
    } catch (error) {
      // Another file with the same name, size and date.
      if (error.code === "idempotency_key_reused") return { state: "waiting", key: freshKey() };
      if (!error.status && !(await readable(file)))
        return { state: "refused", reason: "It has changed or gone since it was chosen." };
      if (error.status !== 429)
        return { state: error.passing ? "failed" : "refused", reason: error.message, tried: true };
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

/** A browser reports a file that it cannot read as a failure of the network. */
const readable = (file) =>
  file
    .slice(0, 1)
    .arrayBuffer()
    .catch(() => false);

/** The same for the same file and options, so that dropping a folder again after a closed tab doubles nothing. */
function steadyKey({ name, size, lastModified }, options) {
  // FNV-1a, since a page served over plain HTTP has no crypto.subtle. The service compares the content.
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(JSON.stringify([name, size, lastModified, options]))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return `console-${hash.toString(16)}`;
}

const freshKey = () => `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

export const uploads = new Uploads();

guardTab(() => uploads.busy || uploads.in("failed").length > 0);

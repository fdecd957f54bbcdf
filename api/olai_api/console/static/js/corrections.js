// Corrections and leases, as the API takes them. A `part` has a `job`, a `page`, a `target`, and the `version` seen.

import { pagePath, path } from "./address.js";
import { call } from "./api.js";
import { key } from "./key.js";

/** The version of a part that nobody has corrected. That of any other is the time of its correction. */
export const AS_READ = "read";

const where = (what, { job, page, target }) => pagePath(job, page) + path`/${what}/${target}`;

/** Such a request gets through even as the tab closes, and fails as `stale_version` if a colleague was quicker. */
const change = (method, part, options) =>
  call(method, where("corrections", part), {
    ...options,
    keepalive: true,
    headers: { "If-Match": `"${part.version}"` },
  });

/** With `check`, a text that does not fit its field fails as `doubtful_correction`. */
export const correct = (part, text, { check } = {}) => change("PUT", part, { json: { text }, query: { check } });

/** With `lease`, this gives the item that comes back to the queue. */
export const withdraw = (part, { lease } = {}) => change("DELETE", part, { query: { lease } });

export const lease = (part) => call("PUT", where("leases", part));

/** Gives the ids of those that the key still holds. */
export const renew = async (items) =>
  (await call("PUT", "/review/leases", { json: { items: items.map(({ id }) => id) } })).items;

/** Here and below, a lease that cannot be given back lapses. */
export const release = (part) => key.signedOut || giveBack(where("leases", part));

export const releaseAll = () => giveBack("/review/leases");

const giveBack = (address) => call("DELETE", address, { keepalive: true }).catch(() => {});

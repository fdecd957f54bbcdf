// Corrections and leases, as the API takes them.

import { pagePath, path } from "./address.js";
import { call } from "./api.js";

const where = (what, { job, page, target }) => pagePath(job, page) + path`/${what}/${target}`;

/**
 * With `unlessCorrected`, what a colleague has made of it meanwhile is kept, and this fails with a 412. With `check`,
 * a text that does not fit its field fails as `doubtful_correction`.
 */
export const correct = (part, text, { unlessCorrected, check } = {}) =>
  call("PUT", where("corrections", part), {
    json: { text },
    query: { check },
    headers: unlessCorrected && { "If-None-Match": "*" },
  });

export const withdraw = (part) => call("DELETE", where("corrections", part));

export const lease = (part) => call("PUT", where("leases", part));

/** It gets through even as the tab closes. If it does not, the lease lapses. */
export const release = (part) => call("DELETE", where("leases", part), { keepalive: true }).catch(() => {});

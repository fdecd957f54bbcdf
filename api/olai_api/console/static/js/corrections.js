// Corrections, as the API takes them.

import { pagePath, path } from "./address.js";
import { call } from "./api.js";

const where = ({ job, page, target }) => pagePath(job, page) + path`/corrections/${target}`;

/** With `unlessCorrected`, what a colleague has made of it meanwhile is kept, and this fails with a 412. */
export const correct = (part, text, { unlessCorrected } = {}) =>
  call("PUT", where(part), { json: { text }, headers: unlessCorrected && { "If-None-Match": "*" } });

export const withdraw = (part) => call("DELETE", where(part));

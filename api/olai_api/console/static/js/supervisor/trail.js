// The audit trail, newest first.

import { link, pagePath } from "../address.js";
import { get } from "../api.js";
import { table } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { paging } from "../ui/paging.js";
import { label, moment } from "../words.js";

const PAGE_SIZE = 15;
const JOB_DIGITS = 8;

export async function trail(query, signal) {
  const pages = paging("/supervisor", query);
  const { events, next_cursor } = await get("/audit", { query: { cursor: pages.cursor, limit: PAGE_SIZE }, signal });
  pages.offer(next_cursor);
  const content = events.length
    ? h("div.sideways", table("Audit trail", ["When", "Who", "What", "Where"], h("tbody", events.map(row))))
    : h("p.none.muted", "Corrections, deletions and exports will show here.");
  return [h("section.card", h("div.bar", h("h2", "Audit trail")), content), pages.element];
}

function row({ at, by, action, job, page, target, format, before, after }) {
  const accepted = action === "correct" && after !== null && before === after;
  const texts = (accepted ? [after] : [before, after]).filter((text) => text !== null);
  const change = texts.map((text, place) => [place > 0 && " → ", h("bdi", text || "nothing")]);
  const name = job && `Job …${job.slice(-JOB_DIGITS)}`;
  return h(
    "tr",
    h("td.minor", moment(at)),
    h("td", h("bdi", by)),
    h("td", accepted ? "Accept" : label(action), h("small", format, change)),
    h("td", page ? h("a", { href: link(pagePath(job, page), { part: target }) }, name) : name, h("small", target)),
  );
}

// The audit trail, newest first.

import { link, pagePath, path } from "../address.js";
import { get } from "../api.js";
import { select, table } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { paging } from "../ui/paging.js";
import { label, moment } from "../words.js";

const PAGE_SIZE = 15;
const JOB_DIGITS = 8;

/** `query` is the view's, and may narrow the trail `by` a person and to an `action`. */
export async function trail(query, signal) {
  const { by, action } = query;
  const pages = paging("/supervisor", query);
  const [{ events, next_cursor }, { people, actions }] = await Promise.all([
    get("/audit", { query: { by, action, cursor: pages.cursor, limit: PAGE_SIZE }, signal }),
    get("/audit/filters", { signal }),
  ]);
  pages.offer(next_cursor);
  const filter = (key, name, choices) =>
    select(choices, query[key], {
      id: `only-${key}`,
      "aria-label": name,
      onchange: ({ target }) => (location.hash = link("/supervisor", { ...query, after: "", [key]: target.value })),
    });
  const filters = h(
    "div.row.narrowing",
    filter("by", "Person", [["", "Everyone"], ...people.map((person) => [person, person])]),
    filter("action", "Action", [["", "Every action"], ...actions.map((one) => [one, label(one)])]),
  );
  const none = by || action ? "Nothing matches." : "Corrections, deletions and exports will show here.";
  const content = events.length
    ? h("div.sideways", table("Audit trail", ["When", "Who", "What", "Where"], h("tbody", events.map(row))))
    : h("p.none.muted", none);
  return [h("section.card", h("div.bar", h("h2", "Audit trail"), filters), content), pages.element];
}

function row(event) {
  const { at, by, action, format, before, after } = event;
  const accepted = action === "correct" && after !== null && before === after;
  const texts = (accepted ? [after] : [before, after]).filter((text) => text !== null);
  const shown = (text) => (action === "set_sample" ? `${Number((100 * text).toFixed(4))}%` : text || "nothing");
  const change = texts.map((text, place) => [place > 0 && " → ", h("bdi", shown(text))]);
  return h(
    "tr",
    h("td.minor", moment(at)),
    h("td", h("bdi", by)),
    h("td", accepted ? "Accept" : label(action), h("small", format, change)),
    h("td", place(event)),
  );
}

function place({ job, filename, batch, page, target }) {
  if (!job) return h("bdi", batch ? `Batch ${batch}` : target);
  const href = page ? link(pagePath(job, page), { part: target }) : link(path`/jobs/${job}`);
  const number = `…${job.slice(-JOB_DIGITS)}`;
  const file = filename === null ? `Deleted file ${number}` : h("a", { href }, h("bdi", filename || `Job ${number}`));
  return [file, h("small", [batch && `Batch ${batch}`, page && `page ${page}`, target].filter(Boolean).join(" · "))];
}

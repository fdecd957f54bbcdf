// Finds pages by what was read on them.

import { link, pagePath } from "./address.js";
import { get } from "./api.js";
import { refresh } from "./router.js";
import { heading, verbatim } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { paging } from "./ui/paging.js";
import { empty } from "./ui/states.js";

const PAGE_SIZE = 25;
const ADVICE = "Words match whole. End one with * to let it go on, as in மதுரை*.";

export async function searchView({ query: { q, after }, signal }) {
  const input = h("input.writing", {
    ...verbatim,
    type: "search",
    value: q,
    maxlength: 200,
    "aria-label": "Words to find",
    "data-first": true,
  });
  const onsubmit = (event) => {
    event.preventDefault();
    const wanted = input.value.trim();
    // The same address fires no event, though there may be new pages to find.
    if (wanted === q && !after) refresh();
    else location.hash = link("/search", { q: wanted });
  };
  const form = h("form.seek", { role: "search", onsubmit }, input, h("button.button.primary", "Find"));
  const lead = "In the text and the fields of every page, with corrections.";
  return h("div.column", heading("Search", lead), form, q ? await results(q, after, signal) : h("p.muted", ADVICE));
}

async function results(q, after, signal) {
  const pages = paging("/search", { q, after });
  const { hits, next_cursor } = await get("/search", { query: { q, cursor: pages.cursor, limit: PAGE_SIZE }, signal })
    // A query with no word in it.
    .catch((error) => (error.status === 422 ? { hits: [] } : Promise.reject(error)));
  pages.offer(next_cursor);
  const none = () => empty({ title: "Nothing was found", text: ADVICE });
  return [h("div.card", hits.length ? h("ul.hits", hits.map(hit)) : none()), pages.element];
}

function hit({ job, page, text, marks, filename, batch, template }) {
  const letters = [...text];
  const edges = [0, ...marks.flat(), letters.length];
  // Every second piece is a match.
  const pieces = edges.slice(1).map((stop, place) => letters.slice(edges[place], stop).join(""));
  const find = [...new Set(pieces.filter((_, place) => place % 2))].join(" ");
  return h(
    "li",
    h("a", { href: link(pagePath(job, page), { find }) }, h("bdi", filename || job), ` · page ${page}`),
    h("small", [batch, template].filter(Boolean).join(" · ")),
    h(
      "p.writing",
      pieces.map((piece, place) => (place % 2 ? h("mark", piece) : piece)),
    ),
  );
}

// A page's structure: its blocks and tables in reading order, and the pairs and entities among their words.

import { TICKS } from "../answer.js";
import { h } from "../ui/dom.js";
import { label, percent } from "../words.js";
import { wordTarget } from "./parts.js";

const KINDS = { email: "E-mail", pan: "PAN", nic: "NIC", ifsc: "IFSC", gstin: "GSTIN" };

/** `draw` makes the element of one word. */
export function blocks(page, draw) {
  const tables = page.tables.values();
  const shares = sharedOut(
    page.lines.map((line) => line.words),
    page.blocks,
  );
  const drawn = page.blocks.map(({ kind }, index) => {
    if (kind === "picture") return h("p.pictured.muted", "A picture");
    return kind === "table" ? table(tables.next().value, shares[index], draw) : lines(shares[index], draw);
  });
  return h("div.blocks", drawn);
}

export const lines = (wordsByLine, draw) =>
  h(
    "ol.lines.writing",
    wordsByLine.map((words) => h("li", words.map(draw))),
  );

function table({ rows, cells }, wordsByLine, draw) {
  const shares = sharedOut(wordsByLine, cells);
  const body = Array.from({ length: rows }, () => h("tr"));
  for (const [index, { row, row_span, column_span }] of cells.entries()) {
    body[row].append(h("td", { rowspan: row_span, colspan: column_span }, shares[index].flat().map(draw)));
  }
  return h("div.tabled", h("table.cells.writing", { "aria-label": "Cells" }, h("tbody", body)));
}

/** Each holder's parts of the lines. A word that a person added has no glyphs, and goes to the nearest. */
function sharedOut(wordsByLine, holders) {
  const holderOf = new Map(holders.flatMap(({ glyphs }, index) => glyphs.map((id) => [id, index])));
  const nearest = (word) => {
    const distances = holders.map(({ kind, box }) => (kind === "picture" ? Infinity : distance(word.box, box)));
    return distances.indexOf(Math.min(...distances));
  };
  const shares = holders.map(() => []);
  for (const words of wordsByLine) {
    let last;
    for (const word of words) {
      const index = holderOf.get(word.glyphs[0]?.id) ?? nearest(word);
      if (index !== last) shares[index].push([]);
      shares[index].at(-1).push(word);
      last = index;
    }
  }
  return shares;
}

function distance([x, y, width, height], [left, top, wide, high]) {
  const beyond = (middle, start, length) => Math.max(start - middle, middle - start - length, 0);
  return beyond(x + width / 2, left, wide) + beyond(y + height / 2, top, high);
}

/** Choosing one selects its first word, where it can be corrected. */
export function findings({ lines, pairs, entities }) {
  const words = lines.flatMap((line) => line.words);
  const wordOf = new Map(words.flatMap((word) => word.glyphs.map(({ id }) => [id, word])));
  const finding = (name, value, confidence, glyph) =>
    h(
      "button.finding",
      { type: "button", "data-shows": wordOf.has(glyph) ? wordTarget(wordOf.get(glyph)) : null },
      h("bdi.muted", name),
      h("bdi", value || h("span.muted", "Empty")),
      h("span.certainty", percent(confidence)),
    );
  const answers = pairs.map(({ kind, key, value, confidence, value_glyphs, key_glyphs }) =>
    finding(key, kind === "checkbox" ? TICKS[value] : value, confidence, value_glyphs[0] ?? key_glyphs[0]),
  );
  const values = entities.map(({ kind, value, confidence, glyphs }) =>
    finding(KINDS[kind] ?? label(kind), value, confidence, glyphs[0]),
  );
  return [list("Labels and answers", answers), list("Dates, amounts and numbers", values)];
}

const list = (title, items) =>
  items.length > 0 &&
  h(
    "section.findings",
    { "aria-label": title },
    h("h3", title),
    h(
      "ul.records",
      items.map((item) => h("li", item)),
    ),
  );

// What was read, as text: a form's fields, an envelope's routes, or blocks of words.

import { language, TICKS } from "../answer.js";
import { band, certainty } from "../confidence.js";
import { h } from "../ui/dom.js";
import { banner, empty } from "../ui/states.js";
import { label, percent } from "../words.js";
import { routeText, wordTarget } from "./parts.js";
import { blocks, findings, lines } from "./structure.js";

export function transcript(page, parts) {
  const unread = [...parts.values()].filter(({ kind }) => kind === "unread");
  return [verdict(page), content(page, parts), records(unread, page)];
}

/** The page's own, as its job and its tables have it. */
function verdict({ needs_review, reasons, warnings, form, original, note }) {
  const others = form?.matched === false ? [] : warnings.filter((code) => !reasons.includes(code));
  return [
    needs_review && banner(`Needs review: ${reasons.map(label).join(" · ")}`),
    others.map((code) => banner(label(code))),
    original && h("p.seen.muted", `Seen by ${original.by}${note ? `: ${note}` : "."}`),
  ];
}

function content(page, parts) {
  const own = [...parts.values()].filter(({ kind, holder }) => kind !== "unread" && !holder);
  // Only a page that was read as text has marks.
  const letter = page.marks && page.text && h("p.writing.letter-text", { lang: language(page.script) }, page.text);
  if (page.form?.matched) return [records(own, page), letter];
  const draw = (word) => wordHandle(word, page);
  if (page.form) return [unmatched(page), own.length > 0 && [blocks(page, draw), findings(page)]];
  const wordsByLine = page.lines.map((line) => line.words);
  if (page.envelope) return [envelope(page, parts.get("route")), lines(wordsByLine, draw)];
  if (!parts.size) return empty({ title: "No writing was found", text: "The pictures of the stages may show why." });
  return [blocks(page, draw), findings(page)];
}

const records = (parts, page) =>
  parts.length > 0 &&
  h(
    "ul.records",
    parts.map((part) => record(part, page)),
  );

function unmatched({ form: { note, original }, warnings }) {
  if (warnings.includes("blank_page")) return empty({ title: "This page is blank", text: "There is nothing to read." });
  if (warnings.includes("separator_page"))
    return empty({ title: "This is a separator sheet", text: "It parts two documents." });
  const seen = original ? ` Seen by ${original.by}${note ? `: ${note}` : "."}` : "";
  return h("p.seen.muted", `This page matches none of the job's templates, so it has no fields.${seen}`);
}

/** Stands for a part of the page, which it selects. */
const handle = (tag, target, attributes, ...content) =>
  h(`button.${tag}`, { type: "button", tabindex: -1, "data-target": target, ...attributes }, content);

function wordHandle(word, page) {
  const name = band(word);
  const text = word.text || (word.original ? h("s", word.original.text || "▯") : "▯".repeat(word.glyphs.length));
  const description = name === "checked" ? "Checked" : `${percent(word.confidence)}, ${name}`;
  const title = [description, word.printed && "printed", word.struck && "struck out"].filter(Boolean).join(", ");
  const attributes = { lang: language(word.script ?? page.script), title };
  return [handle(`word.${name}`, wordTarget(word), attributes, word.struck ? h("s", text) : text), " "];
}

function record(part, page) {
  const written = part.text ? h("bdi.writing", { lang: language(page.script) }, part.text) : h("span.muted", "Empty");
  const value = h("span", part.checkbox ? TICKS[part.text] : written, reasons(part));
  return h("li", handle("record", part.target, {}, h("bdi.muted", part.name), value, certainty(part)));
}

export const reasons = (part) => part.reasons?.length > 0 && h("small.reasons", part.reasons.map(label).join(" · "));

function envelope(page, route) {
  const {
    routes: [best, ...others],
    postcode,
    postcode_confidence,
  } = page.envelope;
  const fact = (name, value, confidence) =>
    h(
      "li.record",
      h("bdi.muted", name),
      h("bdi", value),
      confidence !== undefined && h("span.certainty", percent(confidence)),
    );
  return h(
    "ul.records",
    record(route, page),
    Object.entries(best?.entry ?? {})
      .filter(([, value]) => value && ![best.place, best.postcode].includes(value))
      .map(([title, value]) => fact(title, value)),
    others.map((way) => fact("Alternative", routeText(way), way.confidence)),
    postcode ? fact("Postcode", postcode, postcode_confidence) : fact("Postcode", "None found"),
  );
}

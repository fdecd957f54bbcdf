// A page's words, fields and route, each in the one shape that boxes, text and corrections work with.

import { AS_READ } from "../corrections.js";

export const routeText = ({ place, postcode }) => `${place} ${postcode}`.trim();

export const boxTarget = (box) => `box:${box}`;

/** One that a person added has no glyphs. */
export const wordTarget = ({ glyphs: [first], box }) => (first ? `word:${first.id}` : boxTarget(box));

/**
 * By target. Those that hold others come first, so that their boxes lie beneath. `wanted` are the targets of further
 * parts, which are there only while someone works on them: a glyph, or a box that was drawn.
 */
export function partsOf(job, page, wanted) {
  const words = page.lines.flatMap((line) => line.words);
  const glyphs = new Map(words.flatMap((word) => word.glyphs).map((glyph) => [glyph.id, glyph]));
  const parts = [
    ...(page.envelope ? [route(page.envelope, page)] : []),
    ...page.fields.map((field) => ({
      ...field,
      target: `field:${field.name}`,
      text: String(field.value),
      field_kind: field.kind,
      checkbox: typeof field.value === "boolean",
      alternatives: withOptions(field),
      glyphs: field.glyphs.map((id) => glyphs.get(id)),
    })),
    ...words
      .filter((word) => !page.fields.length || !word.glyphs.length)
      .map((word) => ({ ...word, target: wordTarget(word), name: "Word" })),
    ...page.unread.map(({ box, reason }) => ({ ...missed(box), reasons: [reason] })),
  ];
  for (const target of wanted) {
    const [kind, place] = target.split(":");
    const holder = kind === "glyph" && parts.find((part) => part.glyphs.includes(glyphs.get(Number(place))));
    if (holder) parts.push(glyphOf(holder, glyphs.get(Number(place))));
    const drawn = /^box:\d+(,\d+){3}$/.test(target) && !parts.some((part) => part.target === target);
    if (drawn) parts.push({ ...missed(place.split(",").map(Number)), drawn });
  }
  const place = { job, page: page.number, script: page.script };
  return new Map(parts.map((part) => [part.target, { ...part, ...place, version: part.original?.at ?? AS_READ }]));
}

const missed = (box) => ({
  target: boxTarget(box),
  kind: "unread",
  name: "Unread writing",
  box,
  text: "",
  confidence: 0,
  alternatives: [],
  glyphs: [],
});

const glyphOf = ({ target, glyphs }, glyph) => ({
  ...glyph,
  target: `glyph:${glyph.id}`,
  name: "Glyph",
  text: glyph.label ?? "",
  holder: target,
  glyphs,
});

/** A choice can be any of its options, however unlikely. */
function withOptions({ alternatives, options = [] }) {
  const rest = options.filter((label) => !alternatives.some((other) => other.label === label));
  return [...alternatives, ...rest.map((label) => ({ label, confidence: 0 }))];
}

function route(envelope, { width, height }) {
  const [best, ...others] = envelope.routes.map((way) => ({ label: routeText(way), confidence: way.confidence }));
  return {
    ...envelope,
    target: "route",
    name: "Route",
    box: envelope.box ?? [0, 0, width, height],
    text: best?.label ?? "",
    confidence: best?.confidence ?? Number(Boolean(envelope.original)),
    alternatives: others,
    glyphs: [],
  };
}

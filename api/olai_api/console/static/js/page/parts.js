// A page's words, fields and route, each in the one shape that boxes, text and corrections work with.

export const routeText = ({ place, postcode }) => `${place} ${postcode}`.trim();

export const wordTarget = (word) => `word:${word.glyphs[0].id}`;

/** By target. Those that hold others come first, so that their boxes lie beneath. */
export function partsOf(page) {
  const words = page.lines.flatMap((line) => line.words);
  const glyphs = new Map(words.flatMap((word) => word.glyphs).map((glyph) => [glyph.id, glyph]));
  const parts = [
    ...(page.envelope ? [route(page.envelope, page)] : []),
    ...page.fields.map((field) => ({
      ...field,
      target: `field:${field.name}`,
      text: String(field.value),
      checkbox: typeof field.value === "boolean",
      alternatives: withOptions(field),
      glyphs: field.glyphs.map((id) => glyphs.get(id)),
    })),
    ...(page.form ? [] : words).map((word) => ({ ...word, target: wordTarget(word), name: "Word" })),
  ];
  return new Map(parts.map((part) => [part.target, { ...part, script: part.script ?? page.script }]));
}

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

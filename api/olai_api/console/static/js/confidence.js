// Confidence in bands, each with its colour, its line and its name.

import { setup } from "./setup.js";
import { h } from "./ui/dom.js";
import { label, percent } from "./words.js";

const DOUBTFUL_BELOW = 0.5;
const BANDS = ["sure", "unsure", "doubtful", "checked"];

/** Whatever is not `sure` or `checked` is worth a look. A field or a route says for itself whether it is. */
export function band({ confidence, original, needs_review }) {
  if (!(needs_review ?? confidence < setup.reviewBelow)) return original && confidence === 1 ? "checked" : "sure";
  return confidence < DOUBTFUL_BELOW ? "doubtful" : "unsure";
}

export function certainty(part) {
  const name = band(part);
  const figure = name === "checked" ? "Checked" : [percent(part.confidence), h("span.unseen", `, ${name}`)];
  return h(`span.certainty.${name}`, figure);
}

export const legend = () =>
  h(
    "ul.legend",
    { "aria-label": "Confidence" },
    BANDS.map((name) => h("li", h(`span.swatch.${name}`), label(name))),
  );

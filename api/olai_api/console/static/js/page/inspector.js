// The selected word, glyph, field or route: its crops, its other readings, and its correction.

import { pagePath } from "../address.js";
import { Answer, language, TICKS } from "../answer.js";
import { getFile } from "../api.js";
import { may } from "../caller.js";
import { certainty } from "../confidence.js";
import { correct, withdraw } from "../corrections.js";
import { drafts } from "../drafts.js";
import { button, iconButton } from "../ui/controls.js";
import { assign, h } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { moment } from "../words.js";

/**
 * `changed` is called after a correction, `outdated` with the refusal if a colleague was quicker, and `select` with the
 * target to show instead, or with none to put the panel away.
 */
export function inspector(part, { changed, outdated, select, signal }) {
  const { original } = part;
  const attempt = async (request, outcome) => {
    try {
      await request;
    } catch (error) {
      if (error.code !== "stale_version") throw error;
      return outdated(error);
    }
    drafts.drop(part);
    notify(outcome);
    await changed();
  };
  const answer = new Answer((text, check) =>
    attempt(correct(drafts.of(part) ?? part, text, { check }), text === part.text ? "Accepted." : "Corrected."),
  );
  const restore = () => attempt(withdraw({ ...part, target: original.target }), "The correction is undone.");
  const save = button("Save", () => answer.give(), { kind: "primary" });
  answer.offer(part);
  const first =
    original &&
    h(
      "small.grow",
      "First read as ",
      h("bdi", (part.checkbox ? TICKS[original.text] : original.text) || "nothing"),
      `. Checked by ${original.by}, ${moment(original.at)}.`,
    );
  const close = iconButton("close", "Close the selection", () => select());
  const element = h(
    "section.inspector",
    { "aria-label": "Selection" },
    h("div.row", h("h2.grow", h("bdi", part.name)), part.kind !== "unread" && certainty(part), close),
    part.glyphs.length > 0 &&
      h(
        "ul.crops",
        { "aria-label": "Glyphs" },
        part.glyphs.map((glyph) => crop(glyph, part, select, signal)),
      ),
    may("review") && answer.element,
    h("div.row", first, may("review") && [original && button("Undo", restore), save]),
  );
  return { element, part, answer };
}

/** It selects its glyph, and then the word or the field again. */
function crop(glyph, part, select, signal) {
  const image = h("img", { alt: "", onload: () => URL.revokeObjectURL(image.src) });
  getFile(`${pagePath(part.job, part.page)}/glyphs/${glyph.id}.png`, { signal }).then(
    (file) => assign(image, { src: URL.createObjectURL(file) }),
    () => assign(image, { alt: "No crop" }),
  );
  const target = `glyph:${glyph.id}`;
  const chosen = target === part.target;
  const onclick = () => select(chosen ? part.holder : target);
  const label = h("span.writing", { lang: language(part.script) }, glyph.label ?? "–");
  return h("li", h("button", { type: "button", "aria-pressed": chosen, onclick }, image, label, certainty(glyph)));
}

// The selected word, field or route: its crops, its other readings, and its correction.

import { pagePath } from "../address.js";
import { Answer, language, TICKS } from "../answer.js";
import { getFile } from "../api.js";
import { may } from "../caller.js";
import { certainty } from "../confidence.js";
import { correct, withdraw } from "../corrections.js";
import { button, iconButton } from "../ui/controls.js";
import { assign, h } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { moment } from "../words.js";

/** `place` is the job and the page. `changed` is called after a correction, and `close` to put the panel away. */
export function inspector(part, place, { changed, close, signal }) {
  const { target, original } = part;
  const answer = new Answer(async (text, check) => {
    await correct({ ...place, target }, text, { check });
    notify(text === part.text ? "Accepted." : "Corrected.");
    await changed();
  });
  const restore = async () => {
    await withdraw({ ...place, target: original.target });
    notify("The correction is undone.");
    await changed();
  };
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
  const element = h(
    "section.inspector",
    { "aria-label": "Selection" },
    h("div.row", h("h2.grow", h("bdi", part.name)), certainty(part), iconButton("close", "Close the selection", close)),
    part.glyphs.length > 0 &&
      h(
        "ul.crops",
        { tabindex: 0, "aria-label": "Glyphs" },
        part.glyphs.map((glyph) => crop(glyph, part.script, place, signal)),
      ),
    may("review") && answer.element,
    h("div.row", first, may("review") && [original && button("Undo", restore), save]),
  );
  return { element, focus: () => answer.input.focus() };
}

function crop(glyph, script, { job, page }, signal) {
  const image = h("img", { alt: "", onload: () => URL.revokeObjectURL(image.src) });
  getFile(`${pagePath(job, page)}/glyphs/${glyph.id}.png`, { signal }).then(
    (file) => assign(image, { src: URL.createObjectURL(file) }),
    () => assign(image, { alt: "No crop" }),
  );
  return h("li", image, h("span.writing", { lang: language(script) }, glyph.label ?? "–"), certainty(glyph));
}

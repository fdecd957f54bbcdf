// The template of a kind of letter: the words that it is known by, and how each field is found.

import { button, field, select, verbatim } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { scriptChoices } from "./field-form.js";
import { LETTER_KINDS, takes } from "./kinds.js";
import { rowsEditor, undoable } from "./rows.js";
import { rulesForm } from "./rules.js";

const phrases = (text) => text.split(",").flatMap((phrase) => phrase.trim() || []);

/** `named` is the input of the template's name. Gives the `element`, `show()` and `valid()`. */
export function letterForm(draft, named, lexicons) {
  const words = h("input.writing", {
    ...verbatim,
    required: true,
    pattern: ".*[^\\s,].*",
    value: draft.definition.words?.join(", "),
    oninput: () => draft.describe({ words: phrases(words.value) }),
  });
  const script = select(scriptChoices("As the job"), draft.definition.script, {
    oninput: () => draft.describe({ script: script.value }),
  });
  const known = new Set([...lexicons, ...draft.definition.fields.flatMap(({ lexicon }) => lexicon ?? [])]);
  const fresh = ({ length }) => ({ name: `field_${length + 1}` });
  const rows = rowsEditor({ noun: "field", controls: (one, change) => controls(one, change, known), fresh }, (fields) =>
    draft.list(fields),
  );
  undoable(rows.element, draft);
  const rules = rulesForm(draft, lexicons);
  const undo = button("Undo", () => draft.undo(), { kind: "quiet" });
  const about = h(
    "div.about",
    field("Template name", named),
    field("Script", script),
    h("div.wide", field("Words", words, "A page is of this kind if it has one of these. Put commas between them.")),
  );
  const lead = "A field is found by its labels, its kind, its pattern or its lexicon.";
  const element = h(
    "div.letter",
    h("section.card", { "aria-label": "Template" }, about),
    h(
      "section.card",
      { "aria-label": "Fields" },
      h("div.bar", h("h2", "Fields"), h("small.grow", lead), undo),
      rows.element,
      rules.element,
    ),
    draft.sample &&
      h(
        "section.card",
        h("div.bar", h("h2", "The sample, as it was read")),
        h("p.writing.letter-text", draft.sample.text),
      ),
  );

  function show() {
    rows.show(draft.definition.fields);
    rules.show();
    undo.disabled = !draft.canUndo;
  }
  return { element, show, valid: () => words.reportValidity() };
}

function controls({ name, near = [], kind = "text", pattern, lexicon, required }, change, lexicons) {
  const inputs = {
    name: h("input", { ...verbatim, value: name, maxlength: 100 }),
    near: h("input", { ...verbatim, value: near.join(", ") }),
    kind: select(Object.entries(LETTER_KINDS), kind),
    pattern: h("input.code", { ...verbatim, value: pattern, maxlength: 500 }),
    lexicon: select([["", "None"], ...[...lexicons].map((one) => [one, one])], lexicon),
    required: h("input", { type: "checkbox", checked: Boolean(required) }),
  };
  const fitKind = () => {
    for (const key of ["pattern", "lexicon"]) inputs[key].disabled = !takes({ kind: inputs.kind.value }, key);
  };
  const apply = () => {
    fitKind();
    const texts = Object.entries(inputs).map(([key, input]) => [key, input.value]);
    change((before) => {
      const after = {
        ...before,
        ...Object.fromEntries(texts),
        near: phrases(inputs.near.value),
        required: inputs.required.checked,
      };
      return Object.fromEntries(
        Object.entries(after).filter(([key, value]) => value && value.length !== 0 && takes(after, key)),
      );
    });
  };
  fitKind();
  return h(
    "div.letter-field",
    { oninput: apply },
    field("Field name", inputs.name),
    field("Labels", inputs.near),
    field("Kind", inputs.kind),
    field("Pattern", inputs.pattern),
    field("Lexicon", inputs.lexicon),
    h("label.check", inputs.required, "Required"),
  );
}

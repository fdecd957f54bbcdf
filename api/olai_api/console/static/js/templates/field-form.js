// The settings of the selected field.

import { setup } from "../setup.js";
import { button, field, select, verbatim } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { cellsOf, confined } from "./boxes.js";
import { takes } from "./draft.js";

export const KINDS = { text: "Text", comb: "Comb of boxes", digits: "Digits", checkbox: "Check box" };
const SIDES = ["Left", "Top", "Width", "Height"];

export const scriptChoices = (inherited) => [["", inherited], ["auto", "Detect"], ...Object.entries(setup.scripts)];

/** `show()` brings it up to date with the draft. */
export function fieldForm(draft, viewer, lexicons) {
  // A lexicon that was deleted since still shows, and saving then says that it is missing.
  const known = new Set([...lexicons, ...draft.definition.fields.flatMap(({ lexicon }) => lexicon ?? [])]);
  const controls = {
    name: h("input", { ...verbatim, maxlength: 100, required: true }),
    kind: select(Object.entries(KINDS)),
    script: select(scriptChoices("As the form")),
    cells: h("input", { type: "number", min: 1, max: 100, placeholder: "Find" }),
    lexicon: select([["", "None"], ...[...known].map((name) => [name, name])]),
    pattern: h("input.code", { ...verbatim, maxlength: 500, placeholder: "Such as 0\\d{9}" }),
  };
  const sides = SIDES.map(() => h("input", { type: "number", min: 0 }));
  const required = h("input", { type: "checkbox", oninput: () => draft.edit({ required: required.checked }) });
  for (const [key, control] of Object.entries(controls)) {
    control.addEventListener("input", () =>
      draft.edit({ [key]: key === "cells" ? control.validity.valid && control.valueAsNumber : control.value }),
    );
  }
  const place = () => {
    const box = sides.map((side) => side.valueAsNumber);
    if (viewer.size && box.every(Number.isFinite)) draft.edit({ box: confined(box, viewer.size) });
    show(true);
  };
  const remove = () => {
    viewer.surface.focus();
    draft.remove();
  };
  // One step of undo for each control that is changed, however many keys that takes.
  let changing;
  const element = h(
    "form.field-form",
    {
      "aria-label": "Selected field",
      onfocusin: () => (changing = false),
      onsubmit: (event) => event.preventDefault(),
    },
    field("Field name", controls.name),
    field("Kind", controls.kind),
    field("Field script", controls.script),
    field("Lexicon", controls.lexicon),
    field("Pattern", controls.pattern),
    field("Cells", controls.cells),
    h(
      "div.sides",
      { onchange: place },
      SIDES.map((name, side) => field(name, sides[side])),
    ),
    h(
      "div.row",
      h("label.check.grow", required, "Must be filled in"),
      button("Delete field", remove, { icon: "trash", kind: "quiet" }),
    ),
  );
  const beforeChange = () => {
    if (!changing) draft.checkpoint();
    changing = true;
  };
  element.addEventListener("input", beforeChange, { capture: true });

  function show(evenIfTyping = false) {
    const { selected } = draft;
    element.hidden = !selected;
    if (!selected) return;
    const put = (control, value) =>
      (evenIfTyping || control !== document.activeElement) && (control.value = value ?? "");
    const values = { kind: "text", ...selected, cells: cellsOf(selected).length || "" };
    for (const [key, control] of Object.entries(controls)) {
      put(control, values[key]);
      control.parentElement.hidden = !takes(selected, key);
    }
    sides.forEach((side, index) => put(side, selected.box[index]));
    required.checked = Boolean(selected.required);
  }

  const rename = () => {
    show(true);
    controls.name.focus();
    controls.name.select();
  };
  return { element, show, rename };
}

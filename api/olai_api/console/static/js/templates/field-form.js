// The settings of the selected field.

import { setup } from "../setup.js";
import { button, field, select, verbatim } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { confined } from "./boxes.js";
import { KINDS, takes } from "./kinds.js";
import { rowsEditor, undoable } from "./rows.js";

const KIND_CHOICES = Object.entries(KINDS);
const COLUMN_KINDS = KIND_CHOICES.filter(([kind]) => !["table", "choice"].includes(kind));
const ORDERS = { dmy: "Day first", mdy: "Month first", ymd: "Year first" };
const SIDES = ["Left", "Top", "Width", "Height"];

export const scriptChoices = (inherited) => [["", inherited], ["auto", "Detect"], ...Object.entries(setup.scripts)];

/** `show()` brings it up to date with the draft. */
export function fieldForm(draft, viewer, lexicons) {
  // A lexicon that was deleted since still shows, and saving then says that it is missing.
  const known = new Set([...lexicons, ...draft.definition.fields.flatMap(({ lexicon }) => lexicon ?? [])]);
  const controls = {
    name: h("input", { ...verbatim, maxlength: 100, required: true }),
    kind: select(KIND_CHOICES),
    script: select(scriptChoices("As the form")),
    cells: h("input", { type: "number", min: 1, max: 100, placeholder: "Find" }),
    order: select(Object.entries(ORDERS)),
    decimals: h("input", { type: "number", min: 0, max: 2, placeholder: "0" }),
    rows: h("input", { type: "number", min: 1, max: 100, required: true }),
    lexicon: select([["", "None"], ...[...known].map((name) => [name, name])]),
    pattern: h("input.code", { ...verbatim, maxlength: 500, placeholder: "Such as 0\\d{9}" }),
  };
  const sides = SIDES.map(() => h("input", { type: "number", min: 0 }));
  const required = h("input", { type: "checkbox", oninput: () => draft.edit({ required: required.checked }) });
  const multiple = h("input", { type: "checkbox", oninput: () => draft.edit({ multiple: multiple.checked }) });
  const options = rowsEditor({ noun: "option", controls: optionControls }, (options) => draft.edit({ options }));
  const columns = rowsEditor(
    { noun: "column", controls: columnControls, fresh: ({ length }) => ({ name: `column_${length + 1}` }) },
    (columns) => draft.edit({ columns }),
  );
  const drawOptions = button("Draw its options", () => {
    draft.drawingOptions = !draft.drawingOptions;
    draft.select(draft.selected);
  });
  const choice = h(
    "div.wide",
    options.element,
    h("div.row", h("label.check.grow", multiple, "Several may be marked"), drawOptions),
  );
  for (const [key, control] of Object.entries(controls)) {
    control.addEventListener("input", () =>
      draft.edit({
        [key]: control.type === "number" ? control.validity.valid && control.valueAsNumber : control.value,
      }),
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
  const element = h(
    "form.field-form",
    {
      "aria-label": "Selected field",
      onsubmit: (event) => event.preventDefault(),
    },
    field("Field name", controls.name),
    field("Kind", controls.kind),
    field("Field script", controls.script),
    field("Lexicon", controls.lexicon),
    field("Pattern", controls.pattern),
    field("Cells", controls.cells),
    field("Date order", controls.order),
    field("Cells after the point", controls.decimals),
    field("Rows", controls.rows),
    choice,
    columns.element,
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
  undoable(element, draft);

  function show(evenIfTyping = false) {
    const { selected } = draft;
    element.hidden = !selected;
    if (!selected) return;
    const put = (control, value) => {
      if (evenIfTyping || control !== document.activeElement) control.value = value ?? "";
    };
    const values = { kind: "text", order: "dmy", ...selected, cells: selected.cells?.length ?? selected.cells };
    for (const [key, control] of Object.entries(controls)) {
      put(control, values[key]);
      control.parentElement.hidden = !takes(selected, key);
    }
    for (const [index, side] of sides.entries()) put(side, selected.box[index]);
    [required.checked, multiple.checked] = [Boolean(selected.required), Boolean(selected.multiple)];
    [choice.hidden, columns.element.hidden] = [!takes(selected, "options"), !takes(selected, "columns")];
    drawOptions.ariaPressed = draft.drawingOptions;
    const owner = draft.definition.fields.indexOf(selected);
    options.show(selected.options, owner);
    columns.show(selected.columns, owner);
  }

  const rename = () => {
    show(true);
    controls.name.focus();
    controls.name.select();
  };
  return { element, show, rename };
}

/** An input that sets `key` of its row. */
function bound(control, key, change) {
  const value = () => (control.type === "number" ? control.valueAsNumber || undefined : control.value);
  control.addEventListener("input", () => change((item) => ({ ...item, [key]: value() })));
  return control;
}

const optionControls = ({ value }, change) =>
  bound(h("input", { ...verbatim, value, maxlength: 100, "aria-label": "Option" }), "value", change);

const columnControls = ({ name, kind = "text", width }, change) => [
  bound(h("input", { ...verbatim, value: name, maxlength: 100, "aria-label": "Column" }), "name", change),
  bound(select(COLUMN_KINDS, kind, { "aria-label": "Its kind" }), "kind", change),
  bound(
    h("input", {
      type: "number",
      value: width,
      min: 0,
      step: "any",
      placeholder: "Width",
      "aria-label": "Its share of the width",
    }),
    "width",
    change,
  ),
];

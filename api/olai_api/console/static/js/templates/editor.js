// Draws a template's fields on its blank form.

import { link } from "../address.js";
import { mayTake, namesOf } from "../library.js";
import { button, field, select, verbatim } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { banner, empty } from "../ui/states.js";
import { count } from "../words.js";
import { confined } from "./boxes.js";
import { Canvas } from "./canvas.js";
import { downloads } from "./downloads.js";
import { Draft, editLink, unsaved } from "./draft.js";
import { fieldForm, scriptChoices } from "./field-form.js";
import { fieldList } from "./field-list.js";

export async function editorView({ params: [name = ""], signal }) {
  if (!name && !unsaved.has(name)) {
    const start = h("a.button", { href: link("/templates") }, "Choose a blank form");
    return empty(
      { title: "New template", text: "A template starts from a picture of its blank form.", level: "h1" },
      start,
    );
  }
  const [draft, lexicons] = await Promise.all([Draft.open(name, signal), namesOf("lexicons", signal)]);
  const canvas = new Canvas(draft, signal);
  const form = fieldForm(draft, canvas.viewer, lexicons);
  const list = fieldList(draft, canvas.viewer);
  const [title, state, trouble] = [h("bdi"), h("p.muted"), h("div.refusals", { role: "alert" })];
  const undo = button("Undo", () => draft.undo(), { kind: "quiet" });
  const named = h("input", {
    ...verbatim,
    maxlength: 100,
    required: true,
    pattern: "[^\\/]*",
    title: "A name has no slash.",
    value: draft.definition.name,
    oninput: () => draft.describe({ name: named.value.trim() }),
  });
  const script = select(scriptChoices("As the job"), draft.definition.script, {
    oninput: () => draft.describe({ script: script.value }),
  });

  async function save() {
    fill(trouble);
    if (!named.reportValidity()) return;
    if (draft.definition.name !== draft.storedAs && !(await mayTake("templates", draft.definition.name))) return;
    try {
      await draft.save();
    } catch (error) {
      return fill(trouble, banner("Not saved. ", error.message));
    }
    if (!signal.aborted) history.replaceState(null, "", editLink(draft.storedAs));
    notify(`Saved “${draft.storedAs}”.`);
  }

  function add() {
    const { size } = canvas.viewer;
    if (!size) return;
    const first = [size[0] / 3, size[1] / 3, size[0] / 3, size[1] / 20];
    const [x, y, width, height] = draft.definition.fields.at(-1)?.box ?? first;
    draft.add(confined([x, Math.min(y + 1.4 * height, size[1] - height), width, height], size));
    form.rename();
  }

  function draw() {
    fill(title, draft.storedAs || "New template");
    fill(state, count(draft.definition.fields.length, "field"), draft.dirty ? " · Unsaved changes" : " · Saved");
    undo.disabled = !draft.canUndo;
    form.show();
    list.show();
  }

  canvas.addEventListener("drawn", form.rename);
  draft.addEventListener("change", draw, { signal });
  draw();
  const tools = h(
    "div.bar",
    modes(canvas),
    h("div.row", undo, button("Add field", add, { icon: "plus", kind: "quiet" })),
  );
  const about = h("div.bar.about", field("Template name", named), field("Script", script));
  return h(
    "div.desk",
    h(
      "header.heading",
      h("div", h("h1", title), state),
      h("div.row", downloads(draft), button("Save", save, { kind: "primary" })),
    ),
    trouble,
    h(
      "div.split.editor",
      h("section.card", { "aria-label": "Blank form" }, tools, canvas.viewer.element),
      h("section.card", { "aria-label": "Template" }, about, list.element, form.element),
    ),
  );
}

function modes(canvas) {
  const choose = (drawing) => {
    canvas.drawing = drawing;
    canvas.viewer.element.classList.toggle("drawing", drawing);
    [draw.ariaPressed, move.ariaPressed] = [drawing, !drawing];
  };
  const draw = h("button", { type: "button", onclick: () => choose(true) }, "Draw");
  const move = h("button", { type: "button", onclick: () => choose(false) }, "Pan");
  choose(true);
  return h("div.tabs", { role: "group", "aria-label": "What a drag does" }, draw, move);
}

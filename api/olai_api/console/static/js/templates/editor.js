// Edits a template: a form's fields are drawn on its blank, and a letter's are listed.

import { link } from "../address.js";
import { namesOf } from "../library.js";
import { button, field, select, verbatim } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { chosenFile } from "../ui/files.js";
import { complain, notify } from "../ui/notices.js";
import { empty } from "../ui/states.js";
import { count, label } from "../words.js";
import { confined, moved } from "./boxes.js";
import { Canvas } from "./canvas.js";
import { downloads } from "./downloads.js";
import { Draft, unsaved } from "./draft.js";
import { fieldForm, scriptChoices } from "./field-form.js";
import { fieldList } from "./field-list.js";
import { letterForm } from "./letter.js";
import { pageTools } from "./pages.js";
import { rulesForm } from "./rules.js";
import { saving } from "./saving.js";
import { proposals, trial } from "./tasks.js";
import { showTrial } from "./trial.js";

/** From one line of a form to the next, in heights of a field. */
const LINE_STEP = 1.4;

export async function editorView({ params: [name = ""], signal }) {
  if (!name && !unsaved.has(name)) {
    const start = h("a.button", { href: link("/templates") }, "Choose a blank form");
    return empty(
      { title: "New template", text: "A template starts from a picture of its blank form.", level: "h1" },
      start,
    );
  }
  const [draft, lexicons] = await Promise.all([Draft.open(name, signal), namesOf("lexicons", signal)]);
  const saver = saving(draft, signal);
  const [title, state] = [h("bdi"), h("p.muted")];
  const named = h("input", {
    ...verbatim,
    maxlength: 100,
    required: true,
    pattern: "[^\\/]*",
    title: "A name has no slash.",
    value: draft.name,
    oninput: () => draft.rename(named.value.trim()),
  });
  const body = (draft.isLetter ? letterForm : blankForm)(draft, named, lexicons, signal);
  const valid = () => named.reportValidity() && body.valid();

  async function tryOn(sample) {
    if (sample) await showTrial(sample.name, await trial(draft.definition, await draft.blank(signal), sample, signal));
  }

  function draw() {
    if (named !== document.activeElement) named.value = draft.name;
    fill(title, draft.storedAs || "New template");
    fill(state, count(draft.definition.fields.length, "field"), draft.dirty ? " · Unsaved changes" : " · Saved");
    body.show();
  }

  draft.addEventListener("change", draw, { signal });
  draw();
  if (draft.imported) saver.save().catch(complain);
  draft.imported = false;
  const actions = [
    draft.sample && button("Try this letter", () => body.valid() && tryOn(draft.sample.file)),
    button("Try a sample", async () => body.valid() && tryOn(await chosenFile())),
    downloads(draft),
    button("Save", () => valid() && saver.save(), { kind: "primary" }),
  ];
  const top = h("header.heading", h("div", h("h1", title), state), h("div.row", actions));
  return h(draft.isLetter ? "div.column" : "div.desk", top, saver.element, body.element);
}

/** As `letterForm`, for a template whose fields are drawn on a blank. */
function blankForm(draft, named, lexicons, signal) {
  const canvas = new Canvas(draft, signal);
  const pages = pageTools(draft, signal);
  const form = fieldForm(draft, canvas.viewer, lexicons);
  const list = fieldList(draft, canvas.viewer);
  const rules = rulesForm(draft, lexicons);
  const undo = button("Undo", () => draft.undo(), { kind: "quiet" });
  const copy = button("Duplicate", duplicate, { kind: "quiet" });
  const script = select(scriptChoices("As the job"), draft.definition.script, {
    oninput: () => draft.describe({ script: script.value }),
  });

  function add() {
    const { size } = canvas.viewer;
    if (!size) return;
    const first = [size[0] / 3, size[1] / 3, size[0] / 3, size[1] / 20];
    const [x, y, width, height] = draft.shown.at(-1)?.box ?? first;
    draft.add(confined([x, Math.min(y + LINE_STEP * height, size[1] - height), width, height], size));
    form.rename();
  }

  /** Below the original, as the next line of a form is; at the foot of the page, beside it. */
  function duplicate() {
    const [{ size }, { box }] = [canvas.viewer, draft.selected];
    if (!size) return;
    const fits = box[1] + (1 + LINE_STEP) * box[3] <= size[1];
    draft.duplicate(moved(box, fits ? [0, LINE_STEP * box[3]] : [box[2], 0], size));
    form.rename();
  }

  async function propose() {
    const added = draft.adopt(await proposals(await draft.blank(signal), signal));
    notify(
      added ? `Added ${count(added, "field")}. Name them, and delete what is no field.` : "No more fields were found.",
    );
  }

  function show() {
    pages.show();
    copy.disabled = !draft.selected;
    rules.show();
    undo.disabled = !draft.canUndo;
    form.show();
    list.show();
  }

  canvas.addEventListener("drawn", form.rename);
  const tools = h(
    "div.bar",
    modes(canvas),
    pages.pager,
    pages.menu,
    h(
      "div.row",
      undo,
      copy,
      button("Propose fields", propose, { kind: "quiet" }),
      button("Add field", add, { icon: "plus", kind: "quiet" }),
    ),
  );
  const about = h("div.bar.about", field("Template name", named), field("Script", script));
  const element = h(
    "div.split.editor",
    h("section.card", { "aria-label": "Blank form" }, tools, canvas.viewer.element),
    h("section.card", { "aria-label": "Template" }, about, list.element, form.element, rules.element),
  );
  return { element, show, valid: () => true };
}

function modes(canvas) {
  const choose = (mode) => {
    canvas.mode = mode;
    canvas.viewer.element.dataset.mode = mode;
    for (const one of tabs) one.ariaPressed = one.value === mode;
  };
  const tabs = ["draw", "erase", "pan"].map((value) =>
    h("button", { type: "button", value, onclick: () => choose(value) }, label(value)),
  );
  choose("draw");
  return h("div.tabs", { role: "group", "aria-label": "What a drag does" }, tabs);
}

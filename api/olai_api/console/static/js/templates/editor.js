// Draws a template's fields on its blank form.

import { link } from "../address.js";
import { mayTake, namesOf } from "../library.js";
import { button, field, select, verbatim } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { chosenFile } from "../ui/files.js";
import { redraw } from "../ui/live.js";
import { notify } from "../ui/notices.js";
import { banner, empty } from "../ui/states.js";
import { count, sentence } from "../words.js";
import { confined, moved } from "./boxes.js";
import { Canvas } from "./canvas.js";
import { downloads } from "./downloads.js";
import { Draft, editLink, unsaved } from "./draft.js";
import { fieldForm, scriptChoices } from "./field-form.js";
import { fieldList } from "./field-list.js";
import { rulesForm } from "./rules.js";
import { proposals, scenesOf, trial } from "./tasks.js";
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
  const pager = h("div.tabs", { role: "group", "aria-label": "Pages of the blank" });
  const scenes = async () => {
    const found = await scenesOf(draft.blank, signal);
    pageCount = found.length;
    draw();
    return found;
  };
  let pageCount = 1;
  const canvas = new Canvas(draft, scenes, signal);
  const form = fieldForm(draft, canvas.viewer, lexicons);
  const list = fieldList(draft, canvas.viewer);
  const rules = rulesForm(draft);
  const [title, state, trouble] = [h("bdi"), h("p.muted"), h("div.refusals", { role: "alert" })];
  const undo = button("Undo", () => draft.undo(), { kind: "quiet" });
  const copy = button("Duplicate", duplicate, { kind: "quiet" });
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
      // The line is one of a file that the user never saw.
      return fill(trouble, banner("Not saved. ", sentence(error.message.replace(/^.*?, line 1: /, ""))));
    }
    if (!signal.aborted) history.replaceState(null, "", editLink(draft.storedAs));
    notify(`Saved “${draft.storedAs}”.`);
  }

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
    const added = draft.adopt(await proposals(draft.blank, signal));
    notify(
      added ? `Added ${count(added, "field")}. Name them, and delete what is no field.` : "No more fields were found.",
    );
  }

  async function trySample() {
    const sample = await chosenFile();
    if (sample) await showTrial(sample.name, await trial(draft, sample, signal));
  }

  function draw() {
    const tab = (_, place) =>
      h("button", { type: "button", onclick: () => draft.turnTo(place + 1) }, `Page ${place + 1}`);
    redraw(pager, pageCount, () => pageCount > 1 && Array.from({ length: pageCount }, tab));
    for (const [place, one] of [...pager.children].entries()) one.ariaPressed = place + 1 === draft.page;
    copy.disabled = !draft.selected;
    rules.show();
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
    pager,
    h(
      "div.row",
      undo,
      copy,
      button("Propose fields", propose, { kind: "quiet" }),
      button("Add field", add, { icon: "plus", kind: "quiet" }),
    ),
  );
  const about = h("div.bar.about", field("Template name", named), field("Script", script));
  return h(
    "div.desk",
    h(
      "header.heading",
      h("div", h("h1", title), state),
      h("div.row", button("Try a sample", trySample), downloads(draft), button("Save", save, { kind: "primary" })),
    ),
    trouble,
    h(
      "div.split.editor",
      h("section.card", { "aria-label": "Blank form" }, tools, canvas.viewer.element),
      h("section.card", { "aria-label": "Template" }, about, list.element, form.element, rules.element),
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

// A template's fields in order, for choosing one without a pointer.

import { fill, h } from "../ui/dom.js";
import { empty } from "../ui/states.js";
import { KINDS } from "./kinds.js";

const NONE = {
  title: "No fields yet",
  text: "Drag across each place where people write, or have the fields proposed.",
};

/** `show()` brings it up to date with the draft. */
export function fieldList(draft, viewer) {
  const element = h("div.scroll");
  let shown;

  function row([name, kind, selected], place) {
    const onclick = () => {
      const { page } = draft;
      draft.select(draft.definition.fields[place]);
      if (draft.page === page) viewer.reveal(draft.selected.box);
    };
    const attributes = { type: "button", "aria-pressed": selected, onclick };
    return h("li", h("button.record", attributes, h("bdi", name ?? "Unnamed"), h("small", KINDS[kind ?? "text"])));
  }

  function show() {
    const rows = draft.definition.fields.map((field) => [field.name, field.kind, field === draft.selected]);
    // Rebuilt under a click, a row would lose it.
    if (JSON.stringify(rows) === shown) return;
    shown = JSON.stringify(rows);
    const focused = element.contains(document.activeElement);
    fill(element, rows.length ? h("ul.records", { "aria-label": "Fields" }, rows.map(row)) : empty(NONE));
    const chosen = element.querySelector("[aria-pressed=true]");
    if (!chosen) return;
    if (focused) chosen.focus();
    else element.scrollTop = chosen.offsetTop - element.clientHeight / 2;
  }

  return { element, show };
}

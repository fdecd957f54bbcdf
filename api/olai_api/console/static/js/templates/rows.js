// A list of like things that is edited in place: a choice's options, a table's columns, a template's rules.

import { button, iconButton } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { redraw } from "../ui/live.js";

/**
 * `controls(item, change)` gives an item's inputs, each of which calls `change` with what the item becomes. `fresh`
 * makes an item for the button that adds one. `write` takes the new list, and `show(items, owner)` brings it up to date.
 */
export function rowsEditor({ noun, controls, fresh }, write) {
  const list = h("ul");
  let [items, edition] = [[], 0];
  const put = (changed) => {
    items = changed;
    write(changed);
  };
  const reshape = (changed) => {
    element.dispatchEvent(new Event("input", { bubbles: true })); // as typing does, for whoever keeps the undo steps
    edition++;
    put(changed);
  };
  const row = (item, place) =>
    h(
      "li",
      controls(item, (changed) => put(items.with(place, changed(items[place])))),
      iconButton("close", `Remove ${noun} ${place + 1}`, () => reshape(items.toSpliced(place, 1))),
    );
  const add =
    fresh && button(`Add a ${noun}`, () => reshape([...items, fresh(items)]), { icon: "plus", kind: "quiet" });
  const element = h("div.rows", list, add);

  function show(now = [], owner) {
    // What was typed here is there already, and redrawing it would take the focus away.
    if (now !== items && JSON.stringify(now) !== JSON.stringify(items)) edition++;
    items = now;
    redraw(list, [edition, owner], () => items.map(row));
  }
  return { element, show };
}

/** One step of undo for each control in `element` that is changed, however many keys that takes. */
export function undoable(element, draft) {
  let changing = false;
  const beforeChange = () => {
    if (!changing) draft.checkpoint();
    changing = true;
  };
  element.addEventListener("focusin", () => (changing = false));
  element.addEventListener("input", beforeChange, { capture: true });
}

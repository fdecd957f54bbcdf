// A button that unfolds a few actions.

import { button } from "./controls.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** `items` are pairs of a name and an action. The menu stays open, and the item busy, until the action ends. */
export function downloadMenu(title, items) {
  const summary = h("summary.button", icon("download"), title);
  const fold = () => {
    if (menu.contains(document.activeElement)) summary.focus();
    menu.open = false;
  };
  const item = ([name, action]) =>
    h(
      "li",
      button(name, () => Promise.resolve(action()).then(fold)),
    );
  const menu = h(
    "details.menu",
    {
      onkeydown: (event) => event.key === "Escape" && fold(),
      onfocusout: (event) => event.relatedTarget && !menu.contains(event.relatedTarget) && (menu.open = false),
    },
    summary,
    h("ul.card", items.map(item)),
  );
  return menu;
}

// A button that unfolds a few actions.

import { button } from "./controls.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

/** `items` are pairs of a name and an action. The menu stays open, and the item busy, until the action ends. */
export function actionMenu(title, symbol, items) {
  const summary = h("summary.button", icon(symbol), title);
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
      onfocusout: ({ relatedTarget }) => {
        if (relatedTarget && !menu.contains(relatedTarget)) menu.open = false;
      },
    },
    summary,
    h("ul.card", items.map(item)),
  );
  return menu;
}

export const downloadMenu = (title, items) => actionMenu(title, "download", items);

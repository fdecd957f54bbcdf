// Turning the pages of a list. The API pages only forwards, so the address holds the cursor of every page so far.

import { link } from "../address.js";
import { assign, h } from "./dom.js";
import { icon } from "./icons.js";

/** Gives the `cursor` to ask with, the `element`, and `offer`, which takes the answer's `next_cursor`. */
export function paging(base, { after, ...query }) {
  const trail = after?.split(".") ?? [];
  const turn = (cursors) => link(base, { ...query, after: cursors.join(".") });
  const newer = h("a.button", { href: turn(trail.slice(0, -1)), hidden: !trail.length }, icon("left"), "Newer");
  const older = h("a.button", "Older", icon("right"));
  return {
    cursor: trail.at(-1),
    element: h("nav.row.paging", { "aria-label": "Pages of the list" }, newer, older),
    offer: (cursor) => assign(older, { href: turn([...trail, cursor]), hidden: !cursor }),
  };
}

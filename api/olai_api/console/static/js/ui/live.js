// Parts of a view that keep themselves up to date, in place, so that the focus and a click under way are not lost.

import { poll } from "../timing.js";
import { fill, h } from "./dom.js";
import { banner } from "./states.js";

const BUSY_SECONDS = 0.7;
const IDLE_SECONDS = 5;

/**
 * Calls `load` now, and then often while it gives true or after a "change" of `stirring`, and otherwise seldom.
 * Gives `reload`, and the element `trouble`, which says when the service cannot be reached.
 */
export async function live(load, stirring, signal) {
  const trouble = h("div.trouble", { role: "status" });
  let [busy, loaded] = [await load(), Date.now()];

  async function reload() {
    try {
      busy = await load();
      fill(trouble);
    } catch (error) {
      if (!trouble.hasChildNodes()) fill(trouble, banner(error.message, " The list will catch up by itself."));
    }
    loaded = Date.now();
  }

  let stirred = false;
  stirring.addEventListener("change", () => (stirred = true), { signal });
  const look = () => {
    const due = busy || stirred || Date.now() - loaded >= 1000 * IDLE_SECONDS;
    stirred = false;
    return due && reload();
  };
  poll(() => BUSY_SECONDS, look, signal);
  return { reload, trouble };
}

/** Makes `children` the content of `parent`, and leaves alone those that are there already. */
export function arrange(parent, children) {
  for (const old of [...parent.children]) if (!children.includes(old)) old.remove();
  for (const [place, child] of children.entries()) {
    if (parent.children[place] !== child) parent.insertBefore(child, parent.children[place]);
  }
}

const drawnFrom = new WeakMap();

/** Fills `element` with `content()`, unless it was last filled from the same `state`. */
export function redraw(element, state, content) {
  if (drawnFrom.get(element) === JSON.stringify(state)) return;
  drawnFrom.set(element, JSON.stringify(state));
  fill(element, content());
}

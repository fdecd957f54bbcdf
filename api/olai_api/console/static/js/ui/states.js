// What stands in for content: while it loads, when there is none, and when it could not be had.

import { button } from "./controls.js";
import { h } from "./dom.js";
import { icon } from "./icons.js";

export const loading = (text = "Loading…") => h("div.state.loading", { role: "status" }, icon("spin"), text);

export const empty = ({ title, text, level = "h2" }, ...actions) =>
  h(
    "div.state",
    h("img", { src: "console/leaves.svg", alt: "", width: 170, height: 80 }),
    h(level, title),
    h("p", text),
    actions.length > 0 && h("div.row", actions),
  );

export function failure(error, retry, level = "h2") {
  const title = error.status === 404 ? "Not found" : "This could not be loaded";
  const again = error.status !== 404 && button("Try again", retry, { icon: "retry" });
  return h("div.state.failed", { role: "alert" }, icon("alert"), h(level, title), h("p", error.message), again);
}

export const banner = (...content) => h("p.banner", icon("alert"), h("span", content));

// Buttons, fields and tables.

import { assign, h, newId } from "./dom.js";
import { icon } from "./icons.js";
import { complain } from "./notices.js";

/** A listener that runs `action` once at a time, marks `element` as busy meanwhile, and reports a failure. */
const attempt = (element, action) => async (event) => {
  event.preventDefault();
  if (element.ariaBusy) return;
  element.ariaBusy = "true";
  try {
    await action(event);
  } catch (error) {
    complain(error);
  } finally {
    element.ariaBusy = null;
  }
};

export function button(text, action, { icon: name, kind = "plain", ...attributes } = {}) {
  const element = h(`button.button.${kind}`, { type: "button", ...attributes }, name && icon(name), text);
  return assign(element, { onclick: attempt(element, action) });
}

export const iconButton = (name, title, action) =>
  button("", action, { icon: name, kind: "bare", title, "aria-label": title });

export function field(name, control, hint) {
  const note = hint && h("small", { id: newId() }, hint);
  assign(control, { id: newId(), "aria-describedby": note?.id });
  return h("div.field", h("label", { for: control.id }, name), control, note);
}

/** `choices` are pairs of a value and its name. */
export const select = (choices, chosen, attributes = {}) =>
  h(
    "select",
    attributes,
    choices.map(([value, name]) => h("option", { value, selected: value === chosen }, name)),
  );

/** A column whose title is empty holds actions. */
export function table(name, titles, body) {
  const heads = titles.map((title) => h("th", { scope: "col" }, title || h("span.unseen", "Actions")));
  return h("table", { "aria-label": name }, h("thead", h("tr", heads)), body);
}

/** Each of `entries` is a name, a figure, and perhaps a remark. */
export const figures = (entries) =>
  h(
    "dl.figures",
    entries.map(([name, figure, remark]) =>
      h("div.card", h("dt", name), h("dd", h("strong", figure), h("small", remark))),
    ),
  );

export const heading = (title, lead, ...actions) =>
  h("header.heading", h("div", h("h1", title), lead && h("p.muted", lead)), h("div.row", actions));

/** Whether an input method is using this key. Safari ends the composition first, and tells only by the code 229. */
export const composing = (event) => event.isComposing || event.keyCode === 229;

/** The attributes of a field for a page's text, which the browser must not improve. */
export const verbatim = { type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false" };

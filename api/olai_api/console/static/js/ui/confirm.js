// Dialogs, such as the one that asks before something that cannot be undone.

import { button } from "./controls.js";
import { h, newId } from "./dom.js";

export const confirmed = async (question, consequence, verb) =>
  (await answer(question, consequence, "Keep it", [[verb, "danger"]])) === verb;

/** Each of `choices` is a button's text and its kind. Gives the text, or an empty one if the user declines. */
export function answer(question, consequence, decline, choices) {
  const [title, text] = [h("h2", { id: newId() }, question), h("p", { id: newId() }, consequence)];
  const dialog = h(
    "dialog.card",
    { "aria-labelledby": title.id, "aria-describedby": text.id },
    title,
    text,
    h(
      "div.row",
      button(decline, () => dialog.close()),
      choices.map(([choice, kind]) => button(choice, () => dialog.close(choice), { kind })),
    ),
  );
  return modal(dialog);
}

/** Shows it until it is closed, and gives its `returnValue`. */
export function modal(dialog) {
  document.body.append(dialog);
  dialog.showModal();
  addEventListener("hashchange", () => dialog.close(), { once: true }); // It was about the view that is left.
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue);
    });
  });
}

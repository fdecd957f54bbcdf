// Dialogs, such as the one that asks before something that cannot be undone.

import { button } from "./controls.js";
import { h, newId } from "./dom.js";

export async function confirmed(question, consequence, verb) {
  const [title, text] = [h("h2", { id: newId() }, question), h("p", { id: newId() }, consequence)];
  const dialog = h(
    "dialog.card",
    { "aria-labelledby": title.id, "aria-describedby": text.id },
    title,
    text,
    h(
      "div.row",
      button("Keep it", () => dialog.close()),
      button(verb, () => dialog.close("yes"), { kind: "danger" }),
    ),
  );
  return (await modal(dialog)) === "yes";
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

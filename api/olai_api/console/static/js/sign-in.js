// Asks for a key, in place of whichever view was wanted. Signing out leaves no lease, and nothing in any tab.

import { may } from "./caller.js";
import { releaseAll } from "./corrections.js";
import { key } from "./key.js";
import { field } from "./ui/controls.js";
import { h } from "./ui/dom.js";
import { restart } from "./ui/unsaved.js";

key.addEventListener("end", () => {
  if (key.value && may("review")) releaseAll();
  restart();
});

export function signInView() {
  const secret = h("input", {
    type: "password",
    required: true,
    "data-first": true,
    autocomplete: "off",
    pattern: "\\s*[!-~]+\\s*",
    title: "A key has only Latin letters, digits and signs.",
  });
  const lasting = h("input", { type: "checkbox" });
  const onsubmit = (event) => {
    event.preventDefault();
    key.keep(secret.value.trim(), lasting.checked);
  };
  return h(
    "form.sign-in.card",
    { onsubmit },
    h("img", { src: "console/leaf.svg", alt: "", width: 52, height: 52 }),
    h("h1", "Sign in"),
    h("p.muted", "Whoever runs this service makes a key with ", h("code", "olai keys create"), "."),
    field("API key", secret),
    key.refusal && h("p.fault", { role: "alert" }, key.refusal),
    h("label.check", lasting, "Remember it on this computer"),
    h("button.button.primary", { type: "submit" }, "Sign in"),
  );
}

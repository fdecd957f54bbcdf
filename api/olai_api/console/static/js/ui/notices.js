// Tells the user what happened, without taking the focus.

import { h } from "./dom.js";
import { icon } from "./icons.js";

const SHOWN_MS = 4000;
const notices = document.querySelector("#notices");

export function notify(text) {
  const notice = h("p.notice", icon("check"), text);
  notices.replaceChildren(notice);
  setTimeout(() => notice.remove(), SHOWN_MS);
}

/** Stays until it is dismissed, its view is left, or another notice takes its place. */
export function complain(error) {
  if (error.name === "AbortError") return;
  const dismiss = { type: "button", "aria-label": "Dismiss", onclick: dismissComplaint };
  notices.replaceChildren(h("p.notice.bad", icon("alert"), error.message, h("button", dismiss, icon("close"))));
}

export function dismissComplaint() {
  notices.querySelector(".bad")?.remove();
}

/** For screen readers alone. */
export function announce(text) {
  document.querySelector("#announcer").textContent = text;
}

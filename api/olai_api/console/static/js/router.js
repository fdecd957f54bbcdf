// Shows the view that the address names.
//
// A view is an async function of `{ params, query, signal }` that gives an element with an <h1>. Whatever has
// `data-first`, or else the heading, gets the focus. The signal is aborted when the view is left, which ends its
// requests, timers and listeners.

import { currentAddress } from "./address.js";
import { key } from "./key.js";
import { loadSetup, setup } from "./setup.js";
import { signInView } from "./sign-in.js";
import { h } from "./ui/dom.js";
import { empty, failure, loading } from "./ui/states.js";

const PATIENCE_MS = 200;

const main = document.querySelector("main");
const signOut = document.querySelector("#sign-out");
let routes, visit;

export function startRouter(table) {
  routes = table;
  addEventListener("hashchange", refresh);
  key.addEventListener("change", refresh);
  signOut.addEventListener("click", () => {
    key.forget();
    location.reload(); // Nothing of this tenant's stays in memory.
  });
  refresh();
}

export async function refresh() {
  visit?.abort();
  const { signal } = (visit = new AbortController());
  const { base, query } = currentAddress();
  const focused = document.activeElement.id;
  markSection(base);
  main.inert = true;
  // The last view stays for a moment, so that a quick answer does not flash.
  const slow = setTimeout(() => signal.aborted || show(loading()), PATIENCE_MS);
  const view = await open(base, query, signal).catch((error) => failure(error, refresh, "h1"));
  clearTimeout(slow);
  if (signal.aborted) return;

  show(view);
  signOut.hidden = !key.value;
  const heading = view.querySelector("h1");
  heading.tabIndex = -1;
  document.title = `${heading.textContent} · Olai`;
  ((focused && document.getElementById(focused)) || view.querySelector("[data-first]") || heading).focus();
}

function show(content) {
  main.replaceChildren(content);
  main.inert = false;
}

async function open(base, query, signal) {
  // Without a key, each time: one may have been made since.
  if (!setup.scripts || !key.value) await loadSetup();
  if (setup.needsKey && !key.value) return signInView();
  for (const [pattern, view] of routes) {
    const params = pattern.exec(base)?.slice(1);
    if (params) return view({ params: params.map((part) => part && decodeURIComponent(part)), query, signal });
  }
  const home = h("a.button", { href: "#/jobs" }, "Go to the jobs");
  return empty({ title: "There is no such page", text: "The link may be incomplete.", level: "h1" }, home);
}

function markSection(base) {
  for (const section of document.querySelectorAll(".masthead nav a")) {
    section.ariaCurrent = `#${base === "/" ? "/jobs" : base}`.startsWith(section.hash) ? "page" : null;
  }
}

// Shows the view that the address names.
//
// A view is an async function of `{ params, query, signal }` that gives an element with an <h1>. Whatever has
// `data-first`, or else the heading, gets the focus. The signal is aborted when the view is left, which ends its
// requests, timers and listeners.

import { currentAddress } from "./address.js";
import { caller, loadCaller, may } from "./caller.js";
import { key } from "./key.js";
import { loadSetup, setup } from "./setup.js";
import { signInView } from "./sign-in.js";
import { confirmed } from "./ui/confirm.js";
import { fill, h } from "./ui/dom.js";
import { dismissComplaint } from "./ui/notices.js";
import { empty, failure, loading } from "./ui/states.js";
import { hasUnfinishedWork, restart } from "./ui/unsaved.js";

const PATIENCE_MS = 200;

const main = document.querySelector("main");
const signOut = document.querySelector("#sign-out");
const sections = document.querySelectorAll(".masthead nav a");
/** `introduced` is the key whose caller is known. */
let routes, visit, introduced;

export function startRouter(table) {
  routes = table;
  addEventListener("hashchange", refresh);
  key.addEventListener("change", refresh);
  signOut.addEventListener("click", leave);
  refresh();
}

async function leave() {
  const loss = "What you have not saved or sent in this tab will be lost.";
  if (hasUnfinishedWork() && !(await confirmed("Sign out?", loss, "Discard and sign out"))) return;
  key.signOut();
}

export async function refresh() {
  visit?.abort();
  visit = new AbortController();
  const { signal } = visit;
  const { base, query } = currentAddress();
  const focused = document.activeElement.id;
  markSection(base);
  dismissComplaint();
  main.inert = true;
  // The last view stays for a moment, so that a quick answer does not flash.
  const slow = setTimeout(() => signal.aborted || show(loading()), PATIENCE_MS);
  const view = await open(base, query, signal).catch((error) => failure(error, refresh, "h1"));
  clearTimeout(slow);
  if (signal.aborted) return;

  show(view);
  showCaller();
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
  if (introduced !== key.value) await introduce(signal);
  const { role } = sectionOf(base)?.dataset ?? {};
  if (role && !may(role)) {
    return empty({ title: "This is not for your key", text: `It needs the role ${role}.`, level: "h1" }, home());
  }
  for (const [pattern, view] of routes) {
    const params = pattern.exec(base)?.slice(1);
    if (params) return view({ params: params.map((part) => part && decodeURIComponent(part)), query, signal });
  }
  return empty({ title: "There is no such page", text: "The link may be incomplete.", level: "h1" }, home());
}

const home = () => h("a.button", { href: "#/batches" }, "Go to the batches");

/** Unsaved work outlasts a key that is replaced, but is never shown to somebody else. */
async function introduce(signal) {
  const earlier = { ...caller };
  await loadCaller(signal);
  if (earlier.tenant && (earlier.tenant !== caller.tenant || earlier.name !== caller.name)) {
    restart();
    await new Promise(() => {});
  }
  introduced = key.value;
}

function showCaller() {
  const known = introduced === key.value;
  const name = [h("bdi", caller.name), h("small", `${caller.tenant} · ${caller.role}`)];
  fill(document.querySelector("#caller"), known && key.value && name);
  signOut.hidden = !key.value;
  for (const section of sections) section.hidden = known && "role" in section.dataset && !may(section.dataset.role);
}

const sectionOf = (base) => [...sections].find(({ hash }) => `#${base === "/" ? "/batches" : base}`.startsWith(hash));

function markSection(base) {
  for (const section of sections) section.ariaCurrent = section === sectionOf(base) ? "page" : null;
}

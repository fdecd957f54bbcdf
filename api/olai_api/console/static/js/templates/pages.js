// The pages of the blank: turning, replacing, adding, moving and removing them.

import { confirmed } from "../ui/confirm.js";
import { h } from "../ui/dom.js";
import { chosenFile } from "../ui/files.js";
import { redraw } from "../ui/live.js";
import { actionMenu } from "../ui/menu.js";
import { notify } from "../ui/notices.js";
import { cleared, sheetsOf } from "./tasks.js";

const MOST_NAMED = 8;

/** `show()` brings it up to date with the draft. */
export function pageTools(draft, signal) {
  const [pager, menu] = [h("div.tabs", { role: "group", "aria-label": "Pages of the blank" }), h("div")];
  const numbers = () => draft.sheets.map((_, place) => place + 1);

  /** Puts the pages of a file in place of so many, from `start`. The first takes the fields of the one it replaces. */
  async function insert(start, replaced) {
    const file = await chosenFile();
    if (!file) return;
    const sheets = await sheetsOf(file, signal);
    const origins = sheets.map((_, place) => (place < replaced ? start + place + 1 : null));
    const spliced = (list, items) => list.toSpliced(start, replaced, ...items);
    draft.arrange(spliced(draft.sheets, sheets), spliced(numbers(), origins), start + 1);
    if (replaced) notify("Replaced. Check that the fields lie where they should.");
  }

  const reorder = (order, page) =>
    draft.arrange(
      order.map((number) => draft.sheets[number - 1]),
      order,
      page,
    );

  function move(step) {
    const [from, to] = [draft.page, draft.page + step];
    const swapped = (number) => (number === from ? to : number === to ? from : number);
    reorder(numbers().map(swapped), to);
  }

  async function clear() {
    if (!(await offerClearing(draft, signal))) notify("The blank has no ink inside any field.");
  }

  function show() {
    const { page, sheets } = draft;
    const total = sheets?.length ?? 0;
    const tab = (number) => h("button", { type: "button", onclick: () => draft.turnTo(number) }, `Page ${number}`);
    redraw(pager, total, () => total > 1 && numbers().map(tab));
    for (const [place, one] of [...pager.children].entries()) one.ariaPressed = place + 1 === page;
    const actions = [
      page <= total && ["Replace this page", () => insert(draft.page - 1, 1)],
      ["Add pages", () => insert(draft.sheets.length, 0)],
      page > 1 && page <= total && ["Move this page earlier", () => move(-1)],
      page < total && ["Move this page later", () => move(1)],
      total > 1 && page <= total && ["Remove this page", () => reorder(numbers().toSpliced(draft.page - 1, 1))],
      ["Erase inside the fields", clear],
    ];
    const focused = menu.contains(document.activeElement);
    redraw(menu, [page, total], () => total > 0 && actionMenu("Blank", "page", actions.filter(Boolean)));
    if (focused && !menu.contains(document.activeElement)) menu.querySelector("summary").focus();
  }

  return { pager, menu, show };
}

/** Asks whether to erase what the blank has inside the fields. Gives whether there was anything. */
export async function offerClearing(draft, signal) {
  const { sheets } = draft;
  const { blank, cleared: names } = await cleared(draft.definition, await draft.blank(signal), signal);
  if (!blank) return false;
  const named = names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? " and others" : "");
  const why = `The blank has ink inside ${named}. That ink is taken out of every scan, so keep it only if it is printed.`;
  if (await confirmed("Erase inside the fields?", why, "Erase it")) {
    if (sheets && sheets !== draft.sheets) throw new Error("The blank was changed meanwhile. Try again.");
    await draft.loadSheets(signal);
    const clean = await sheetsOf(blank, signal);
    draft.arrange(
      clean,
      clean.map((_, place) => place + 1),
    );
  }
  return true;
}

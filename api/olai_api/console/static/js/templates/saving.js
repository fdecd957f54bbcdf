// Saving a draft, and what the user can do when a colleague has saved first.

import { claim, onlyOver, stored } from "../library.js";
import { refresh } from "../router.js";
import { button } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { banner } from "../ui/states.js";
import { moment, sentence } from "../words.js";
import { editLink, unsaved } from "./draft.js";
import { offerClearing } from "./pages.js";

/** Gives `save`, and the `element` that says why it failed. */
export function saving(draft, signal) {
  const element = h("div.refusals", { role: "alert" });
  /** The fields' boxes when the user was last asked about ink inside them. */
  let asked;

  async function attempt(how) {
    fill(element);
    try {
      await draft.save(how);
    } catch (error) {
      if (signal.aborted) throw new Error(`“${draft.name}” was not saved. ${error.message}`);
      if (error.code === "stale_version" && draft.stored) return fill(element, await conflict());
      // The line is one of a file that the user never saw.
      return fill(element, banner("Not saved. ", sentence(error.message.replace(/^.*?, line 1: /, ""))));
    }
    if (!signal.aborted) history.replaceState(null, "", editLink(draft.storedAs));
    const unchecked = draft.stored.checked ? "" : " No worker could check it, so try a sample.";
    notify(`Saved “${draft.storedAs}”.${unchecked}`);
  }

  async function asNew() {
    const headers = await claim("templates", draft.name);
    if (headers) await attempt({ headers, asCopy: true });
  }

  async function conflict() {
    const theirs = await stored("templates", draft.storedAs);
    const again = () => attempt({ headers: onlyOver(theirs.version) });
    const copy = () => {
      if (draft.name === draft.storedAs) draft.rename(`${draft.name} copy`);
      return asNew();
    };
    const discard = () => {
      unsaved.delete(draft.storedAs);
      return refresh();
    };
    const what = theirs ? `saved this template at ${moment(theirs.created_at)}` : "deleted or renamed this template";
    const choices = theirs
      ? [button("Save mine as a copy", copy), button("Open theirs", discard), button("Replace theirs", again)]
      : button("Save it anew", asNew);
    return [banner(`Not saved. Somebody else ${what}, after you opened it.`), h("div.row", choices)];
  }

  async function save() {
    const boxes = JSON.stringify(draft.definition.fields.map(({ box }) => box));
    if (draft.fromCopies && boxes !== asked) {
      // A fault in the fields shows when they are saved.
      await offerClearing(draft, signal).catch((error) => error.status === 422 || Promise.reject(error));
      asked = boxes;
    }
    return draft.stored ? attempt() : asNew();
  }

  return { element, save };
}

// A template as the files that `olai read --template` takes, to be kept in one folder.

import { saveLexicon } from "../library.js";
import { save } from "../ui/files.js";
import { downloadMenu } from "../ui/menu.js";

export function downloads(draft) {
  // Without the characters that a browser would change in a file's name, so that the template finds its blank.
  const base = () => (draft.definition.name ?? "form").replaceAll(/[^\p{L}\p{M}\p{N}_-]/gu, "-");
  const blank = () => `${base()}-blank${/\.\w+$/.exec(draft.blank.name)?.[0] ?? ""}`;
  const json = () => `${JSON.stringify({ ...draft.definition, blank: blank() }, null, 2)}\n`;
  const lexicons = () =>
    new Set(draft.definition.fields.flatMap((field) => field.columns ?? field).flatMap(({ lexicon }) => lexicon ?? []));
  return downloadMenu("Download", [
    ["Template (JSON)", () => save(new Blob([json()], { type: "application/json" }), `${base()}.json`)],
    ["Blank form", () => save(draft.blank, blank())],
    [
      "Its lexicons",
      () => {
        if (!lexicons().size) throw new Error("No field has a lexicon.");
        return Promise.all([...lexicons()].map(saveLexicon));
      },
    ],
  ]);
}

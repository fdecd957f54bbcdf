// A template as the files that `olai read --template` takes, to be kept in one folder.

import { saveLexicon } from "../library.js";
import { save } from "../ui/files.js";
import { downloadMenu } from "../ui/menu.js";
import { lexiconsOf } from "./draft.js";

export function downloads(draft) {
  // Without the characters that a browser would change in a file's name, so that the template finds its blank.
  const base = () => (draft.definition.name ?? "form").replaceAll(/[^\p{L}\p{M}\p{N}_-]/gu, "-");
  const blank = async () => {
    const file = await draft.blank();
    return new File([file], `${base()}-blank${/\.\w+$/.exec(file.name)?.[0] ?? ""}`);
  };
  const json = async () =>
    `${JSON.stringify({ ...draft.definition, blank: draft.isLetter ? undefined : (await blank()).name }, null, 2)}\n`;
  const lexicons = () => lexiconsOf(draft.definition);
  return downloadMenu("Download", [
    ["Template (JSON)", async () => save(new Blob([await json()], { type: "application/json" }), `${base()}.json`)],
    ...(draft.isLetter ? [] : [["Blank form", async () => save(await blank())]]),
    [
      "Its lexicons",
      () => {
        if (!lexicons().size) throw new Error("No field has a lexicon.");
        return Promise.all([...lexicons()].map(saveLexicon));
      },
    ],
  ]);
}

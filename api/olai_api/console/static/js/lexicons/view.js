// Stored lexicons: the lists that fields and addresses are matched against.

import { path } from "../address.js";
import { call } from "../api.js";
import { listed, mayTake, remove, saveLexicon } from "../library.js";
import { heading, iconButton, table } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { dropZone } from "../ui/files.js";
import { notify } from "../ui/notices.js";
import { banner, empty } from "../ui/states.js";
import { count, moment } from "../words.js";

export async function lexiconsView({ signal }) {
  const [list, refusals] = [h("div.card.library"), h("div.refusals", { role: "alert" })];

  async function load() {
    const lexicons = await listed("lexicons", signal);
    const none = {
      title: "No lexicons yet",
      text: "A template's field can be held to one, and envelopes can be routed by one.",
    };
    fill(
      list,
      lexicons.length
        ? table("Lexicons", ["Name", "Entries", "Stored", ""], h("tbody", lexicons.map(row)))
        : empty(none),
    );
  }

  async function store(files) {
    fill(refusals);
    for (const file of files) {
      if (!(await mayTake("lexicons", file.name))) continue;
      await call("PUT", path`/lexicons/${file.name}`, { form: { file } }).then(
        ({ name, entries }) => notify(`Stored “${name}”, with ${count(entries, "entry", "entries")}.`),
        (error) => refusals.append(banner(h("b", file.name), " was not stored. ", error.message)),
      );
    }
    await load();
  }

  const row = ({ name, entries, columns, directory_fault, created_at }) =>
    h(
      "tr",
      h(
        "th",
        { scope: "row" },
        h("bdi", name),
        h("small", columns.length > 1 && columns.join(" · ")),
        directory_fault && h("small.reasons", `Not for routing mail: ${directory_fault}`),
      ),
      h("td", entries.toLocaleString("en")),
      h("td.minor", moment(created_at)),
      h(
        "td.actions",
        iconButton("download", `Download ${name}`, () => saveLexicon(name)),
        iconButton("trash", `Delete ${name}`, async () => (await remove("lexicons", name)) && load()),
      ),
    );

  await load();
  const hint = "CSV, TSV or one entry a line, as Excel or Notepad saves it. It is stored under the file's name.";
  const zone = dropZone(
    { title: "Drop a word list or a postal directory here", hint, verb: "Choose files", multiple: true },
    store,
  );
  return h("div.column", heading("Lexicons"), h("div.card.intake", zone, refusals), list);
}

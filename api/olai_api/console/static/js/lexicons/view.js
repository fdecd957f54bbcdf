// Stored lexicons: the lists that fields and addresses are matched against.

import { link, path } from "../address.js";
import { call } from "../api.js";
import { listed, onlyOver, remove, saveLexicon, storeLexicon } from "../library.js";
import { button, heading, iconButton, table } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { dropZone } from "../ui/files.js";
import { notify } from "../ui/notices.js";
import { banner, empty } from "../ui/states.js";
import { count, moment } from "../words.js";

const user = (name) => h("div", h("a", { href: link(path`/templates/edit/${name}`) }, h("bdi", name)));

const tally = ({ entries, skipped }) =>
  count(entries, "entry", "entries") + (skipped.length ? `; ${count(skipped.length, "row")} skipped` : "");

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
        ? table("Lexicons", ["Name", "Used by", "Entries", "Stored", ""], h("tbody", lexicons.map(row)))
        : empty(none),
    );
  }

  async function store(files) {
    fill(refusals);
    for (const file of files) {
      await storeLexicon(file).then(
        (lexicon) => lexicon && notify(`Stored “${lexicon.name}”, with ${tally(lexicon)}.`),
        (error) => refusals.append(banner(h("b", file.name), " was not stored. ", error.message)),
      );
    }
    await load();
  }

  async function restore({ name, version }, { line, text }) {
    await call("POST", path`/lexicons/${name}/restore`, { query: { line }, headers: onlyOver(version) }).finally(load);
    notify(`“${text}” is now an entry.`);
  }

  const skippedRow = (lexicon, skipped) =>
    h(
      "li",
      h("small", "Skipped line ", skipped.line, ": ", h("bdi", skipped.text)),
      button("Restore", () => restore(lexicon, skipped), { kind: "quiet", "aria-label": `Restore ${skipped.text}` }),
    );

  const row = ({ name, version, entries, columns, skipped, used_by, directory_fault, created_at }) =>
    h(
      "tr",
      h(
        "th",
        { scope: "row" },
        h("bdi", name),
        h("small", columns.length > 1 && columns.join(" · ")),
        directory_fault && h("small.reasons", `Not for routing mail: ${directory_fault}`),
        h(
          "ul.skipped",
          skipped.map((one) => skippedRow({ name, version }, one)),
        ),
      ),
      h("td", used_by.length ? used_by.map(user) : h("span.muted", "No template")),
      h("td", entries.toLocaleString("en")),
      h("td.minor", moment(created_at)),
      h(
        "td.actions",
        iconButton("download", `Download ${name}`, () => saveLexicon(name)),
        iconButton("trash", `Delete ${name}`, () => remove("lexicons", name).finally(load)),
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

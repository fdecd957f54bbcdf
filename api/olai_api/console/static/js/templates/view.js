// Stored templates, and the start of a new one.

import { link } from "../address.js";
import { call } from "../api.js";
import { listed, remove, storeLexicon } from "../library.js";
import { refresh } from "../router.js";
import { confirmed } from "../ui/confirm.js";
import { button, heading, iconButton, table } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { dropZone } from "../ui/files.js";
import { notify } from "../ui/notices.js";
import { banner, empty } from "../ui/states.js";
import { count, moment, stem } from "../words.js";
import { Draft, editLink, lexiconsOf, unsaved } from "./draft.js";
import { blankFrom, joined, letterFrom } from "./tasks.js";

export async function templatesView({ signal }) {
  const templates = await listed("templates", signal);
  const zones = [
    {
      title: "Drop a blank form here",
      hint: "One file, or a file for each page. To import a template, drop its YAML or JSON and its lexicons with it.",
      verb: "Choose a blank",
      take: (files) => fromBlank(files, signal),
    },
    {
      title: "No blank? Drop filled copies here",
      hint: "Three or more of each page, filled by different people. Olai makes the blank from them.",
      verb: "Choose copies",
      take: (files) => fromCopies(files, signal),
    },
    {
      title: "A kind of letter? Drop a sample here",
      hint: "A letter has no blank. Its fields are found by their labels, wherever they stand.",
      verb: "Choose a letter",
      take: ([file]) => fromLetter(file, signal),
    },
  ].map(({ take, ...look }) => dropZone({ ...look, multiple: true }, take));
  const none = {
    title: "No templates yet",
    text: "A template says where a form's fields are, so that each scan comes back as a record.",
  };
  const list = templates.length
    ? table("Templates", ["Name", "Fields", "Stored", ""], h("tbody", templates.map(row)))
    : empty(none);
  return h(
    "div.column",
    heading("Templates"),
    h("div.card.intake", zones, [...unsaved].map(reminder)),
    h("div.card.library", list),
  );
}

const inOrder = (files) =>
  files.toSorted((one, other) => one.name.localeCompare(other.name, undefined, { numeric: true }));

async function fromBlank(files, signal) {
  const [yaml, json] = [/\.ya?ml$/i, /\.json$/i].map((ending) => files.filter(({ name }) => ending.test(name)));
  const [template, ...more] = yaml.length ? yaml : json;
  const others = inOrder(files.filter((file) => !yaml.includes(file) && !json.includes(file)));
  if (!(template || others.length) || more.length)
    throw new Error("Give a blank form, and at most one template with it.");
  if (template) return imported(template, others, signal);
  return begin(new Draft({ name: stem(others[0].name), fields: [] }, await joined(others, signal)));
}

async function imported(template, files, signal) {
  const { definition } = await call("POST", "/template-definitions", { form: { template }, signal });
  const { blank = [], ...described } = definition;
  const dropped = (name) => files.find((file) => file.name.normalize() === name.split(/[/\\]/).at(-1).normalize());
  const lexicons = [...lexiconsOf(definition)].filter(dropped);
  const names = [blank].flat();
  const missing = names.find((name) => !dropped(name));
  if (missing && names.length > 1) throw new Error(`Drop “${missing}” too: the template names it as a page.`);
  const pages =
    names.length && !missing ? names.map(dropped) : files.filter((file) => !lexicons.map(dropped).includes(file));
  const isLetter = definition.words?.length > 0;
  if (!pages.length && !isLetter) throw new Error("Give a blank form with it.");
  const draft = new Draft({ name: stem(template.name), ...described }, isLetter ? null : await joined(pages, signal));
  for (const name of lexicons) await storeLexicon(dropped(name), name);
  return begin(Object.assign(draft, { imported: true }));
}

async function fromLetter(file, signal) {
  const { fields, text } = await letterFrom(file, signal);
  return begin(Object.assign(new Draft({ name: stem(file.name), fields }, null), { sample: { file, text } }));
}

async function fromCopies(files, signal) {
  const { blank, left_out } = await blankFrom(inOrder(files), signal);
  await begin(Object.assign(new Draft({ name: "form", fields: [] }, blank), { fromCopies: true }));
  if (left_out) notify(`Left out ${count(left_out, "page")}: empty, or with fewer than three copies.`);
}

async function begin(draft) {
  if (unsaved.has("") && !(await confirmed("Discard the new template?", "It has not been saved.", "Discard"))) return;
  unsaved.set("", draft);
  location.hash = editLink();
}

function reminder([name, { definition }]) {
  const forget = () => {
    unsaved.delete(name);
    return refresh();
  };
  const discard = button("Discard", forget, { kind: "quiet" });
  return h(
    "div.row",
    banner(h("a", { href: editLink(name) }, name || definition.name || "A new template"), " has unsaved changes."),
    discard,
  );
}

const row = ({ name, field_count, lexicons, created_at }) =>
  h(
    "tr",
    h("th", { scope: "row" }, h("a.name", { href: editLink(name) }, h("bdi", name)), h("small", lexicons.join(" · "))),
    h("td", field_count),
    h("td.minor", moment(created_at)),
    h(
      "td.actions",
      h(
        "a.button.quiet",
        { href: link("/batches", { layout: "form", template: name }), "aria-label": `Read scans with ${name}` },
        "Read scans",
      ),
      iconButton("trash", `Delete ${name}`, () => remove("templates", name).then(refresh)),
    ),
  );

// Stored templates, and the start of a new one.

import { link, path } from "../address.js";
import { call } from "../api.js";
import { listed, mayTake, remove } from "../library.js";
import { refresh } from "../router.js";
import { confirmed } from "../ui/confirm.js";
import { button, heading, iconButton, table } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { dropZone } from "../ui/files.js";
import { banner, empty } from "../ui/states.js";
import { moment, stem } from "../words.js";
import { Draft, editLink, unsaved } from "./draft.js";
import { blankFrom, joined } from "./tasks.js";

export async function templatesView({ signal }) {
  const templates = await listed("templates", signal);
  const zones = [
    {
      title: "Drop a blank form here",
      hint: "One file, or a file for each page. To import a template, drop its YAML or JSON with it.",
      verb: "Choose a blank",
      take: (files) => fromBlank(files, signal),
    },
    {
      title: "No blank? Drop filled copies here",
      hint: "Three or more of one page, filled by different people. Olai makes the blank from them.",
      verb: "Choose copies",
      take: async (files) => begin("form", await blankFrom(files, signal)),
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

async function fromBlank(files, signal) {
  const [template, ...more] = files.filter(({ name }) => /\.(ya?ml|json)$/i.test(name));
  const pages = files.filter((file) => file !== template);
  if (!pages.length || more.length) throw new Error("Give a blank form, and at most one template with it.");
  pages.sort((one, other) => one.name.localeCompare(other.name, undefined, { numeric: true }));
  const [name, blank] = [stem((template ?? pages[0]).name), await joined(pages, signal)];
  if (!template) return begin(name, blank);
  if (!(await mayTake("templates", name))) return;
  await call("PUT", path`/templates/${name}`, { form: { template, blank } });
  unsaved.delete(name);
  location.hash = editLink(name);
}

async function begin(name, blank) {
  if (unsaved.has("") && !(await confirmed("Discard the new template?", "It has not been saved.", "Discard"))) return;
  unsaved.set("", new Draft("", { name, fields: [] }, blank));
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
      iconButton("trash", `Delete ${name}`, async () => (await remove("templates", name)) && refresh()),
    ),
  );

// How the next files are to be read. The choices last as long as the tab.

import { link } from "../address.js";
import { may } from "../caller.js";
import { listed, namesOf } from "../library.js";
import { setup } from "../setup.js";
import { field, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { label } from "../words.js";

const SLOT = "olai.options";
const DEFAULTS = { script: "auto", layout: "text", charset: "any", recipe: "default", priority: "normal" };
const ONLY_FOR = { templates: "form", directory: "envelope", rows: "grid", columns: "grid" };

/** The form fields that a job was sent with. */
export function optionsOf({ options, templates, directory, priority, split }) {
  const plain = Object.entries(options).map(([name, value]) => [
    name,
    value instanceof Object ? JSON.stringify(value) : value,
  ]);
  const given = [...plain, ["template", templates], ["directory", directory], ["priority", priority], ["split", split]];
  return Object.fromEntries(given.filter(([, value]) => value !== null));
}

/** `values()` gives the form fields of a job, leaving out the defaults. `extra` is a control of the view's own. */
export async function optionsForm(wanted, extra, signal) {
  const [templates, lexicons] = await Promise.all([namesOf("templates", signal), listed("lexicons", signal)]);
  const directories = lexicons.filter((lexicon) => !lexicon.directory_fault).map(({ name }) => name);
  const chosen = { ...DEFAULTS, ...JSON.parse(sessionStorage.getItem(SLOT)), ...wanted };
  const menu = (name, choices) => select(choices, chosen[name], { name });
  const codes = (values) => values.map((value) => [value, label(value)]);
  const number = (name) =>
    h("input", { name, type: "number", min: 1, max: 500, placeholder: "Find", value: chosen[name] });
  const tick = (value) => {
    const checked = [chosen.template].flat().includes(value) || templates.length === 1;
    return h("label.check", h("input", { type: "checkbox", name: "template", value, checked }), h("bdi", value));
  };

  const form = h(
    "form.options",
    { "aria-label": "How to read them", onchange: update, onsubmit: (event) => event.preventDefault() },
    extra,
    field(
      "Script",
      menu("script", [["auto", "Detect"], ...Object.entries(setup.scripts), ["none", "None: crops only"]]),
    ),
    field("Layout", menu("layout", codes(setup.layouts))),
    h(
      "div.wide",
      h(
        "fieldset.row",
        { name: "templates" },
        h("legend", "Templates: each page is read with the one that it matches"),
        templates.length
          ? templates.map(tick)
          : h(
              may("admin") ? "a" : "span.muted",
              { href: may("admin") ? link("/templates") : null },
              "None has been drawn yet",
            ),
      ),
    ),
    field("Directory", menu("directory", [["", "None"], ...directories.map((name) => [name, name])])),
    field(
      "Documents",
      menu("split", [
        ["", "One for each form or other page"],
        ["separator", "Split at separator sheets"],
        ["file", "One for each form or file"],
      ]),
    ),
    field("Rows", number("rows")),
    field("Columns", number("columns")),
    h(
      "details.wide",
      { open: ["charset", "recipe", "priority"].some((name) => chosen[name] !== DEFAULTS[name]) },
      h("summary", "Advanced"),
      h(
        "div.options",
        field("Characters", menu("charset", codes(setup.charsets))),
        field("Recipe", menu("recipe", codes(setup.recipes))),
        field("Priority", menu("priority", codes(["high", "normal", "low"]))),
      ),
    ),
  );

  function values() {
    const data = new FormData(form);
    const given = [...new Set(data.keys())].map((name) => [name, data.getAll(name)]);
    return Object.fromEntries(
      given
        .map(([name, all]) => [name, all.length > 1 ? all : all[0]])
        .filter(([name, value]) => value && value !== DEFAULTS[name]),
    );
  }

  function update() {
    for (const [name, layout] of Object.entries(ONLY_FOR)) {
      const control = form.elements[name];
      control.disabled = control.parentElement.hidden = form.elements.layout.value !== layout;
    }
    sessionStorage.setItem(SLOT, JSON.stringify(values()));
  }
  update();
  const valid = () => form.reportValidity() && (form.elements.templates.disabled || "template" in values());
  return { form, values, valid };
}

// How the next files are to be read. The choices last as long as the tab.

import { listed, namesOf } from "../library.js";
import { setup } from "../setup.js";
import { field, select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { label } from "../words.js";

const SLOT = "olai.options";
const DEFAULTS = { script: "auto", layout: "text", charset: "any", recipe: "default", priority: "normal" };
const ONLY_FOR = { template: "form", directory: "envelope", rows: "grid", columns: "grid" };

/** `values()` gives the form fields of a job, leaving out the defaults. */
export async function optionsForm(wanted, signal) {
  const [templates, lexicons] = await Promise.all([namesOf("templates", signal), listed("lexicons", signal)]);
  const directories = lexicons.filter((lexicon) => !lexicon.directory_fault).map(({ name }) => name);
  const chosen = { ...DEFAULTS, ...JSON.parse(sessionStorage.getItem(SLOT)), ...wanted };
  const menu = (name, choices, attributes) => select(choices, chosen[name], { name, ...attributes });
  const codes = (values) => values.map((value) => [value, label(value)]);
  const names = (values) => values.map((value) => [value, value]);
  const number = (name) =>
    h("input", { name, type: "number", min: 1, max: 500, placeholder: "Find", value: chosen[name] });

  const form = h(
    "form.options",
    { "aria-label": "How to read them", onchange: update, onsubmit: (event) => event.preventDefault() },
    field(
      "Script",
      menu("script", [["auto", "Detect"], ...Object.entries(setup.scripts), ["none", "None: crops only"]]),
    ),
    field("Layout", menu("layout", codes(setup.layouts))),
    field(
      "Template",
      menu("template", templates.length ? names(templates) : [["", "None drawn yet"]], { required: true }),
    ),
    field("Directory", menu("directory", [["", "None"], ...names(directories)])),
    field("Rows", number("rows")),
    field("Columns", number("columns")),
    field("Characters", menu("charset", codes(setup.charsets))),
    field("Recipe", menu("recipe", codes(setup.recipes))),
    field("Priority", menu("priority", codes(["high", "normal", "low"]))),
  );
  const values = () =>
    Object.fromEntries([...new FormData(form)].filter(([name, value]) => value && value !== DEFAULTS[name]));

  function update() {
    for (const [name, layout] of Object.entries(ONLY_FOR)) {
      const control = form.elements[name];
      control.disabled = control.parentElement.hidden = form.elements.layout.value !== layout;
    }
    sessionStorage.setItem(SLOT, JSON.stringify(values()));
  }
  update();
  return { form, values };
}

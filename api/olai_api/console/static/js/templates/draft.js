// A template being drawn. One with unsaved changes is kept while the user looks at other views.

import { link, path } from "../address.js";
import { call, get, getFile } from "../api.js";
import { guardTab } from "../ui/unsaved.js";

/** By the name that each is stored under; a new one's is empty. */
export const unsaved = new Map();
guardTab(() => unsaved.size > 0);

export const editLink = (name) => link(name ? path`/templates/edit/${name}` : "/templates/new");

const NOT_FOR = { checkbox: ["cells", "charset", "pattern", "lexicon", "script"], text: ["cells"] };

/** Fires "change", after which `definition.fields` and `selected` are to be read again. */
export class Draft extends EventTarget {
  selected = null;
  #past = [];

  /** Keys of `definition` that the console has no control for are kept as they are. */
  constructor(storedAs, definition, blank) {
    super();
    this.storedAs = storedAs;
    this.definition = definition;
    this.blank = blank;
  }

  static async open(name, signal) {
    if (unsaved.has(name)) return unsaved.get(name);
    const address = path`/templates/${name}`;
    const [{ definition }, blank] = await Promise.all([
      get(address, { signal }),
      getFile(`${address}/blank`, { signal }),
    ]);
    return new Draft(name, { ...definition, name }, blank);
  }

  get dirty() {
    return unsaved.get(this.storedAs) === this;
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  select(field) {
    this.selected = field;
    this.dispatchEvent(new Event("change"));
  }

  /** Marks the point that `undo` returns to. */
  checkpoint() {
    this.#past.push(structuredClone(this.definition.fields));
  }

  undo() {
    if (!this.canUndo) return;
    const place = this.definition.fields.indexOf(this.selected);
    this.definition.fields = this.#past.pop();
    this.#touch(this.definition.fields[place]);
  }

  add(box) {
    const { fields } = this.definition;
    let number = fields.length + 1;
    while (fields.some(({ name }) => name === `field_${number}`)) number++;
    this.checkpoint();
    fields.push({ name: `field_${number}`, kind: "text", box });
    this.#touch(fields.at(-1));
  }

  remove() {
    this.checkpoint();
    this.definition.fields = this.definition.fields.filter((field) => field !== this.selected);
    this.#touch(null);
  }

  /** Changes the selected field. */
  edit(changes) {
    const field = this.selected;
    if (changes.box && Array.isArray(field.cells))
      field.cells = field.cells.map((cell) => carried(cell, field.box, changes.box));
    if (changes.kind === "digits" && !field.charset?.includes("digits")) delete field.charset;
    update(field, changes);
    for (const key of NOT_FOR[field.kind] ?? []) delete field[key];
    this.#touch(field);
  }

  describe(changes) {
    update(this.definition, changes);
    this.#touch(this.selected);
  }

  async save() {
    const { name } = this.definition;
    const sent = JSON.stringify(this.definition);
    await call("PUT", path`/templates/${name}`, { form: { template: new Blob([sent]), blank: this.blank } });
    unsaved.delete(this.storedAs);
    this.storedAs = name;
    if (JSON.stringify(this.definition) !== sent) unsaved.set(name, this);
    this.select(this.selected);
  }

  #touch(selected) {
    unsaved.set(this.storedAs, this);
    this.select(selected);
  }
}

export const takes = ({ kind = "text" }, key) => !NOT_FOR[kind]?.includes(key);

/** An empty value takes its key away. */
function update(object, changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (value) object[key] = value;
    else delete object[key];
  }
}

/** Where a cell with a box of its own goes, when its field's box goes `from` one place `to` another. */
function carried([x, y, width, height], from, to) {
  const [across, down] = [to[2] / from[2], to[3] / from[3]];
  return [to[0] + (x - from[0]) * across, to[1] + (y - from[1]) * down, width * across, height * down];
}

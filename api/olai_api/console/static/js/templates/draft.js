// A template being drawn. One with unsaved changes is kept while the user looks at other views.

import { link, path } from "../address.js";
import { call, get, getFile } from "../api.js";
import { guardTab } from "../ui/unsaved.js";
import { around, carried, middle, within } from "./boxes.js";
import { conform } from "./kinds.js";

/** By the name that each is stored under; a new one's is empty. */
export const unsaved = new Map();
guardTab(() => unsaved.size > 0);

export const editLink = (name) => link(name ? path`/templates/edit/${name}` : "/templates/new");

const pageOf = ({ page = 1 }) => page;

/** Fires "change", after which `definition.fields` and `selected` are to be read again. */
export class Draft extends EventTarget {
  selected = null;
  /** Of the blank: the one that shows. */
  page = 1;
  /** Whether a drag adds an option to the selected choice, not a field. */
  drawingOptions = false;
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
    return new Draft(name, { ...definition, name, fields: definition.fields.map(boxed) }, blank);
  }

  get dirty() {
    return unsaved.get(this.storedAs) === this;
  }

  /** The fields of the page that shows. */
  get shown() {
    return this.definition.fields.filter((field) => pageOf(field) === this.page);
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  select(field) {
    if (field !== this.selected || field?.kind !== "choice") this.drawingOptions = false;
    if (field) this.page = pageOf(field);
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

  turnTo(page) {
    this.page = page;
    this.select(null);
  }

  add(box) {
    this.checkpoint();
    this.#touch(this.#append({ name: `field_${this.definition.fields.length + 1}`, kind: "text", box }, this.page));
  }

  /** Puts a copy of the selected field at `box`. */
  duplicate(box) {
    this.checkpoint();
    this.select(this.#append(structuredClone(this.selected), this.page));
    this.edit({ box });
  }

  /** Adds those of the proposed `fields` that are not where one is drawn already. Gives how many. */
  adopt(fields) {
    const overlap = (one, other) =>
      pageOf(one) === pageOf(other) && (within(one.box, middle(other.box)) || within(other.box, middle(one.box)));
    const fresh = fields.map(boxed).filter((one) => !this.definition.fields.some((other) => overlap(one, other)));
    if (!fresh.length) return 0;
    this.checkpoint();
    for (const field of fresh) this.#append(field, pageOf(field));
    this.#touch(null);
    return fresh.length;
  }

  /** For the selected choice. */
  addOption(box) {
    const { options = [] } = this.selected;
    const taken = options.map(({ value }) => value);
    this.checkpoint();
    this.edit({ options: [...options, { value: unique(`option_${options.length + 1}`, taken), box }] });
  }

  remove() {
    this.checkpoint();
    this.definition.fields = this.definition.fields.filter((field) => field !== this.selected);
    this.#touch(null);
  }

  /** Changes the selected field. */
  edit(changes) {
    const field = this.selected;
    if (changes.box) {
      const along = (box) => carried(box, field.box, changes.box);
      if (Array.isArray(field.cells)) field.cells = field.cells.map(along);
      if (field.options) field.options = field.options.map((option) => ({ ...option, box: along(option.box) }));
    }
    update(field, changes);
    if (changes.kind) conform(field);
    if (changes.options?.length) field.box = around(changes.options.map(({ box }) => box));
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

  #append(field, page) {
    const { fields } = this.definition;
    const taken = fields.map(({ name }) => name);
    fields.push({ ...field, name: unique(field.name ?? "field", taken), ...(page > 1 && { page }) });
    return fields.at(-1);
  }

  #touch(selected) {
    unsaved.set(this.storedAs, this);
    this.select(selected);
  }
}

/** A choice's file may give only its options' boxes. */
const boxed = (field) => ({ ...field, box: field.box ?? around(field.options.map(({ box }) => box)) });

/** `name`, or the first that is free when its number counts on. */
function unique(name, taken) {
  const [, stem, digits] = /^(.*?)(\d*)$/s.exec(name);
  let [free, number] = [name, Number(digits || 1)];
  while (taken.includes(free)) free = `${stem}${digits ? "" : "_"}${++number}`;
  return free;
}

/** An empty value takes its key away. */
function update(object, changes) {
  for (const [key, value] of Object.entries(changes)) {
    if (value) object[key] = value;
    else delete object[key];
  }
}

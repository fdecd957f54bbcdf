// A template being drawn. One with unsaved changes is kept while the user looks at other views.

import { link, path } from "../address.js";
import { call, get, getFile } from "../api.js";
import { onlyOver } from "../library.js";
import { guardTab } from "../ui/unsaved.js";
import { around, carried, confined, middle, within } from "./boxes.js";
import { conform } from "./kinds.js";
import { following } from "./rules.js";
import { composed, sheetsOf } from "./tasks.js";

/** By the name that each is stored under; a new one's is empty. */
export const unsaved = new Map();
guardTab(() => unsaved.size > 0);

export const editLink = (name) => link(name ? path`/templates/edit/${name}` : "/templates/new");

export function lexiconsOf({ fields, rules = [] }) {
  const parts = [...fields.flatMap((field) => field.columns ?? field), ...rules];
  return new Set(parts.flatMap(({ lexicon, lookup }) => lexicon ?? lookup ?? []));
}

const pageOf = ({ page = 1 }) => page;

/** Fires "change", after which `definition.fields` and `selected` are to be read again. */
export class Draft extends EventTarget {
  selected = null;
  /** Of the blank: the one that shows. */
  page = 1;
  /** Whether a drag adds an option to the selected choice, not a field. */
  drawingOptions = false;
  /** The pages of the blank, as `sheetsOf` gives them, once they are loaded. A change replaces the list. */
  sheets = null;
  /** Whether the blank was made from filled copies, and may still have writing on it. */
  fromCopies = false;
  /** Whether it comes from a file, and is to be saved as soon as it shows. */
  imported = false;
  /** Of a letter: the file that it was begun from, and the `text` that was read there. */
  sample = null;
  #past = [];
  /** The blank's `file`, and the `sheets` that it shows. */
  #blank;

  /**
   * Keys of `definition` that the console has no control for are kept as they are. `stored` is the template that it
   * was read from, if any, whose name may differ from the one that results call it by.
   */
  constructor(definition, blank, stored = null) {
    super();
    this.definition = { ...definition, fields: definition.fields.map(blank ? boxed : (field) => field) };
    this.stored = stored;
    this.name = stored?.name ?? definition.name;
    this.#blank = { file: blank, sheets: null };
  }

  static async open(name, signal) {
    if (unsaved.has(name)) return unsaved.get(name);
    const address = path`/templates/${name}`;
    // In this order the blank is never older than the version, so saving cannot undo a colleague's change to it.
    const stored = await get(address, { signal });
    const blank = stored.definition.words?.length ? null : await getFile(`${address}/blank`, { signal });
    return new Draft(structuredClone(stored.definition), blank, stored);
  }

  /** A kind of letter has no blank. */
  get isLetter() {
    return !this.#blank.file;
  }

  get storedAs() {
    return this.stored?.name ?? "";
  }

  async loadSheets(signal) {
    if (this.sheets) return;
    const sheets = await sheetsOf(this.#blank.file, signal);
    this.sheets ??= this.#blank.sheets = sheets;
    this.select(this.selected);
  }

  /** As one file. */
  async blank(signal) {
    const { sheets } = this;
    if (sheets !== this.#blank.sheets) this.#blank = { file: await composed(sheets, signal), sheets };
    return this.#blank.file;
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
    const { fields, rules } = this.definition;
    this.#past.push({ ...structuredClone({ fields, rules }), sheets: this.sheets });
  }

  undo() {
    if (!this.canUndo) return;
    const place = this.definition.fields.indexOf(this.selected);
    const { sheets, ...described } = this.#past.pop();
    update(this.definition, described);
    this.sheets = sheets ?? this.sheets;
    this.page = Math.min(this.page, this.sheets?.length ?? this.page);
    this.#touch(this.definition.fields[place]);
  }

  turnTo(page) {
    this.page = page;
    this.select(null);
  }

  /** Makes bare paper of a box on the page that shows. */
  erase(box) {
    const sheet = this.sheets[this.page - 1];
    this.checkpoint();
    this.sheets = this.sheets.with(this.page - 1, { ...sheet, erase: [...sheet.erase, box] });
    this.#touch(null);
  }

  /**
   * Gives the blank these sheets. `origins` has for each the number of the page whose fields it takes, if any. Fields
   * are scaled to their new sheet, and go with a page that goes.
   */
  arrange(sheets, origins, page = this.page) {
    this.checkpoint();
    const moved = (field) => {
      const place = origins.indexOf(pageOf(field));
      const earlier = this.sheets[pageOf(field) - 1];
      if (!earlier) return field; // The blank lacks its page so far.
      if (place < 0) return [];
      const [from, to] = [earlier, sheets[place]].map(({ scene }) => [0, 0, ...scene.size]);
      if (String(from) !== String(to)) relocate(field, confined(carried(field.box, from, to), to.slice(2)));
      update(field, { page: place > 0 && place + 1 });
      return field;
    };
    this.definition.fields = this.definition.fields.flatMap(moved);
    this.sheets = sheets;
    this.page = Math.min(page, sheets.length);
    this.#touch(null);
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
    if (changes.box) relocate(field, changes.box);
    update(field, changes);
    if (changes.kind) conform(field);
    if (changes.options?.length) field.box = around(changes.options.map(({ box }) => box));
    if ("name" in changes || changes.columns) this.#renameInRules(field);
    this.#touch(field);
  }

  describe(changes) {
    update(this.definition, changes);
    this.#touch(this.selected);
  }

  /** Gives a letter these fields. If only one has changed, its rules follow its name. */
  list(fields) {
    const changed =
      fields.length === this.definition.fields.length &&
      fields.find((field, place) => field !== this.definition.fields[place]);
    this.definition.fields = fields;
    if (changed) this.#renameInRules(changed);
    this.#touch(null);
  }

  rename(name) {
    this.name = name;
    this.describe({ name });
  }

  /** Over the version that it was read from, unless `headers` allow another. A new name moves it, unless `asCopy`. */
  async save({ headers = onlyOver(this.stored?.version), asCopy = false } = {}) {
    const { name, sheets } = this;
    const sent = JSON.stringify(this.definition);
    const form = { template: new Blob([sent]), blank: (await this.blank()) ?? [] };
    const query = { renames: !asCopy && this.storedAs };
    const stored = await call("PUT", path`/templates/${name}`, { form, headers, query });
    if (this.dirty) unsaved.delete(this.storedAs);
    this.stored = stored;
    if (JSON.stringify(this.definition) !== sent || (sheets && sheets !== this.sheets)) unsaved.set(stored.name, this);
    this.select(this.selected);
  }

  /** From the checkpoint, since a name that is half typed may be empty, or another field's. */
  #renameInRules(field) {
    const { fields = [], rules } = this.#past.at(-1) ?? {};
    const before = fields[this.definition.fields.indexOf(field)];
    if (before && rules) this.definition.rules = rules.map((rule) => following(rule, before, field));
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

/** With its cells and options. */
function relocate(field, to) {
  const along = (box) => carried(box, field.box, to);
  if (Array.isArray(field.cells)) field.cells = field.cells.map(along);
  if (field.options) field.options = field.options.map((option) => ({ ...option, box: along(option.box) }));
  field.box = to;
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

// Says what is written: the reading, one of its alternatives, or whatever is typed.
//
// No plain letter or digit is a shortcut in a text, since each may be part of the answer, and no key is taken from an
// input method that is composing.

import { drafts } from "./drafts.js";
import { setup } from "./setup.js";
import { Keyboard, scriptsOf } from "./typing.js";
import { composing, verbatim } from "./ui/controls.js";
import { assign, fill, h, newId } from "./ui/dom.js";
import { complain } from "./ui/notices.js";
import { percent } from "./words.js";

const MOST_CHOICES = 9;
/** A second Enter within this time was pressed before the outcome of the first could be seen. */
const DOUBLE_PRESS_MS = 300;
export const TICKS = { true: "Yes", false: "No" };
/** The kinds of part whose text is a note about a page, and not its writing. */
const NOTES = { form: "Say what this page is, if you wish", page: "Add a note, if you wish" };
const WORDED_FIELDS = ["text", "comb"];

export class Answer {
  #list = h("ul.choices", { id: newId(), role: "listbox", "aria-label": "Readings" });
  #warning = h("p.fault", { role: "alert" });
  #keyboard;
  #part;
  #readings = [];
  /** The readings, or else the spellings of what is typed in Latin letters. */
  #choices = [];
  /** The text that was last warned of, and the warnings that a further Enter overrides for it. */
  #doubted = {};
  #pressedAt = -Infinity;
  /** While it is set, the writing cannot be seen yet, and the reading cannot be accepted. */
  unseen = false;
  /** Whether an answer is being waited for. */
  busy = false;

  /** `keep` is called with the text, and with whether to have it checked. It may fail as `doubtful_correction`. */
  constructor(keep) {
    this.keep = keep;
    this.input = h("input.writing", {
      ...verbatim,
      role: "combobox",
      maxlength: 1000,
      "aria-label": "What is written",
      "aria-controls": this.#list.id,
      oninput: (event) => this.#typed(event),
      onkeydown: (event) => composing(event) || this.#press(event),
    });
    this.#keyboard = new Keyboard(this.input);
    this.element = h("div.answer", this.input, this.#warning, this.#list, this.#keyboard.element);
  }

  get text() {
    return this.#part.checkbox ? String(this.input.value === TICKS.true) : this.input.value;
  }

  /** Whether it still says what it was offered. */
  get untouched() {
    return this.text === this.offered;
  }

  /** `part` is as the queue gives an item, and a `checkbox` has two answers and nothing to type. */
  offer(part) {
    const { text, confidence, alternatives, script, checkbox, kind } = part;
    this.#part = part;
    this.#doubted = {};
    const others = checkbox ? [{ label: String(text !== "true"), confidence: 1 - confidence }] : alternatives;
    this.#readings = [{ label: text, confidence }, ...others.filter(({ label }) => label !== text)];
    this.offered = drafts.of(part)?.text ?? text;
    this.input.placeholder = NOTES[kind] ?? "Nothing is written here";
    this.input.readOnly = Boolean(checkbox);
    this.input.lang = checkbox ? "en" : language(script);
    this.#keyboard.element.hidden = Boolean(checkbox);
    this.#keyboard.suit([...scriptsOf(text), script]);
    this.#show(this.#readings);
    this.#write(this.offered);
    if (this.offered !== text) this.#spell();
  }

  warn(...message) {
    this.#doubted.text = this.text;
    fill(this.#warning, message);
  }

  async give() {
    const [{ text }, part] = [this, this.#part];
    const hasty = performance.now() - this.#pressedAt < DOUBLE_PRESS_MS;
    this.#pressedAt = performance.now();
    if (this.busy || hasty || (this.unseen && this.untouched)) return;
    if (text !== this.#doubted.text) this.#doubted = {};
    const foreign = !this.#doubted.script && this.#foreignScript(text);
    if (foreign) return this.#doubt("script", foreign);
    this.#wait(true);
    try {
      await this.keep(text, part.target.startsWith("field:") && !this.#doubted.fit);
    } catch (error) {
      if (error.code !== "doubtful_correction") complain(error);
      else if (part === this.#part) this.#doubt("fit", error.message);
    } finally {
      this.#wait(false);
      this.#pressedAt = performance.now();
    }
  }

  #wait(busy) {
    this.busy = busy;
    assign(this.input, { "aria-busy": busy, readonly: busy || Boolean(this.#part.checkbox) });
  }

  #doubt(cause, message) {
    this.#doubted[cause] = true;
    this.warn(message, " Press Enter again to keep it as it is.");
  }

  get #isWriting() {
    const { kind, field_kind } = this.#part;
    return !(kind in NOTES) && (!field_kind || WORDED_FIELDS.includes(field_kind));
  }

  /** What to say of a text that has letters of another script than the writing's, unless it is one that was offered. */
  #foreignScript(text) {
    if (!this.#isWriting || [...this.#readings, ...this.#choices].some(({ label, typed }) => label === text && !typed))
      return;
    const read = scriptsOf(this.#part.text);
    const own = read.length ? read : [this.#part.script].filter((code) => code in setup.scripts);
    const other = own.length > 0 && scriptsOf(text).find((code) => !own.includes(code));
    const help = this.#keyboard.canSpell(text) ? " Press ↓ to spell it by its sounds." : "";
    return (
      other && `That has ${setup.scripts[other]} letters, but the writing was read as ${setup.scripts[own[0]]}.${help}`
    );
  }

  #typed(event) {
    if (!event.isComposing) this.#spell();
    this.#edited();
  }

  #spell() {
    const { text } = this;
    this.#keyboard.stop();
    if (!this.#isWriting || text === this.#part.text || !this.#keyboard.canSpell(text))
      return this.#show(this.#readings);
    const asTyped = { label: text, typed: true };
    this.#show([asTyped]);
    // Without the service there are no spellings, and saving will say why.
    this.#keyboard.spell(text, this.#part).then(
      (spellings) => this.#show([...spellings.slice(0, MOST_CHOICES - 1).map((label) => ({ label })), asTyped]),
      () => {},
    );
  }

  #show(choices) {
    this.#choices = choices.slice(0, MOST_CHOICES);
    const several = this.#choices.length > 1; // A lone reading is in the field already.
    fill(this.#list, several && this.#choices.map((choice, place) => this.#option(choice, place)));
    assign(this.#list, { "aria-label": choices === this.#readings ? "Readings" : "Spellings" });
    assign(this.input, { "aria-expanded": several });
    this.#mark();
  }

  #option({ label, confidence }, place) {
    const attributes = {
      id: newId(),
      role: "option",
      onmousedown: (event) => event.preventDefault(),
      onclick: () => {
        this.input.focus();
        this.#pick(label);
      },
    };
    const name = label ? h("bdi.writing", { lang: this.input.lang }, this.#shown(label)) : h("span.muted", "Nothing");
    return h(
      "li",
      attributes,
      h("kbd", { "aria-hidden": true }, place + 1),
      name,
      h("small", confidence > 0 && percent(confidence)),
    );
  }

  #shown(text) {
    return this.#part.checkbox ? TICKS[text] : text;
  }

  /** Typing replaces a reading, but goes on from a spelling. */
  #write(text) {
    this.input.value = this.#shown(text);
    const { length } = this.input.value;
    this.input.setSelectionRange(this.#choices.at(-1).typed ? length : 0, length);
    this.#mark();
  }

  #pick(text) {
    if (this.busy) return;
    this.#write(text);
    this.#edited();
  }

  #edited() {
    this.#pressedAt = -Infinity;
    drafts.keep(this.#part, this.text);
    this.element.dispatchEvent(new Event("edit", { bubbles: true }));
  }

  get #place() {
    return this.#choices.findIndex(({ label }) => label === this.text);
  }

  #mark() {
    if (this.text !== this.#doubted.text) fill(this.#warning);
    const options = [...this.#list.children];
    for (const [place, option] of options.entries()) assign(option, { "aria-selected": place === this.#place });
    assign(this.input, { "aria-activedescendant": options[this.#place]?.id });
  }

  /** Digits and letters go by the key's place, whatever the layout prints on it. */
  #press(event) {
    const { key, code, altKey, ctrlKey, metaKey, repeat } = event;
    // AltGr, which Indic layouts need, also reports Ctrl.
    const picked = altKey && !ctrlKey && this.#choices[Number(/^Digit(\d)$/.exec(code)?.[1]) - 1];
    const letter = /^[a-z]$/i.test(key) ? `Key${key.toUpperCase()}` : code;
    const ticks = { KeyY: "true", KeyN: "false", Space: String(this.text !== "true") };
    const tick = this.#part.checkbox && !altKey && !ctrlKey && !metaKey && ticks[letter];
    if (key === "ArrowDown") this.#pick(this.#choices[(this.#place + 1) % this.#choices.length].label);
    else if (key === "ArrowUp") this.#pick(this.#choices.at(Math.max(this.#place, 0) - 1).label);
    else if (key === "Escape") this.#reset();
    else if (tick) this.#pick(tick);
    else if (key !== "Enter" && !picked) return;
    else if (!repeat) {
      if (picked) this.#pick(picked.label);
      this.give();
    }
    event.preventDefault();
  }

  #reset() {
    this.#keyboard.stop();
    this.#show(this.#readings);
    this.#pick(this.#part.text);
  }
}

/** A script's code is also its language's. */
export const language = (script) => (script.length === 2 ? script : "");

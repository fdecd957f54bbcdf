// Says what is written: the reading, one of its alternatives, or whatever is typed.
//
// No plain letter or digit is a shortcut, since each may be part of the answer, and no key is taken from an input
// method that is composing.

import { composing, verbatim } from "./ui/controls.js";
import { assign, fill, h, newId } from "./ui/dom.js";
import { complain } from "./ui/notices.js";
import { percent } from "./words.js";

const MOST_CHOICES = 9;
export const TICKS = { true: "Yes", false: "No" };

export class Answer {
  #list = h("ul.choices", { id: newId(), role: "listbox", "aria-label": "Readings" });
  #choices = [];
  /** A check box or a signature has two answers, and nothing to type. */
  #ticks = false;
  #isField = false;

  #warning = h("p.fault", { role: "alert" });
  /** The text that was found not to fit its field, and that a second answer confirms. */
  #doubted = null;
  #giving = false;

  /** `keep` is called with the text, and with whether to have it checked. It may fail as `doubtful_correction`. */
  constructor(keep) {
    this.keep = keep;
    this.input = h("input.writing", {
      ...verbatim,
      role: "combobox",
      maxlength: 1000,
      "aria-label": "What is written",
      "aria-controls": this.#list.id,
      oninput: () => this.#mark(),
      onkeydown: (event) => composing(event) || this.#press(event),
    });
    this.element = h("div.answer", this.input, this.#warning, this.#list);
  }

  get text() {
    return this.#ticks ? String(this.input.value === TICKS.true) : this.input.value;
  }

  /** Whether it still says what it was offered. */
  get untouched() {
    return this.text === this.offered;
  }

  async give(text = this.text) {
    if (this.#giving) return;
    this.#giving = true;
    this.#write(text);
    try {
      await this.keep(text, this.#isField && text !== this.#doubted);
    } catch (error) {
      if (error.code !== "doubtful_correction") return complain(error);
      this.#doubted = text;
      fill(this.#warning, error.message, " Press Enter again to keep it as it is.");
    } finally {
      this.#giving = false;
    }
  }

  offer({ text, confidence, alternatives, script, checkbox, kind, target }, start = text) {
    this.#isField = target.startsWith("field:");
    this.#doubted = null;
    const others = checkbox ? [{ label: String(text !== "true"), confidence: 1 - confidence }] : alternatives;
    this.#choices = [{ label: text, confidence }, ...others.filter(({ label }) => label !== text)].slice(
      0,
      MOST_CHOICES,
    );
    this.#ticks = Boolean(checkbox);
    this.offered = start;
    this.input.placeholder = kind === "form" ? "Say what this page is, if you wish" : "Nothing is written here";
    this.input.readOnly = this.#ticks;
    this.input.lang = this.#ticks ? "en" : language(script);
    const several = this.#choices.length > 1; // A lone reading is in the field already.
    fill(this.#list, several && this.#choices.map((choice, place) => this.#option(choice, place)));
    assign(this.input, { "aria-expanded": several });
    this.#write(start);
  }

  #option({ label, confidence }, place) {
    const attributes = {
      id: newId(),
      role: "option",
      onmousedown: (event) => event.preventDefault(),
      onclick: () => {
        this.input.focus();
        this.#write(label);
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
    return this.#ticks ? TICKS[text] : text;
  }

  #write(text) {
    this.input.value = this.#shown(text);
    this.input.setSelectionRange(0, this.input.value.length);
    this.#mark();
  }

  get #place() {
    return this.#choices.findIndex(({ label }) => label === this.text);
  }

  #mark() {
    if (this.text !== this.#doubted) fill(this.#warning);
    const options = [...this.#list.children];
    for (const [place, option] of options.entries()) assign(option, { "aria-selected": place === this.#place });
    assign(this.input, { "aria-activedescendant": options[this.#place]?.id });
  }

  #press(event) {
    const { length } = this.#choices;
    // By the key's place, whatever the layout prints on it. AltGr, which Indic layouts need, also reports Ctrl.
    const picked = event.altKey && !event.ctrlKey && this.#choices[Number(/^Digit(\d)$/.exec(event.code)?.[1]) - 1];
    if (event.key === "ArrowDown") this.#write(this.#choices[(this.#place + 1) % length].label);
    else if (event.key === "ArrowUp") this.#write(this.#choices.at(Math.max(this.#place, 0) - 1).label);
    else if (event.key === "Escape") this.#write(this.#choices[0].label);
    else if (event.key !== "Enter" && !picked) return;
    else if (!event.repeat) this.give(picked ? picked.label : this.text);
    event.preventDefault();
  }
}

/** A script's code is also its language's. */
export const language = (script) => (script.length === 2 ? script : "");

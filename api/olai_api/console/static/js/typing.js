// Typing a script that the keyboard lacks: by its sounds, or with letters on the screen.

import { get } from "./api.js";
import { setup } from "./setup.js";
import { pause } from "./timing.js";
import { select } from "./ui/controls.js";
import { assign, fill, h } from "./ui/dom.js";
import { complain } from "./ui/notices.js";

const BETWEEN_KEYS_SECONDS = 0.08;
const LONGEST_SPELT = 200;
const JOINER = "\u200d";

/** The panel of letters as it was last left. Its script serves pages that have none of their own. */
const last = { open: false, script: "" };

const indicScripts = () => Object.keys(setup.scripts).filter((code) => code !== "en");

/** The codes of the scripts that a text has letters of. */
export const scriptsOf = (text) =>
  Object.keys(setup.scripts).filter((code) =>
    new RegExp(`(?=\\p{L})\\p{Script=${code === "en" ? "Latin" : setup.scripts[code]}}`, "u").test(text),
  );

export class Keyboard {
  #rows = h("div.letter-rows.writing");
  #menu = select(
    indicScripts().map((code) => [code, setup.scripts[code]]),
    "",
    { "aria-label": "Script to type", onchange: () => this.#choose() },
  );
  #asking = new AbortController();
  #drawn = null;
  /** That which Latin letters are spelt in, if any. */
  script = "";

  constructor(input) {
    this.input = input;
    const ontoggle = () => {
      last.open = this.element.open;
      if (last.open && !this.script) this.#choose();
      else this.#draw();
    };
    this.element = h("details.letters", { open: last.open, ontoggle }, h("summary", "Letters"), this.#menu, this.#rows);
    // The focus and the selection stay in the text.
    for (const control of [this.#rows, this.element.firstChild]) {
      assign(control, { onmousedown: (event) => event.preventDefault() });
    }
  }

  /** Takes the first of these scripts that needs it. */
  suit(scripts) {
    this.stop();
    this.script = scripts.find((code) => indicScripts().includes(code)) ?? last.script;
    if (this.script) this.#menu.value = this.script;
    this.#draw();
  }

  canSpell(text) {
    return Boolean(this.script) && /[a-z]/i.test(text) && text.length <= LONGEST_SPELT;
  }

  /** The ways to spell `text`, for a part of a page. It is aborted by the next call. */
  async spell(text, { job, page, target }) {
    this.stop();
    const { signal } = this.#asking;
    await pause(BETWEEN_KEYS_SECONDS, signal);
    const { spellings } = await get("/review/spellings", {
      query: { script: this.script, text, job, page, target },
      signal,
    });
    signal.throwIfAborted();
    return spellings;
  }

  stop() {
    this.#asking.abort();
    this.#asking = new AbortController();
  }

  #choose() {
    this.script = last.script = this.#menu.value;
    this.#draw();
    this.input.dispatchEvent(new Event("input"));
  }

  async #draw() {
    const script = this.#menu.value;
    if (!this.element.open || script === this.#drawn) return;
    try {
      const { rows } = await get("/review/letters", { query: { script } });
      if (script !== this.#menu.value) return;
      this.#drawn = this.#rows.lang = script;
      fill(
        this.#rows,
        rows.map((row) =>
          h(
            "div",
            row.map((letter) => this.#key(letter)),
          ),
        ),
      );
    } catch (error) {
      complain(error);
    }
  }

  #key(letter) {
    const onclick = () => {
      if (this.input.readOnly) return;
      this.input.focus();
      this.input.setRangeText(letter, this.input.selectionStart, this.input.selectionEnd, "end");
      this.input.dispatchEvent(new Event("input"));
    };
    return h("button", { type: "button", onclick }, letter === JOINER ? h("small", "Join") : letter);
  }
}

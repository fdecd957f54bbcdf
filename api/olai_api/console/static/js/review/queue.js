// The open items, least confident first. An answer moves on at once and is saved meanwhile, in order.

import { get } from "../api.js";
import { correct, withdraw } from "../corrections.js";
import { complain } from "../ui/notices.js";
import { guardTab } from "../ui/unsaved.js";

const BATCH = 50;
const LOW = 10;

const nameOf = ({ job, page, target }) => `${job}/${page}/${target}`;

let unsaved = 0;
guardTab(() => unsaved > 0);

/** Fires "change". */
export class Queue extends EventTarget {
  /** The first is the one in hand. */
  ahead = [];
  /** What was done, oldest first: an `item`, and its `text` unless it was skipped. */
  steps = [];
  /** Null once the last batch has been fetched. */
  #cursor = "";
  #fetching = null;
  #saving = Promise.resolve();
  /** Every item that has been in `ahead`, so that none comes twice. */
  #seen = new Set();

  constructor(job, signal) {
    super();
    this.job = job;
    this.signal = signal;
  }

  get more() {
    return this.#cursor !== null;
  }

  get skipped() {
    return this.steps.filter(({ text }) => text === undefined);
  }

  /** Fetches the next batch; after the last one, looks from the start for what has come since. */
  top() {
    return (this.#fetching ??= this.#fetch().finally(() => (this.#fetching = null)));
  }

  answer(text) {
    const step = this.#advance(text);
    this.#save(async () => {
      try {
        await correct(step.item, text, { unlessCorrected: true });
      } catch (error) {
        step.lost = true;
        this.#putBack(step, error);
      }
    });
  }

  /** `draft` is there again when the item is. */
  skip(draft) {
    this.ahead[0].draft = draft;
    this.#advance();
  }

  undo() {
    const step = this.steps.pop();
    if (!step) return;
    this.ahead.unshift({ ...step.item, draft: step.text ?? step.item.draft });
    this.#changed();
    if (step.text !== undefined) this.#save(() => step.lost || withdraw(step.item).catch(complain));
  }

  revisit() {
    const { skipped } = this;
    this.steps = this.steps.filter((step) => !skipped.includes(step));
    this.ahead.push(...skipped.map(({ item }) => item));
    this.#changed();
  }

  /** Resolves when every answer so far has been saved, or has failed. */
  settled() {
    return this.#saving;
  }

  async #fetch() {
    const before = this.#seen.size;
    do {
      const query = { job: this.job, cursor: this.#cursor, limit: BATCH };
      const { items, next_cursor } = await get("/review", { query, signal: this.signal });
      this.ahead.push(...items.filter((item) => !this.#seen.has(nameOf(item))));
      for (const item of items) this.#seen.add(nameOf(item));
      this.#cursor = next_cursor;
    } while (this.more && this.#seen.size === before);
    this.#changed();
  }

  #advance(text) {
    const step = { item: this.ahead.shift(), text };
    this.steps.push(step);
    this.#changed();
    if (this.more && this.ahead.length < LOW) this.top().catch(complain);
    return step;
  }

  #save(action) {
    unsaved++;
    this.#saving = this.#saving.then(action).finally(() => unsaved--);
  }

  /** It returns with what was typed, after the item in hand, unless its job has gone or a colleague was quicker. */
  #putBack(step, error) {
    if (!this.steps.includes(step)) return;
    this.steps.splice(this.steps.indexOf(step), 1);
    const open = ![404, 412].includes(error.status);
    if (open) this.ahead.splice(1, 0, { ...step.item, draft: step.text });
    complain(new Error(`“${step.text}” was not saved. ${error.message}${open ? " It is back in the queue." : ""}`));
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

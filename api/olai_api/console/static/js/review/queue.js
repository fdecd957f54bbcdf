// One reviewer's share of the queue: a few leased items at a time. Answers are saved in order.

import { call, get } from "../api.js";
import { correct, lease, release, withdraw } from "../corrections.js";
import { setup } from "../setup.js";
import { complain } from "../ui/notices.js";
import { guardTab } from "../ui/unsaved.js";

/** Enough to have the next pictures ready, and few enough to leave work for colleagues. */
const HELD = 3;

const same = (one, other) => ["job", "page", "target"].every((key) => one[key] === other[key]);

let unsaved = 0;
guardTab(() => unsaved > 0);

/** The last view's leases being given back, which the next view waits for so that it can have them. */
let leaving = Promise.resolve();

/** Fires "change". */
export class Queue extends EventTarget {
  /** The first is the one in hand. */
  ahead = [];
  /** What was done, oldest first: an `item`, and its `text` unless it was skipped. */
  steps = [];
  /** False once the service has had nothing free to give. */
  more = true;
  #counted = { total: 0, done: 0 };
  #fetching = null;
  #saving = Promise.resolve();
  #renewed = Date.now();

  /** `filter` is as the API takes it. */
  constructor(filter, signal) {
    super();
    this.filter = filter;
    this.signal = signal;
    const giveBack = () => Promise.all(this.#held.map(release));
    addEventListener("pagehide", giveBack, { signal });
    signal.addEventListener("abort", () => {
      leaving = Promise.allSettled([leaving, this.#saving, this.#fetching]).then(giveBack);
    });
    this.before = leaving;
  }

  get skipped() {
    return this.steps.filter(({ text }) => text === undefined);
  }

  get done() {
    return this.steps.length - this.skipped.length;
  }

  /** How many items are open, with those that colleagues hold. */
  get length() {
    return Math.max(this.#counted.total - (this.done - this.#counted.done), this.#held.length);
  }

  get #held() {
    return [...this.ahead, ...this.skipped.map(({ item }) => item)];
  }

  async count() {
    await this.#saving;
    const { done } = this;
    const { total } = await get("/review/summary", { query: this.filter, signal: this.signal });
    if (done === this.done) this.#counted = { total, done };
    this.#changed();
  }

  /** Leases items until there are enough ahead, or none is free. */
  top() {
    this.#fetching ??= this.#fetch().finally(() => (this.#fetching = null));
    return this.#fetching;
  }

  /** To be called while the reviewer is at work, so that one who has walked away holds nothing for long. */
  renew() {
    if (Date.now() - this.#renewed < (1000 * setup.leaseSeconds) / 3) return;
    this.#renewed = Date.now();
    for (const item of this.#held) {
      lease(item).catch(({ passing }) => {
        // The one in hand may be half typed. If a colleague has answered it, saving will say so.
        if (passing || item === this.ahead[0]) return;
        this.ahead = this.ahead.filter((other) => other !== item);
        this.steps = this.steps.filter((step) => step.item !== item || step.text !== undefined);
        this.top().catch(complain);
      });
    }
  }

  /**
   * An answer moves on at once, and is saved meanwhile. One that is to be checked is waited for: if it does not fit
   * its field, the item stays in hand and the promise is rejected.
   */
  async answer(text, check) {
    const [item] = this.ahead;
    const saved = this.#save(() => correct(item, text, { unlessCorrected: true, check }));
    if (check) await saved.catch((error) => error.code === "doubtful_correction" && Promise.reject(error));
    const step = this.#advance(item, text);
    saved.catch((error) => this.#putBack(step, error));
  }

  /** `draft` is there again when the item is. It stays leased, or it would be the next to come. */
  skip(draft) {
    this.ahead[0].draft = draft;
    this.#advance(this.ahead[0]);
  }

  undo() {
    const step = this.steps.pop();
    if (!step) return;
    this.ahead.unshift({ ...step.item, draft: step.text ?? step.item.draft });
    this.#changed();
    const retake = () => withdraw(step.item).then(() => lease(step.item));
    if (step.text !== undefined) this.#save(() => step.lost || retake()).catch(complain);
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
    await this.before;
    while (this.ahead.length < HELD && !this.signal.aborted) {
      // It is never aborted, or a lease could be taken that nobody knows of.
      const item = await call("POST", "/review/next", { query: this.filter });
      if (item && !this.#held.some((held) => same(held, item))) this.ahead.push(item);
      this.more = Boolean(item);
      this.#changed();
      if (!item) return;
    }
  }

  #advance(item, text) {
    const step = { item, text };
    this.ahead = this.ahead.filter((other) => other !== item);
    this.steps = [...this.steps.filter((earlier) => earlier.item !== item), step];
    this.#changed();
    // A save that fails says so itself, and the view tries again when it has nothing left.
    this.top().catch(() => {});
    return step;
  }

  #save(action) {
    unsaved++;
    const saved = this.#saving.then(action).finally(() => unsaved--);
    this.#saving = saved.catch(() => {});
    return saved;
  }

  /** It returns with what was typed, after the item in hand, unless its job has gone or a colleague was quicker. */
  #putBack(step, error) {
    step.lost = true;
    if (!this.steps.includes(step)) return;
    this.steps.splice(this.steps.indexOf(step), 1);
    const open = ![404, 409, 412].includes(error.status);
    if (open) this.ahead.splice(1, 0, { ...step.item, draft: step.text });
    complain(new Error(`“${step.text}” was not saved. ${error.message}${open ? " It is back in the queue." : ""}`));
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

// One reviewer's share of the queue: a few leased items at a time.
//
// The reviewer never waits for the network, but for a value that is checked. An item gains `answer`, the text that it
// was last given, and `saved`, the text that the service is known to have. Its requests go one after another.

import { call, get } from "../api.js";
import { AS_READ, correct, lease, release, renew, withdraw } from "../corrections.js";
import { drafts } from "../drafts.js";
import { setup } from "../setup.js";
import { complain } from "../ui/notices.js";
import { guardTab } from "../ui/unsaved.js";

/** Enough to have the next pictures ready, and few enough to leave work for colleagues. */
const HELD = 3;
/** A new lease is short until its item has arrived, since a tab that closes meanwhile cannot give it back. */
const FIRST_LEASE_SECONDS = 10;
/** As many as the service takes. */
const MOST_SKIPPED = 300;

const isAnswered = ({ answer }) => answer !== undefined;

/** Requests under way, of this view and of those before it. */
const pending = new Set();
guardTab(() => pending.size > 0);

/** The last view's leases being given back, which the next view waits for so that it can have them. */
let leaving = Promise.resolve();

/** Fires "change". */
export class Queue extends EventTarget {
  /** The first is the one in hand. */
  ahead = [];
  /** The items that were answered or skipped, oldest first. */
  behind = [];
  /** False once the service has had nothing free to give. */
  more = true;
  #counted = { total: 0, done: 0 };
  #fetching = null;
  /** While an answer is being checked: a promise of whether the reviewer moved on. */
  #checking = null;
  #renewed = Date.now();

  /** `filter` is as the API takes it. */
  constructor(filter, signal) {
    super();
    this.filter = filter;
    this.signal = signal;
    const giveBack = () => Promise.all(this.ahead.map(release));
    addEventListener("pagehide", giveBack, { signal });
    signal.addEventListener("abort", () => {
      leaving = Promise.allSettled([leaving, this.settled(), this.#fetching]).then(giveBack);
    });
    this.before = leaving;
  }

  get skipped() {
    return this.behind.filter((item) => !isAnswered(item));
  }

  get done() {
    return [...this.behind, ...this.ahead].filter(isAnswered).length;
  }

  get saving() {
    return pending.size > 0;
  }

  /** How many items are open, with those that colleagues hold. */
  get length() {
    const own = this.ahead.filter((item) => !isAnswered(item));
    return Math.max(this.#counted.total - (this.done - this.#counted.done), own.length);
  }

  async count() {
    await this.settled();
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
    if (Date.now() - this.#renewed > (1000 * setup.leaseSeconds) / 3) this.#renew();
  }

  /**
   * An answer moves on at once, and is saved meanwhile. One that is to be checked is waited for: if it does not fit
   * its field, the item stays in hand and the promise is rejected.
   */
  async answer(text, check) {
    const [item] = this.ahead;
    const saved = this.#send(item, async () => {
      const { at } = await correct(item, text, { check });
      Object.assign(item, { version: at, saved: text });
    });
    if (check) {
      const misfit = saved.catch((error) => error.code === "doubtful_correction" && error);
      this.#checking = misfit.then((error) => !error);
      const error = await misfit;
      this.#checking = null;
      if (error) throw error;
    }
    item.answer = text;
    drafts.drop(item);
    this.#advance(item);
    saved.catch((error) => this.#putBack(item, text, error));
  }

  /** It goes back for colleagues to take, and is not given to this view again. */
  skip() {
    if (this.#checking) return;
    const [item] = this.ahead;
    this.#advance(item);
    this.#send(item, () => release(item));
  }

  /** Of the last answer or skip, which may be the one that is still being checked. */
  async undo() {
    if (this.#checking && !(await this.#checking)) return;
    const item = this.behind.pop();
    if (!item) return;
    const retake = isAnswered(item) ? () => withdraw(item, { lease: true }) : () => lease(item);
    if (isAnswered(item)) drafts.keep(item, item.answer);
    item.answer = undefined;
    this.ahead.unshift(item);
    try {
      await this.#send(item, async () => {
        Object.assign(item, { version: (await retake())?.version ?? AS_READ, saved: undefined });
      });
    } catch (error) {
      this.#notUndone(item, error);
    }
  }

  async revisit() {
    await this.settled();
    this.behind = this.behind.filter(isAnswered);
    this.more = true;
    this.#changed();
    await this.top();
  }

  /** Resolves when every answer so far has been saved, or has failed. */
  settled() {
    return Promise.all(pending);
  }

  async #fetch() {
    await this.before;
    while (this.ahead.length < HELD && !this.signal.aborted) {
      const skip = this.skipped.slice(-MOST_SKIPPED).map(({ id }) => id);
      const query = { ...this.filter, seconds: FIRST_LEASE_SECONDS };
      // It is never aborted, or a lease could be taken that nobody knows of.
      const item = await call("POST", "/review/next", { query, json: { skip } });
      if (item && this.skipped.slice(-MOST_SKIPPED).some(({ id }) => id === item.id)) await release(item);
      else if (item) this.#hold(item);
      this.more = Boolean(item);
      this.#changed();
      if (!item) return;
    }
  }

  #hold(item) {
    if (!this.ahead.some(({ id }) => id === item.id)) this.ahead.push(item);
    this.#renew([item]);
  }

  async #renew(items = [...this.ahead]) {
    if (items.length === this.ahead.length) this.#renewed = Date.now();
    const settled = !this.saving;
    try {
      const held = await renew(items);
      // The one in hand may be half typed. If a colleague has answered it, saving will say so.
      const lost = items.filter((item) => !held.includes(item.id) && this.ahead.indexOf(item) > 0);
      if (settled && !this.saving) for (const item of lost) this.#drop(item);
    } catch {
      this.#renewed = 0; // so that the next key tries again
    }
  }

  #advance(item) {
    this.#drop(item);
    this.behind.push(item);
    this.#changed();
  }

  #drop(item) {
    this.ahead = this.ahead.filter((other) => other !== item);
    this.behind = this.behind.filter((other) => other !== item);
    // A save that fails says so itself, and the view tries again when it has nothing left.
    queueMicrotask(() => this.top().catch(() => {}));
  }

  #send(item, request) {
    const sent = Promise.resolve(item.sending).then(request);
    const ended = sent
      .catch(() => {})
      .then(() => {
        pending.delete(ended);
        this.#changed();
      });
    item.sending = ended;
    pending.add(ended);
    this.#changed();
    return sent;
  }

  /** It returns with what was typed, after the item in hand, unless it is no longer this reviewer's to answer. */
  async #putBack(item, text, error) {
    if (!this.behind.includes(item) || item.answer !== text) return; // It has been undone since.
    item.answer = item.saved;
    const open =
      error.passing ||
      (await lease(item).then(
        (now) => Object.assign(item, now),
        () => false,
      ));
    this.#drop(item);
    if (open) {
      drafts.keep(item, text);
      this.ahead.splice(1, 0, item);
    }
    const what = text ? `“${text}”` : "An answer";
    complain(new Error(`${what} was not saved. ${error.message}${open ? " It is back in the queue." : ""}`));
    this.#changed();
  }

  /** After a fault that may pass, the item stays, and a new answer replaces the old one. */
  #notUndone(item, error) {
    if (error.passing) item.answer ??= item.saved;
    else if (!isAnswered(item)) {
      drafts.drop(item);
      this.#drop(item);
    }
    const kept = error.passing && item.saved !== undefined ? ` “${item.saved}” is still saved.` : "";
    complain(new Error(`That was not undone. ${error.message}${kept}`));
    this.#changed();
  }

  #changed() {
    this.dispatchEvent(new Event("change"));
  }
}

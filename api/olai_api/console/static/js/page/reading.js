// A page beside its text. Pointing at or selecting a part on either side shows it on the other.

import { pagePath, remember } from "../address.js";
import { get } from "../api.js";
import { drafts } from "../drafts.js";
import { setup } from "../setup.js";
import { button } from "../ui/controls.js";
import { assign, fill, h } from "../ui/dom.js";
import { complain, notify } from "../ui/notices.js";
import { ARROWS } from "../ui/viewer.js";
import { inspector } from "./inspector.js";
import { boxTarget, partsOf } from "./parts.js";
import { Picture } from "./picture.js";
import { transcript } from "./transcript.js";

const targetOf = (element) => element.closest("[data-target]")?.dataset.target;

const formName = ({ template, page, pages }) => (pages > 1 ? `${template}, page ${page} of ${pages}` : template);

export class Reading {
  #text = h("div.scroll.transcript");
  #inspector = null;
  #inspection = new AbortController();

  /** `corrected` is called after each correction. */
  constructor(job, page, query, corrected, signal) {
    this.corrected = corrected;
    this.job = job;
    this.signal = signal;
    this.picture = new Picture(job, page, query, (box) => this.#edit(boxTarget(box)), signal);
    signal.addEventListener("abort", () => this.#inspection.abort());
    const copy = () => navigator.clipboard.writeText(this.page.text).then(() => notify("Copied."));
    const title = h("h2", page.fields.length ? "Fields" : page.envelope ? "Address" : "Text");
    const bar = h(
      "div.bar",
      h("div.row.grow", title, h("small", page.form?.matched ? formName(page.form) : setup.scripts[page.script])),
      navigator.clipboard && page.text && button("Copy", copy, { kind: "quiet" }),
    );
    this.panel = h("section.card", { "aria-label": "Reading" }, bar, this.#text);
    this.element = h(
      "div.split",
      { onpointerover: (event) => this.#light(targetOf(event.target)), onpointerleave: () => this.#light() },
      this.picture.element,
      this.panel,
    );
    assign(this.#text, { onclick: (event) => this.#click(event), onkeydown: (event) => this.#step(event) });
    this.picture.viewer.addEventListener("pick", ({ detail }) => this.select(targetOf(detail)));
    this.panel.addEventListener("edit", () => this.#markDrafts());
    this.#draw(page, query.part);
    if (query.find) this.#markHits(query.find.toLowerCase().split(" "));
  }

  select(target) {
    const abandoned = target !== this.selected && this.parts.get(this.selected)?.drawn;
    if (abandoned || (target && !this.parts.has(target))) this.#lay(target);
    const part = this.parts.get(target);
    this.selected = part?.target;
    remember({ part: this.selected });
    this.picture.point(part);
    this.#inspect(part);
    const handles = this.#handles;
    const chosen = handles.find((handle) => targetOf(handle) === (part?.holder ?? target));
    // The text is one stop for Tab, and the arrow keys move within it.
    this.stop = chosen ?? (handles.includes(this.stop) ? this.stop : handles[0]);
    for (const handle of handles) {
      assign(handle, { "aria-pressed": handle === chosen, tabindex: handle === this.stop ? 0 : -1 });
    }
    this.#markDrafts();
    requestAnimationFrame(() => chosen?.scrollIntoView({ block: "nearest" })); // A deep link selects before it shows.
  }

  get #handles() {
    return [...this.#text.querySelectorAll("[data-target]")];
  }

  #draw(page, target) {
    this.page = page;
    this.#lay(target);
    this.select(target);
  }

  #lay(target) {
    const wanted = new Set([target, ...drafts.on(this.job, this.page.number).map((draft) => draft.target)]);
    this.parts = partsOf(this.job, this.page, [...wanted].filter(Boolean));
    this.picture.draw(this.parts);
    fill(this.#text, transcript(this.page, this.parts));
  }

  #edit(target) {
    this.select(target);
    (this.#inspector?.answer.input ?? this.stop)?.focus();
  }

  #markDrafts() {
    const typed = drafts.on(this.job, this.page.number).map(({ target }) => this.parts.get(target)?.holder ?? target);
    for (const handle of this.#handles) handle.classList.toggle("drafted", typed.includes(targetOf(handle)));
  }

  /** Marks the parts that hold one of a search's `words`, and selects the first. */
  #markHits(words) {
    const found = (part) => words.some((word) => word && part.text.toLowerCase().includes(word));
    const hits = [...this.parts.values()].filter(found).map(({ target }) => target);
    for (const handle of this.#handles) handle.classList.toggle("hit", hits.includes(targetOf(handle)));
    if (!this.selected) this.select(hits[0]);
  }

  #inspect(part) {
    const shown = this.#inspector?.part;
    if (part && part.target === shown?.target && part.version === shown.version) return; // It may be being typed in.
    this.#inspection.abort();
    this.#inspection = new AbortController();
    this.#inspector?.element.remove();
    const actions = {
      changed: () => this.#reload(part),
      outdated: (refusal) => this.#showConflict(part, refusal),
      select: (target) => this.#edit(target),
      signal: this.#inspection.signal,
    };
    this.#inspector = part && inspector(part, actions);
    if (part) this.panel.append(this.#inspector.element);
  }

  /** After a change to `part`. The user may have gone on to another meanwhile. */
  async #reload(part) {
    const page = await get(pagePath(this.job, this.page.number), { signal: this.signal });
    const focused = this.selected === part.target || this.#text.contains(document.activeElement);
    this.#draw(page, this.selected);
    if (focused) this.stop?.focus();
    await this.corrected();
  }

  /** Shows what a colleague has made of `part`. What was typed stays, and saving it again replaces theirs. */
  async #showConflict(part, refusal) {
    complain(new Error(`That was not saved. ${refusal.message}`));
    await this.#reload(part);
    if (this.selected !== part.target) return;
    const { answer, part: now } = this.#inspector;
    drafts.drop(now);
    drafts.keep(now, answer.text);
    answer.warn(refusal.message, answer.text !== now.text ? " Save again to replace it." : "");
    answer.input.focus();
  }

  #light(target) {
    for (const element of this.element.querySelectorAll(".lit")) element.classList.remove("lit");
    if (!target) return;
    const twins = this.element.querySelectorAll(`[data-target="${CSS.escape(target)}"]`);
    for (const element of twins) element.classList.add("lit");
  }

  #click(event) {
    const target = targetOf(event.target) ?? event.target.closest("[data-shows]")?.dataset.shows;
    if (target && target === this.selected) this.#inspector.answer.input.focus();
    else if (target) this.select(target);
  }

  #step(event) {
    if (!(event.key in ARROWS) || event.altKey || !targetOf(event.target)) return;
    event.preventDefault();
    const [across, down] = ARROWS[event.key];
    const line = event.target.closest("li, tr");
    const neighbour =
      line?.[down < 0 ? "previousElementSibling" : "nextElementSibling"]?.querySelector("[data-target]");
    const next = (down && neighbour) || this.#handles[this.#handles.indexOf(event.target) + across + down];
    if (!next) return;
    this.select(targetOf(next));
    this.stop.focus();
  }
}

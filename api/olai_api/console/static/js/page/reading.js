// A page beside its text. Pointing at or selecting a part on either side shows it on the other.

import { pagePath, remember } from "../address.js";
import { get } from "../api.js";
import { setup } from "../setup.js";
import { button } from "../ui/controls.js";
import { assign, fill, h } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { ARROWS } from "../ui/viewer.js";
import { inspector } from "./inspector.js";
import { partsOf } from "./parts.js";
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
    this.picture = new Picture(job, page, query, signal);
    signal.addEventListener("abort", () => this.#inspection.abort());
    const copy = () => navigator.clipboard.writeText(this.page.text).then(() => notify("Copied."));
    const title = h("h2", page.form ? "Fields" : page.envelope ? "Address" : "Text");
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
    this.#draw(page, query.part);
  }

  select(target) {
    const part = this.parts.get(target);
    this.selected = part?.target;
    remember({ part: this.selected });
    this.picture.point(part);
    this.#inspect(part);
    const handles = this.#handles;
    const chosen = handles.find((handle) => targetOf(handle) === target);
    // The text is one stop for Tab, and the arrow keys move within it.
    this.stop = chosen ?? (handles.includes(this.stop) ? this.stop : handles[0]);
    for (const handle of handles) {
      assign(handle, { "aria-pressed": handle === chosen, tabindex: handle === this.stop ? 0 : -1 });
    }
    requestAnimationFrame(() => chosen?.scrollIntoView({ block: "nearest" })); // A deep link selects before it shows.
  }

  get #handles() {
    return [...this.#text.querySelectorAll("[data-target]")];
  }

  #draw(page, target) {
    this.page = page;
    this.parts = partsOf(page);
    this.picture.draw(this.parts);
    fill(this.#text, transcript(page, this.parts));
    this.select(target);
  }

  #inspect(part) {
    this.#inspection.abort();
    this.#inspection = new AbortController();
    this.#inspector?.element.remove();
    const { job, page, signal } = this;
    const changed = async () => {
      this.#draw(await get(pagePath(job, page.number), { signal }), this.selected);
      this.stop.focus();
      await this.corrected();
    };
    const close = () => {
      this.select();
      this.stop.focus();
    };
    this.#inspector =
      part && inspector(part, { job, page: page.number }, { changed, close, signal: this.#inspection.signal });
    if (part) this.panel.append(this.#inspector.element);
  }

  #light(target) {
    for (const element of this.element.querySelectorAll(".lit")) element.classList.remove("lit");
    if (!target) return;
    const twins = this.element.querySelectorAll(`[data-target="${CSS.escape(target)}"]`);
    for (const element of twins) element.classList.add("lit");
  }

  #click(event) {
    const target = targetOf(event.target);
    if (target && target === this.selected) this.#inspector.focus();
    else if (target) this.select(target);
  }

  #step(event) {
    if (!(event.key in ARROWS) || event.altKey) return;
    event.preventDefault();
    const [across, down] = ARROWS[event.key];
    const line = event.target.closest("li, tr");
    const neighbour =
      line?.[down < 0 ? "previousElementSibling" : "nextElementSibling"]?.querySelector("[data-target]");
    const next = (down && neighbour) || this.#handles[this.#handles.indexOf(event.target) + across + down];
    if (!next) return;
    this.select(targetOf(next));
    next.focus();
  }
}

// The table of jobs.

import { link, path } from "../address.js";
import { get } from "../api.js";
import { table } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { arrange, live, redraw } from "../ui/live.js";
import { paging } from "../ui/paging.js";
import { empty } from "../ui/states.js";
import { bytes, moment } from "../words.js";
import { actions } from "./actions.js";
import { asQuery, filters } from "./filters.js";
import { choices, progress, status } from "./progress.js";
import { uploads } from "./uploads.js";

const PAGE_SIZE = 25;

const NONE_SENT = { title: "Nothing has been sent yet", text: "Each scan that is sent shows here as it is read." };
const NONE_MATCHES = { title: "No jobs here", text: "None matches this filter now." };
// The service looks through only so many names at a time.
const NONE_YET = { title: "None found so far", text: "Choose Older to look further back, or give a day." };

/** `base` is the view's address. */
export async function jobList(base, { after, batch, ...filter }, signal) {
  const pages = paging(base, { after, ...filter });
  const query = { ...asQuery(filter), batch, cursor: pages.cursor, limit: PAGE_SIZE };
  const [body, nothing] = [h("tbody"), h("div")];
  const listing = table("Jobs", ["File", "Status", "Progress", "Sent", ""], body);
  const narrowed = Object.values(filter).some(Boolean) || after;
  let [rows, asked] = [new Map(), 0];

  async function load() {
    const mine = ++asked;
    const { jobs, next_cursor } = await get("/jobs", { query, signal });
    if (mine !== asked) return true;
    const rowOf = (job) => rows.get(job.id) ?? new Row(job, !batch, () => reload());
    rows = new Map(jobs.map((job) => [job.id, rowOf(job).update(job)]));
    arrange(
      body,
      [...rows.values()].map(({ element }) => element),
    );
    pages.offer(next_cursor);
    listing.hidden = !jobs.length;
    const why = !jobs.length && (next_cursor ? NONE_YET : narrowed ? NONE_MATCHES : NONE_SENT);
    redraw(nothing, why, () => why && empty(why));
    return jobs.some((job) => !job.ended_at);
  }

  const { reload, trouble } = await live(load, uploads, signal);
  return h("section.jobs", filters(base, filter), trouble, h("div.card", listing, nothing), pages.element);
}

class Row {
  #cells = { status: h("td"), progress: h("td"), actions: h("td.actions") };

  constructor(job, withBatch, changed) {
    this.changed = changed;
    this.name = h("a.name", { href: link(path`/jobs/${job.id}`) }, h("bdi", job.filename || job.id));
    const facts = [withBatch && job.batch, !job.refused && bytes(job.size), ...choices(job)].filter(Boolean);
    const file = h("th", { scope: "row" }, this.name, h("small", facts.join(" · ")));
    const sent = h("td.minor", h("time", { datetime: job.created_at }, moment(job.created_at)));
    this.element = h("tr", file, this.#cells.status, this.#cells.progress, sent, this.#cells.actions);
  }

  update(job) {
    redraw(this.#cells.status, status(job).textContent, () => status(job));
    redraw(this.#cells.progress, job, () => progress(job));
    redraw(this.#cells.actions, job.status, () => {
      if (this.#cells.actions.contains(document.activeElement)) this.name.focus();
      return actions(job, this.changed);
    });
    return this;
  }
}

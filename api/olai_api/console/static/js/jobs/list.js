// The table of jobs, kept up to date in place so that the focus and a click under way are not lost.

import { link, path } from "../address.js";
import { get } from "../api.js";
import { poll } from "../timing.js";
import { table } from "../ui/controls.js";
import { assign, fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { banner, empty } from "../ui/states.js";
import { bytes, moment } from "../words.js";
import { actions } from "./actions.js";
import { asQuery, filters } from "./filters.js";
import { choices, progress, status } from "./progress.js";
import { uploads } from "./uploads.js";

const PAGE_SIZE = 25;
const BUSY_SECONDS = 0.7;
const IDLE_SECONDS = 5;

const NONE_SENT = { title: "Nothing has been sent yet", text: "Drop a scan above, and watch it being read." };
const NONE_MATCHES = { title: "No jobs here", text: "None matches this filter now." };
// The service looks through only so many names at a time.
const NONE_YET = { title: "None found so far", text: "Choose Older to look further back, or give a day." };

/** `after` holds the cursor of every page so far, since the API pages only forwards. */
export async function jobList({ after, ...filter }, signal) {
  const trail = after?.split(".") ?? [];
  const query = { ...asQuery(filter), cursor: trail.at(-1), limit: PAGE_SIZE };
  const turn = (cursors) => link("/jobs", { ...filter, after: cursors.join(".") });
  const newer = h("a.button", { href: turn(trail.slice(0, -1)), hidden: !trail.length }, icon("left"), "Newer");
  const older = h("a.button", "Older", icon("right"));
  const [body, trouble] = [h("tbody"), h("div", { role: "status" })];
  const listing = table("Jobs", ["File", "Status", "Progress", "Sent", ""], body);
  const narrowed = Object.values(filter).some(Boolean) || trail.length > 0;
  const nothing = h("div");
  let rows = new Map();
  let [busy, asked, reason] = [false, 0, null];

  async function load() {
    const mine = ++asked;
    const { jobs, next_cursor } = await get("/jobs", { query, signal });
    if (mine !== asked) return;
    rows = new Map(jobs.map((job) => [job.id, (rows.get(job.id) ?? new Row(job, reload)).update(job)]));
    arrange(
      body,
      [...rows.values()].map(({ element }) => element),
    );
    assign(older, { href: turn([...trail, next_cursor]), hidden: !next_cursor });
    listing.hidden = !jobs.length;
    const why = !jobs.length && (next_cursor ? NONE_YET : narrowed ? NONE_MATCHES : NONE_SENT);
    if (why !== reason) fill(nothing, (reason = why) && empty(why));
    busy = jobs.some((job) => !job.ended_at);
  }

  const reload = () =>
    load().then(
      () => fill(trouble),
      (error) => trouble.hasChildNodes() || fill(trouble, banner(error.message, " The list will catch up by itself.")),
    );

  await load();
  let loaded = Date.now();
  uploads.addEventListener("change", () => (busy = true), { signal });
  poll(
    () => BUSY_SECONDS,
    async () => {
      if (!busy && Date.now() - loaded < 1000 * IDLE_SECONDS) return;
      await reload();
      loaded = Date.now();
    },
    signal,
  );
  const paging = h("nav.row.paging", { "aria-label": "Pages of the list" }, newer, older);
  return h("section.jobs", filters(filter), trouble, h("div.card", listing, nothing), paging);
}

/** Makes `children` the content of `parent`, and leaves alone those that are there already. */
function arrange(parent, children) {
  for (const old of [...parent.children]) if (!children.includes(old)) old.remove();
  children.forEach(
    (child, place) => parent.children[place] === child || parent.insertBefore(child, parent.children[place]),
  );
}

class Row {
  #cells = { status: h("td"), progress: h("td"), actions: h("td.actions") };
  #shown = {};

  constructor(job, changed) {
    this.changed = changed;
    this.name = h("a.name", { href: link(path`/jobs/${job.id}`) }, h("bdi", job.filename || job.id));
    const file = h("th", { scope: "row" }, this.name, h("small", [bytes(job.size), ...choices(job)].join(" · ")));
    const sent = h("td.minor", h("time", { datetime: job.created_at }, moment(job.created_at)));
    this.element = h("tr", file, this.#cells.status, this.#cells.progress, sent, this.#cells.actions);
  }

  update(job) {
    if (JSON.stringify(job) !== JSON.stringify(this.#shown)) fill(this.#cells.progress, progress(job));
    if (job.status !== this.#shown.status) {
      if (this.#cells.actions.contains(document.activeElement)) this.name.focus();
      fill(this.#cells.status, status(job));
      fill(this.#cells.actions, actions(job, this.changed));
    }
    this.#shown = job;
    return this;
  }
}

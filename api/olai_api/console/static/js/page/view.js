// One page of a job. It shows as soon as it has been read, though the job may go on.

import { link, pagePath, path } from "../address.js";
import { call, get } from "../api.js";
import { batchPath } from "../batches/parts.js";
import { may } from "../caller.js";
import { actions } from "../jobs/actions.js";
import { choices, progress, status } from "../jobs/progress.js";
import { namesOf } from "../library.js";
import { refresh } from "../router.js";
import { poll } from "../timing.js";
import { confirmed } from "../ui/confirm.js";
import { select } from "../ui/controls.js";
import { fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { redraw } from "../ui/live.js";
import { actionMenu } from "../ui/menu.js";
import { announce } from "../ui/notices.js";
import { empty, failure } from "../ui/states.js";
import { count, moment, sentence } from "../words.js";
import { documentsButton } from "./documents.js";
import { downloads } from "./downloads.js";
import { Reading } from "./reading.js";

const LOOK_SECONDS = 0.7;

export async function jobView({ params: [id, given = 1], query, signal }) {
  const number = Number(given);
  const [title, facts, tools, body] = [h("bdi"), h("div.row.muted"), h("div.row"), h("div.card.stand-in")];
  let job, page, templates;

  async function load() {
    const before = job;
    job = await get(path`/jobs/${id}`, { signal });
    templates ??= job.template && may("review") ? await namesOf("templates", signal) : [];
    const awaited = !page;
    page ??= await pageIfEnded(job, number, signal);
    fill(title, job.filename || job.id);
    const batch = job.batch && h("a", { href: link(batchPath(job.batch)) }, h("bdi", job.batch));
    const given = [moment(job.created_at), ...choices(job)].map((fact) => h("span", fact));
    redraw(facts, status(job).textContent, () => [status(job), batch, given]);
    redraw(tools, [job.status, job.pages.total], () => toolsFor(job, number, templates));
    if (before && job.status !== before.status) announce(`The job is now: ${job.status}.`);
    if (!page) fill(body, h("div.state", h("h2", "This page is being read"), progress(job)));
    else if (page.deleted) fill(body, empty({ title: "This page was deleted", text: "It went with its document." }));
    else if (page.error) fill(body, empty({ title: "This page was not read", text: sentence(page.error.detail) }));
    else if (awaited) body.replaceWith(new Reading(id, page, query, load, signal).element);
  }

  const view = h("div.desk", h("header.heading", h("div", h("h1", title), facts), tools), body);
  await load();
  const look = () =>
    load().catch((error) => {
      if (error.status === 404) return refresh();
      if (!page) fill(body, failure(error, refresh));
    });
  poll(() => !job.ended_at && LOOK_SECONDS, look, signal);
  return view;
}

async function pageIfEnded({ id, pages, running, ended_at, error }, number, signal) {
  if (ended_at && pages.total === null) return { error: error ?? { detail: "the job was cancelled" } };
  if (!ended_at && (!(pages.done + pages.failed) || running.some(({ page }) => page === number))) return null;
  return get(pagePath(id, number), { signal }).catch((refusal) => {
    if (refusal.status === 404 && number >= 1 && number <= pages.total) return { deleted: true };
    if (refusal.code !== "page_not_ended") throw refusal;
  });
}

function toolsFor(job, number, templates) {
  const changed = (now) => (now ? refresh() : location.replace(link("/jobs")));
  return [
    job.pages.total > 1 && pager(job, number),
    may("review") && job.status !== "failed" && h("a.button", { href: link("/review", { job: job.id }) }, "Review"),
    ["succeeded", "partial"].includes(job.status) && templates.length > 0 && rereading(job, number, templates),
    job.ended_at && job.pages.done > 0 && job.pages.total > 1 && documentsButton(job),
    job.ended_at && job.pages.done > 0 && downloads(job),
    actions(job, changed),
  ];
}

function rereading({ id }, number, templates) {
  const address = pagePath(id, number);
  const reread = (template) => async () => {
    const { corrections } = await get(`${address}/corrections`);
    const loss = `This page has ${count(corrections.length, "correction")}, which will be dropped.`;
    if (corrections.length && !(await confirmed(`Read it again as “${template}”?`, loss, "Read again"))) return;
    await call("POST", `${address}/reread`, { json: { template } });
    await refresh();
  };
  return actionMenu(
    "Read again as",
    "retry",
    templates.map((name) => [name, reread(name)]),
  );
}

function pager({ id, pages: { total } }, number) {
  const address = (to) => link(pagePath(id, Math.min(Math.max(to, 1), total)));
  const step = (name, way, by) =>
    h(
      "a.button.bare",
      {
        id: `turn-${way}`,
        href: address(number + by),
        "aria-label": name,
        "aria-disabled": address(number + by) === address(number),
      },
      icon(way),
    );
  const pages = Array.from({ length: total }, (_, place) => [place + 1, `Page ${place + 1} of ${total}`]);
  const onchange = (event) => (location.hash = address(event.target.value));
  return h(
    "nav.pager",
    { "aria-label": "Pages" },
    step("Previous page", "left", -1),
    select(pages, number, { id: "turn-to", "aria-label": "Page", onchange }),
    step("Next page", "right", 1),
  );
}

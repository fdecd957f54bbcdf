// One batch: how far it has got, what is left to review, its table and its jobs.

import { link } from "../address.js";
import { call, get } from "../api.js";
import { may } from "../caller.js";
import { intake } from "../jobs/intake.js";
import { jobList } from "../jobs/list.js";
import { uploads } from "../jobs/uploads.js";
import { refresh } from "../router.js";
import { confirmed } from "../ui/confirm.js";
import { figures, iconButton } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { live, redraw } from "../ui/live.js";
import { downloadMenu } from "../ui/menu.js";
import { notify } from "../ui/notices.js";
import { count, formatName, number } from "../words.js";
import { batchPath, reviewLink, saveTable, status } from "./parts.js";

const FORMATS = ["xlsx", "csv", "jsonl"];

export async function batchView({ params: [name], query: { status: only, filename, day, after }, signal }) {
  const [facts, tools, counts] = [h("div.row.muted"), h("div.row"), h("div")];

  async function load() {
    const batch = await get(batchPath(name), { signal }).catch((error) => {
      // A colleague has deleted it. Opened afresh, the view says so.
      if (error.status === 404 && facts.isConnected) refresh();
      throw error;
    });
    const { jobs, ended, pages, to_review, incomplete, other_forms, broken_documents, templates } = batch;
    const kinds = Object.entries(templates).map(([template, its]) => `${template}: ${count(its, "page")}`);
    redraw(facts, batch, () => [status(batch), kinds.map((kind) => h("bdi", kind))]);
    redraw(tools, Object.keys(templates), () => [reviewLink(batch, "primary"), downloads(batch), deletion(name)]);
    redraw(counts, batch, () =>
      figures([
        ["Files read", `${number(ended - incomplete)} of ${number(jobs)}`, count(pages, "page")],
        ["To review", number(to_review)],
        ["Other forms", number(other_forms)],
        [
          "Broken documents",
          number(broken_documents),
          broken_documents > 0 && "A page is missing or out of order, or a rule fails",
        ],
        ["Not read", number(incomplete), incomplete > 0 && "Refused, failed, partial or cancelled"],
      ]),
    );
    return ended < jobs;
  }

  const [last] = (await get("/jobs", { query: { batch: name, limit: 1 }, signal })).jobs;
  const wanted = last && {
    script: "auto",
    layout: "text",
    ...last.options,
    template: last.templates,
    directory: last.directory,
  };
  const more = { title: "Drop more scans here", hint: "They join this batch.", wanted, batch: () => name };
  const [, list, adding] = await Promise.all([
    live(load, uploads, signal),
    jobList(batchPath(name), { batch: name, status: only, filename, day, after }, signal),
    intake(more, signal),
  ]);
  const top = h("header.heading", h("div", h("h1", h("bdi", name)), facts), tools);
  return h("div.column", top, counts, list, adding);
}

function downloads({ name, templates }) {
  const kinds = Object.keys(templates);
  const only = (template) => [`Workbook of ${template}`, () => saveTable(name, "xlsx", template)];
  return downloadMenu("Download", [
    ...FORMATS.map((format) => [formatName(format), () => saveTable(name, format)]),
    ...(kinds.length > 1 ? kinds.map(only) : []),
  ]);
}

function deletion(name) {
  const erase = async () => {
    const loss = "All its scans, results and corrections are erased for good.";
    if (!(await confirmed(`Delete “${name}”?`, loss, "Delete"))) return;
    uploads.stop(name);
    await call("DELETE", batchPath(name));
    notify(`Deleted “${name}”.`);
    location.replace(link("/batches"));
  };
  return may("admin") && iconButton("trash", `Delete the batch ${name}`, erase);
}

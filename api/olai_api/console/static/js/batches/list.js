// The first view: start a batch, and see what each one still needs.

import { link } from "../address.js";
import { get } from "../api.js";
import { intake } from "../jobs/intake.js";
import { uploads } from "../jobs/uploads.js";
import { answer } from "../ui/confirm.js";
import { field, heading, iconButton, table, verbatim } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { arrange, live, redraw } from "../ui/live.js";
import { paging } from "../ui/paging.js";
import { empty } from "../ui/states.js";
import { count, moment } from "../words.js";
import { batchPath, progress, reviewLink, saveTable, status } from "./parts.js";

const PAGE_SIZE = 15;
const NAME_LENGTH = 100;
const NONE = { title: "No batches yet", text: "A batch is a stack of scans that ends as one checked spreadsheet." };

export async function batchesView({ query: { after, ...wanted }, signal }) {
  const name = h("input", {
    ...verbatim,
    maxlength: NAME_LENGTH,
    pattern: "[^\\/]*",
    title: "A name has no slash.",
    placeholder: "Automatic",
  });
  const start = {
    title: "Drop a folder of scans here",
    hint: "PNG, JPEG, TIFF, PDF, HEIC and more. The batch takes the folder's name, or today's date.",
    wanted,
    extra: field("Batch name", name),
    batch: (folder, begun) => name.value.trim() || begun || (folder ? batchFor(folder) : today()),
  };
  return h("div.column", heading("Batches"), await Promise.all([intake(start, signal), batchList(after, signal)]));
}

const shortened = (name, room = 0) => [...name].slice(0, NAME_LENGTH - room).join("");

const isTaken = async (batch) => (await get("/jobs", { query: { batch, limit: 1 } })).jobs.length > 0;

/** The folder's name, unless other files have it already. The user then chooses. */
async function batchFor(folder) {
  if (!(await isTaken(shortened(folder)))) return shortened(folder);
  const taken = await get(batchPath(shortened(folder)));
  let free;
  for (let number = 2; !free; number++) {
    const name = `${shortened(folder, ` (${number})`.length)} (${number})`;
    if (!(await isTaken(name))) free = name;
  }
  const choices = new Map([
    ["Add to it", taken.name],
    [`Start “${free}”`, free],
  ]);
  const why = `It was begun at ${moment(taken.created_at)} and has ${count(taken.jobs, "file")}, from another folder.`;
  const buttons = [...choices].map(([text, name]) => [text, name === free ? "primary" : "plain"]);
  return choices.get(await answer(`There is a batch named “${taken.name}”`, why, "Send nothing", buttons));
}

/** Sweden writes dates year first. */
const today = () => new Date().toLocaleDateString("sv");

async function batchList(after, signal) {
  const pages = paging("/batches", { after });
  const [body, nothing] = [h("tbody"), empty(NONE)];
  const listing = table("Batches", ["Batch", "Status", "Progress", "Begun", ""], body);
  let rows = new Map();

  async function load() {
    const { batches, next_cursor } = await get("/batches", {
      query: { cursor: pages.cursor, limit: PAGE_SIZE },
      signal,
    });
    rows = new Map(batches.map((batch) => [batch.name, update(rows.get(batch.name) ?? row(batch), batch)]));
    arrange(body, [...rows.values()]);
    pages.offer(next_cursor);
    [listing.hidden, nothing.hidden] = [!batches.length, batches.length > 0];
    return batches.some(({ jobs, ended }) => ended < jobs);
  }

  const { trouble } = await live(load, uploads, signal);
  return h("section.jobs.batches", trouble, h("div.card", listing, nothing), pages.element);
}

const row = ({ name, created_at }) =>
  h(
    "tr",
    h("th", { scope: "row" }, h("a.name", { href: link(batchPath(name)) }, h("bdi", name)), h("small")),
    h("td"),
    h("td"),
    h("td.minor", h("time", { datetime: created_at }, moment(created_at))),
    h("td.actions"),
  );

function update(element, batch) {
  const [title, state, reached, , actions] = element.cells;
  const { name, templates, to_review } = batch;
  redraw(title.lastChild, Object.keys(templates), () => Object.keys(templates).join(" · "));
  redraw(state, status(batch).textContent, () => status(batch));
  redraw(reached, [batch.jobs, batch.ended], () => progress(batch));
  redraw(actions, to_review > 0, () => [
    to_review > 0 && reviewLink(batch, "quiet"),
    iconButton("download", `Download the workbook of ${name}`, () => saveTable(name, "xlsx")),
  ]);
  return element;
}

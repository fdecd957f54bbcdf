// What a batch's row and its own view both show.

import { link, path } from "../address.js";
import { getFile } from "../api.js";
import { may } from "../caller.js";
import { attention, badge } from "../jobs/progress.js";
import { h } from "../ui/dom.js";
import { save } from "../ui/files.js";
import { count, number } from "../words.js";

export const batchPath = (name) => path`/batches/${name}`;

export function status(batch) {
  if (batch.ended < batch.jobs) return badge("running", "Reading");
  return attention(batch) || badge("succeeded", "Done");
}

export const progress = ({ jobs, ended }) =>
  h(
    "div.progress",
    ended < jobs && h("progress", { max: jobs, value: ended, "aria-label": "Files read" }),
    ended < jobs ? h("small", `${number(ended)} of ${count(jobs, "file")}`) : count(jobs, "file"),
  );

export const reviewLink = ({ name }, kind) =>
  may("review") &&
  h(`a.button.${kind}`, { href: link("/review", { batch: name }), "aria-label": `Review ${name}` }, "Review");

export async function saveTable(name, format, template) {
  const file = await getFile(`${batchPath(name)}/result`, { query: { format, template } });
  save(file, `${[name, template].filter(Boolean).join(" - ")}.${format}`);
}

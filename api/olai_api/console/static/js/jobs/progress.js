// Where a job has got to.

import { setup } from "../setup.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { count, label, sentence } from "../words.js";

const ICONS = {
  queued: "clock",
  running: "spin",
  succeeded: "check",
  partial: "alert",
  failed: "close",
  cancelled: "stop",
};

export const status = (job) => h(`span.status.${job.status}`, icon(ICONS[job.status] ?? "clock"), label(job.status));

/** Its script, layout, template and directory, where they were given. */
export function choices({ options: { script, layout }, template, directory, priority }) {
  const urgency = priority !== "normal" && `${label(priority)} priority`;
  return [setup.scripts[script], layout !== "text" && layout && label(layout), template, directory, urgency].filter(
    Boolean,
  );
}

export function progress(job) {
  const { total, done } = job.pages;
  const pages = total > 1 && done < total ? `${done} of ${count(total, "page")}` : count(done, "page");
  if (job.ended_at) return [done > 0 && h("span", pages), job.error && h("small.reason", sentence(job.error.detail))];
  const stage = job.running[0]?.stage;
  return h(
    "div.progress",
    track(job, stage),
    h("small", [stage ? label(stage) : "Waiting", total > 1 && pages].filter(Boolean).join(" · ")),
  );
}

/** A leaf for each stage, filled as far as the first of the pages under way has got. */
function track({ stages }, stage) {
  const reached = stages.indexOf(stage);
  const leaf = (name, place) =>
    h(place < reached ? "i.past" : place === reached ? "i.now" : "i", { title: label(name) });
  return h("div.track", { "aria-hidden": true }, stages.map(leaf));
}

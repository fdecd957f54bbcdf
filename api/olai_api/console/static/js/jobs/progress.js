// Where a job has got to.

import { setup } from "../setup.js";
import { h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { count, label, number, sentence } from "../words.js";

const ICONS = {
  queued: "clock",
  running: "spin",
  succeeded: "check",
  partial: "alert",
  failed: "close",
  cancelled: "stop",
};

/** `kind` is a job's status, for its colour and its icon. */
export const badge = (kind, text) => h(`span.status.${kind}`, icon(ICONS[kind] ?? "clock"), text);

/** Only a job that needs nothing more from anyone is green. */
export const status = (job) =>
  (job.status === "succeeded" && attention(job)) || badge(job.status, job.refused ? "Refused" : label(job.status));

/** Badges for what a job or a batch that was read still needs from a person, if anything. */
export function attention({ other_forms, broken_documents, to_review, incomplete, needs_review }) {
  const needs = [
    to_review && badge("partial", `${number(to_review)} to review`),
    other_forms && badge("partial", count(other_forms, "other form")),
    broken_documents && badge("partial", count(broken_documents, "broken document")),
    incomplete && badge("failed", `${number(incomplete)} not read`),
  ].filter(Boolean);
  if (needs_review && !needs.length) needs.push(badge("partial", "Needs review"));
  return needs.length > 0 && h("span.needs", needs);
}

/** Its script, layout, templates and directory, where they were given. */
export function choices({ options: { script, layout }, templates, directory, priority }) {
  const urgency = priority !== "normal" && `${label(priority)} priority`;
  const kind = !templates.length && layout !== "text" && layout && label(layout);
  return [setup.scripts[script], kind, templates.join(", "), directory, urgency].filter(Boolean);
}

export function progress(job) {
  const { total, done } = job.pages;
  const pages = total > 1 && done < total ? `${done} of ${count(total, "page")}` : count(done, "page");
  if (job.ended_at) return [done > 0 && h("span", pages), job.error && h("small.reason", sentence(job.error.detail))];
  const stages = job.running.reduce((sum, { stage }) => sum + job.stages.indexOf(stage) + 1, 0);
  const value = done + job.pages.failed + stages / (job.stages.length + 1);
  return h(
    "div.progress",
    h("progress", { max: total ?? 1, value, "aria-label": "Read so far" }),
    h("small", [job.running.length ? "Reading" : "Waiting", total > 1 && pages].filter(Boolean).join(" · ")),
  );
}

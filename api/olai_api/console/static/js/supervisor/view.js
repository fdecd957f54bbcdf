// The supervisor's page: pace, backlog, how much needed nobody, and what the reviewers found.

import { link } from "../address.js";
import { call, get } from "../api.js";
import { button, field, figures, heading, table } from "../ui/controls.js";
import { h, svg } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { count, moment, number, rate } from "../words.js";
import { trail } from "./trail.js";

const PERIODS = { 8: "8 hours", 24: "24 hours", 168: "7 days", 720: "30 days" };
const HOUR_MS = 3_600_000;
const Z = 1.96;

const sum = (rows, value) => rows.reduce((total, row) => total + value(row), 0);

export async function supervisorView({ query: { hours = "24", after, by, action }, signal }) {
  const since = new Date(new Date().setMinutes(0, 0, 0) - (hours - 1) * HOUR_MS).toISOString();
  const [report, events] = await Promise.all([
    get("/supervision", { query: { since }, signal }),
    trail({ hours, after, by, action }, signal),
  ]);
  const tab = ([span, name]) =>
    h(
      "a",
      { id: `last-${span}`, href: link("/supervisor", { hours: span, by, action }), "aria-current": span === hours },
      name,
    );
  const periods = h("nav.tabs", { "aria-label": "Period" }, Object.entries(PERIODS).map(tab));
  return h(
    "div.column.supervisor",
    heading("Supervisor", "Counted from the jobs that are kept.", periods),
    headline(report),
    panel("Pages an hour", null, chart(report.hours)),
    panel("Pages that needed no review", null, byTemplate(report.templates)),
    panel("What reviewers found wrong", sampleForm(report.sample_share), byField(report.fields)),
    events,
  );
}

const panel = (title, tools, content) => h("section.card", h("div.bar", h("h2", title), tools), content);

function headline({ hours, backlog, templates, fields }) {
  const working = hours.filter(({ pages }) => pages);
  const [read, written] = [sum(hours, ({ pages }) => pages), sum(templates, ({ pages }) => pages)];
  const clean = sum(templates, ({ clean }) => clean);
  const [checked, wrong] = ["checked", "wrong"].map((key) => sum(fields, ({ sample }) => sample[key]));
  return figures([
    [
      "Pages an hour",
      number(Math.round(read / (working.length || 1))),
      `${count(read, "page")} in ${count(working.length, "working hour")}`,
    ],
    ["Backlog", `${number(backlog.to_review)} to review`, `${count(backlog.pages, "page")} to read`],
    ["Needed no review", rate(clean, written), `${number(clean)} of ${count(written, "page")}`],
    [
      "Wrong in the sample",
      rate(wrong, checked),
      checked
        ? `${number(wrong)} of ${number(checked)}; up to ${rate(upperBound(wrong, checked), 1)} at 95% confidence`
        : "No sampled value was checked",
    ],
  ]);
}

/** Wilson's, which stays honest for a small sample in which nothing was wrong. */
function upperBound(wrong, checked) {
  const spread = Z * Math.sqrt((wrong * (checked - wrong)) / checked + Z ** 2 / 4);
  return (wrong + Z ** 2 / 2 + spread) / (checked + Z ** 2);
}

function chart(hours) {
  const most = Math.max(1, ...hours.map(({ pages }) => pages));
  const bar = ({ start, pages }, place) =>
    svg(
      "rect",
      { x: place + 0.1, width: 0.8, y: most - pages, height: pages },
      svg("title", `${moment(start)}: ${count(pages, "page")}`),
    );
  const frame = { viewBox: `0 0 ${hours.length} ${most}`, preserveAspectRatio: "none" };
  const peak = `Busiest hour: ${count(Math.max(...hours.map(({ pages }) => pages)), "page")}`;
  return h(
    "figure.chart",
    svg("svg", { ...frame, role: "img", "aria-label": peak }, hours.map(bar)),
    h("figcaption", h("small", moment(hours[0].start)), h("small", peak), h("small", "Now")),
  );
}

function rows(name, titles, cells, none) {
  const row = ([first, ...rest]) =>
    h(
      "tr",
      h("th", { scope: "row" }, first),
      rest.map((cell) => h("td", cell)),
    );
  return cells.length ? h("div.sideways", table(name, titles, h("tbody", cells.map(row)))) : h("p.none.muted", none);
}

const byTemplate = (templates) =>
  rows(
    "Pages by template",
    ["Template", "Pages", "Needed no review"],
    templates.map(({ template, pages, clean }) => [h("bdi", template ?? "No form"), number(pages), rate(clean, pages)]),
    "No page was read in this time.",
  );

function byField(fields) {
  const found = ({ checked, wrong }) =>
    checked ? [rate(wrong, checked), h("small", `${number(wrong)} of ${number(checked)}`)] : "–";
  return rows(
    "Errors by field",
    ["Field", "Of those flagged", "Of the random sample", "Checked unprompted"],
    fields.map(({ template, field, flagged, sample, unprompted }) => [
      [h("bdi", field ?? "Words and routes"), h("small", template)],
      ...[flagged, sample, unprompted].map(found),
    ]),
    "Nothing was reviewed in this time.",
  );
}

function sampleForm(share) {
  const value = Number((100 * share).toFixed(4));
  const input = h("input", { type: "number", min: 0, max: 100, step: "any", required: true, value });
  const set = async () => {
    if (!input.reportValidity()) return;
    await call("PUT", "/supervision/sample", { json: { share: input.valueAsNumber / 100 } });
    notify(`From now on, ${input.value}% of accepted values go to review.`);
  };
  const submit = button("Set", set, { type: "submit" });
  return h("form.row.sample", field("Sample of accepted values, %", input), submit);
}

// The review queue: one item at a time, with the focus always where the answer is typed.

import { link, pagePath } from "../address.js";
import { Answer, TICKS } from "../answer.js";
import { getFile } from "../api.js";
import { batchPath } from "../batches/parts.js";
import { certainty } from "../confidence.js";
import { reasons } from "../page/transcript.js";
import { setup } from "../setup.js";
import { poll } from "../timing.js";
import { button, composing, heading } from "../ui/controls.js";
import { assign, fill, h } from "../ui/dom.js";
import { save } from "../ui/files.js";
import { downloadMenu } from "../ui/menu.js";
import { announce } from "../ui/notices.js";
import { empty, loading } from "../ui/states.js";
import { count, label, number, percent } from "../words.js";
import { Context } from "./context.js";
import { filters } from "./filters.js";
import { Queue } from "./queue.js";

const LOOK_SECONDS = 3;
const RECOUNT_SECONDS = 10;
const KEY_Z = 90;
const TITLES = { unread: "Unread writing", page: "The whole page" };
const ADVICE = {
  unread: "Type what is written, or leave it empty if it is not writing.",
  page: "Open the page to put it right, or accept it as it is.",
};

export async function reviewView({ query: { job, batch, template, field }, signal }) {
  const queue = new Queue({ job, batch, template, field }, signal);
  const [narrowing] = await Promise.all([filters(queue.filter, signal), queue.top(), queue.count()]);
  const context = new Context(signal);
  const answer = new Answer((text, check) => queue.answer(text, check));
  const [source, about, tally, last] = [h("div.bar"), h("div.row"), h("span"), h("small")];
  const rest = h("div.card.stand-in", { tabindex: -1 });
  const keyed = (text, key, action, kind) => {
    const act = () => {
      answer.input.focus();
      action();
    };
    return button([text, h("kbd", { "aria-hidden": true }, key)], act, { kind });
  };
  const undo = keyed("Undo", "Ctrl Z", () => queue.undo());
  const skip = keyed("Skip", "PgDn", () => queue.skip());
  const accept = keyed("Accept", "Enter", () => answer.give(), "primary");
  const desk = h(
    "section.card",
    { "aria-label": "The item in hand" },
    source,
    context.viewer.element,
    h("div.verdict", about, answer.element),
    h("div.bar.moves", last, h("div.row", undo, skip, accept)),
  );
  const scope = job && [" · This job only. ", h("a", { href: link("/review") }, "Review all jobs")];
  const keys = help();
  const top = heading("Review", [tally, scope], narrowing, training(job, queue));
  const view = h("div.desk.review", top, desk, keys, rest);
  let shown;

  function draw() {
    const [item] = queue.ahead;
    fill(tally, `${number(queue.length)} to go`, queue.done > 0 && ` · ${number(queue.done)} done`);
    fill(last, item?.answer === undefined ? lastStep(queue.behind.at(-1)) : ["Still saved as ", h("bdi", item.answer)]);
    if (queue.saving) last.append(" · Saving…");
    undo.disabled = !queue.behind.length;
    [desk.hidden, keys.hidden, rest.hidden] = [!item, !item, Boolean(item)];
    const state = item ?? `${queue.more} ${queue.behind.length} ${queue.length} ${queue.saving}`;
    if (item) context.prepare(queue.ahead);
    if (state === shown) return;
    shown = state;
    if (item) present(item);
    else fill(rest, queue.more || queue.saving ? loading() : finished(queue)).focus();
  }

  function present(item) {
    const name = item.field ?? TITLES[item.kind] ?? label(item.kind);
    const href = link(pagePath(item.job, item.page), { part: item.target });
    fill(
      source,
      h("bdi.grow", item.filename, h("span.muted", ` · page ${item.page}`, item.template && ` · ${item.template}`)),
      h("a", { href }, "Open the page"),
    );
    const advice = ADVICE[item.kind];
    const figure = !advice && certainty({ ...item, needs_review: true });
    fill(about, h("h2", h("bdi", name)), figure, reasons(item), advice && h("small", advice));
    answer.unseen = true;
    context.show(item).then(() => (answer.unseen &&= shown !== item));
    answer.offer({ ...item, checkbox: isCheckbox(item) });
    answer.input.focus();
    announce(`${name}, read as ${item.text || "nothing"}, ${percent(item.confidence)} sure`);
  }

  function press(event) {
    queue.renew();
    if (composing(event)) return;
    // While there is typing to take back, Ctrl+Z is the text field's.
    const back = (event.ctrlKey || event.metaKey) && !event.altKey && !event.shiftKey && event.keyCode === KEY_Z;
    if (back && (desk.hidden || answer.busy || answer.untouched)) {
      if (!event.repeat) queue.undo();
    } else if (event.key === "PageDown" && !event.ctrlKey && !desk.hidden) {
      if (!event.repeat) queue.skip();
    } else return;
    event.preventDefault();
  }

  /** After a look at the picture or a click on nothing, typing still goes into the answer. */
  function refocus({ target }) {
    const own =
      target.closest("a, input, select, .menu, dialog") ||
      (!answer.input.matches(":focus") && String(getSelection()) && !target.closest(".viewer"));
    if (!own && !desk.hidden) answer.input.focus({ preventScroll: true });
  }

  assign(answer.input, { "data-first": queue.ahead.length > 0 });
  queue.addEventListener("change", draw, { signal });
  addEventListener("keydown", press, { signal });
  addEventListener("pointerdown", () => queue.renew(), { signal });
  addEventListener("click", (event) => event.detail && refocus(event), { signal });
  const look = () => Promise.all([queue.top(), queue.count()]).catch(() => fill(tally, "The queue cannot be reached."));
  poll(() => (queue.ahead.length ? RECOUNT_SECONDS : LOOK_SECONDS), look, signal);
  draw();
  return view;
}

const isCheckbox = ({ kind, text, alternatives }) =>
  kind === "field" &&
  alternatives.length === 1 &&
  [text, alternatives[0].label].every((one) => Object.hasOwn(TICKS, one));

function lastStep(item) {
  if (!item) return "";
  const text = item.answer;
  const quoted = (words) => h("bdi", (isCheckbox(item) ? TICKS[words] : words) || "nothing");
  if (text === undefined) return ["Skipped ", quoted(item.text)];
  return text === item.text ? ["Accepted ", quoted(text)] : ["Corrected ", quoted(item.text), " to ", quoted(text)];
}

function finished(queue) {
  const { length } = queue.skipped;
  const elsewhere = queue.length > length;
  const none = queue.behind.length ? "All reviewed" : "Nothing to review";
  const title = length ? "Only skipped items are left" : elsewhere ? "Colleagues have the rest" : none;
  const text = elsewhere
    ? "An item that they leave unanswered comes here."
    : "Doubtful words, fields and routes come here as pages are read.";
  const { batch } = queue.filter;
  const offers = [
    length > 0 && button(`Go back to ${count(length, "skipped item")}`, () => queue.revisit(), { kind: "primary" }),
    queue.behind.length > 0 && button("Undo the last", () => queue.undo()),
    batch && h("a.button", { href: link(batchPath(batch)) }, "Go to the batch"),
  ];
  announce(title);
  return empty({ title, text }, ...offers.filter(Boolean));
}

function training(job, queue) {
  const download = (script) => async () => {
    await queue.settled();
    save(await getFile("/corrections.zip", { query: { job, script } }), `corrections-${script}.zip`);
  };
  return downloadMenu(
    "Training folder",
    Object.entries(setup.scripts).map(([script, name]) => [name, download(script)]),
  );
}

function help() {
  const kbd = (name) => h("kbd", name);
  const entry = (names, effect) => h("div", h("dt", names.map(kbd)), h("dd", effect));
  return h(
    "dl.keys",
    entry(["↑", "↓"], "Try another reading or spelling"),
    entry(["Alt", "1–9"], "Pick one and go on"),
    entry(["Esc"], "Back to the first reading"),
    entry(["Y", "N"], "Answer a tick"),
  );
}

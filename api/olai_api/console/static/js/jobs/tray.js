// How the uploads are going: a count of those that went well, and a line for each that did not.

import { button, iconButton } from "../ui/controls.js";
import { assign, fill, h } from "../ui/dom.js";
import { icon } from "../ui/icons.js";
import { announce } from "../ui/notices.js";
import { count } from "../words.js";
import { uploads } from "./uploads.js";

export function tray(signal) {
  const [summary, remark, faults] = [
    h("strong"),
    h("p.muted"),
    h("ul.faults", { tabindex: 0, "aria-label": "Not sent" }),
  ];
  const progress = h("progress", { "aria-label": "Files sent" });
  const again = button("Send again", () => uploads.send(uploads.in("failed")), { icon: "retry" });
  const anew = button("Read them again", () => uploads.sendAsNew(uploads.in("known")));
  const stop = button("Stop", () => uploads.stop());
  const clear = iconButton("close", "Clear the uploads", () => uploads.clear());
  const top = h("div.row", h("div.grow", summary, remark), again, anew, stop, clear);
  const element = h("section.tray", { "aria-label": "Uploads" }, top, progress, faults);

  function draw() {
    const [arrived, known, troubled] = [
      uploads.in("sent", "known"),
      uploads.in("known"),
      uploads.in("refused", "failed"),
    ];
    summary.textContent = `${arrived.length.toLocaleString("en")} of ${count(uploads.all.length, "file")} sent`;
    fill(remark, remarks(uploads.held[0], known));
    assign(progress, { max: uploads.all.length, value: arrived.length + troubled.length, hidden: !uploads.busy });
    fill(faults, troubled.map(fault)).hidden = !troubled.length;
    again.hidden = !uploads.in("failed").length;
    anew.hidden = !known.length || uploads.busy;
    stop.hidden = !uploads.busy;
    clear.hidden = uploads.busy;
    element.hidden = !uploads.all.length;
    if (!uploads.busy && !element.hidden) announce(summary.textContent);
  }

  // Once a frame, however many files end in it.
  let frame;
  const changed = () => {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  };
  uploads.addEventListener("change", changed, { signal });
  draw();
  return element;
}

function remarks(held, known) {
  if (held) return `${held.reason} Sending goes on as soon as there is room.`;
  const batches = [...new Set(known.flatMap(({ job }) => job?.batch ?? []))].map((name) => `“${name}”`);
  const where = batches.length ? ` to ${batches.join(", ")}` : "";
  return known.length > 0 && `${count(known.length, "was", "were")} sent before${where}, and no second job was made.`;
}

const fault = ({ name, state, reason }) =>
  h("li", icon("alert"), h("bdi", name), h("span", h("b", state === "refused" ? "Refused. " : "Not sent. "), reason));

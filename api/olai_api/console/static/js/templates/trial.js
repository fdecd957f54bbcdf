// A filled sample, as the template that is being drawn reads it.

import { band } from "../confidence.js";
import { partsOf } from "../page/parts.js";
import { transcript } from "../page/transcript.js";
import { modal } from "../ui/confirm.js";
import { button, select } from "../ui/controls.js";
import { fill, h, svg } from "../ui/dom.js";
import { empty } from "../ui/states.js";
import { rectangle, roomy, Viewer } from "../ui/viewer.js";
import { sentence } from "../words.js";

/** `read` is as `trial` gives it. */
export async function showTrial(name, read) {
  const shown = new AbortController();
  const viewer = new Viewer("The sample. Arrow keys pan; plus, minus and zero zoom.", shown.signal);
  const values = h("div.scroll.transcript");

  function turnTo(place) {
    const { page, scene } = read[place];
    const parts = partsOf(null, page, []);
    const failed = page.error && empty({ title: "This page was not read", text: sentence(page.error.detail) });
    viewer.show(async () => ({ ...scene, rotation: page.rotation }));
    fill(
      viewer.layer,
      [...parts.values()].map((part) => svg(`rect.box.${band(part)}`, rectangle(part.box))),
    );
    fill(values, failed || transcript(page, parts));
    for (const handle of values.querySelectorAll("[data-target]")) {
      handle.tabIndex = 0;
      handle.addEventListener("click", () => viewer.frame(roomy(parts.get(handle.dataset.target).box, 2)));
    }
  }

  const numbers = read.map((_, place) => [place, `Page ${place + 1}`]);
  const pages = select(numbers, 0, { "aria-label": "Page", onchange: () => turnTo(pages.value) });
  const close = button("Close", () => dialog.close());
  const dialog = h(
    "dialog.card.trial",
    { "aria-label": "The sample, as it was read" },
    h("div.bar", h("h2.grow", h("bdi", name)), read.length > 1 && pages, close),
    h("div.split", h("div", viewer.element), h("div", values)),
  );
  turnTo(0);
  await modal(dialog);
  shown.abort();
}

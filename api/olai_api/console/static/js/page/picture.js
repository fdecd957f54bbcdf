// The page with its boxes, or, under "Advanced", the picture of one of its stages.

import { pagePath, path, remember } from "../address.js";
import { getFile } from "../api.js";
import { may } from "../caller.js";
import { band, legend } from "../confidence.js";
import { button, select } from "../ui/controls.js";
import { assign, fill, h, svg } from "../ui/dom.js";
import { rectangle, roomy, Viewer } from "../ui/viewer.js";
import { label } from "../words.js";
import { marquee } from "./marquee.js";

const BOXES = [
  ["parts", "Boxes"],
  ["glyphs", "Glyph boxes"],
  ["none", "No boxes"],
];

const RING_ROOM = 0.18;

export class Picture {
  #foot = h("div.row.grow.foot");
  #parts = new Map();
  #selected = null;
  #ring = svg("rect.ring");

  /** `drawn` is called with each box that the user draws. */
  constructor(job, page, { stage = "", boxes = "parts" }, drawn, signal) {
    this.page = page;
    this.signal = signal;
    this.address = pagePath(job, page.number);
    this.viewer = new Viewer("The page. Arrow keys pan; plus, minus and zero zoom.", signal);
    assign(this.viewer.layer, { "aria-hidden": true });
    this.marquee = marquee(this.viewer, drawn);
    const onchange = () => {
      remember({ boxes: this.mode.value });
      this.draw(this.#parts);
    };
    this.mode = select(BOXES, boxes, { "aria-label": "Boxes to show", onchange });
    const tab = (name) =>
      h("button", { type: "button", value: name, onclick: () => this.#turnTo(name) }, label(name || "page"));
    this.tabs = ["", ...page.stages.map(({ name }) => name)].map(tab);
    const tabs = h("div.tabs", { role: "group", "aria-label": "The page, and what each stage made of it" }, this.tabs);
    const stages = h("div.bar", { hidden: !stage }, tabs);
    const toggle = () => {
      stages.hidden = !stages.hidden;
      this.advanced.ariaExpanded = !stages.hidden;
      if (stages.hidden && this.stage) this.#turnTo("");
    };
    this.advanced = button("Advanced", toggle, { kind: "quiet", "aria-expanded": Boolean(stage) });
    const foot = h("div.bar", this.#foot, this.advanced);
    this.element = h("section.card", { "aria-label": "Picture" }, stages, this.viewer.element, foot);
    this.#show(stage);
  }

  draw(parts) {
    this.#parts = parts;
    const box = (shape, part, target) => svg(`rect.box.${band(part)}`, { ...rectangle(shape), "data-target": target });
    const draw = {
      parts: (part) => box(roomy(part.box), part, part.target),
      glyphs: (part) => part.glyphs.map((glyph) => box(glyph.box, glyph, `glyph:${glyph.id}`)),
    }[this.mode.value];
    const shown = [...parts.values()].filter(({ holder }) => !holder);
    fill(this.viewer.layer, this.#ring, draw && shown.map(draw), this.marquee.outline);
  }

  point(part) {
    this.#selected = part;
    const box = !this.stage && part?.box;
    const spot = box && roomy(box, RING_ROOM);
    this.viewer.spotlight(spot);
    assign(this.#ring, rectangle(spot || [0, 0, 0, 0]));
    if (box && this.viewer.size) this.viewer.reveal(box);
  }

  #turnTo(stage) {
    remember({ stage });
    this.#show(stage);
  }

  async #show(name) {
    const { page, signal } = this;
    const stage = page.stages.find((one) => one.name === name);
    this.stage = stage;
    for (const tab of this.tabs) tab.ariaPressed = tab.value === (stage?.name ?? "");
    assign(this.viewer.layer, { display: stage ? "none" : null });
    fill(this.#foot, stage ? facts(stage) : [legend(), this.mode, may("review") && this.marquee.button]);
    const file = () => getFile(this.address + (stage ? path`/stages/${name}` : "/picture"), { signal });
    const pose = !stage && { size: [page.width, page.height], rotation: page.rotation };
    await this.viewer.show(async () => ({ file: await file(), ...pose }));
    this.point(this.#selected);
  }
}

function facts({ method, ms, measurements }) {
  const figures = Object.entries(measurements).map(([name, value]) => [label(name), Number(value.toFixed(2))]);
  const rows = [["Method", method], ["Time", `${ms} ms`], ...figures];
  return h(
    "dl.facts",
    rows.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

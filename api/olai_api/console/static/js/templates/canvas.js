// The blank form, on which fields are drawn, moved and resized.

import { assign, fill, svg } from "../ui/dom.js";
import { ARROWS, rectangle, Viewer } from "../ui/viewer.js";
import { cellsOf, moved, resized, within } from "./boxes.js";

// In pixels of the screen.
const GRIP = 9;
const LABEL = 12;
const LEAST_DRAG = 5;

/** On a small blank, labels shrink with it. */
const LABELS_ACROSS = 45;

const GRIPS = { nw: [-1, -1], n: [0, -1], ne: [1, -1], e: [1, 0], se: [1, 1], s: [0, 1], sw: [-1, 1], w: [-1, 0] };

/** Fires "drawn" when a new field has been drawn. */
export class Canvas extends EventTarget {
  /** What a drag does: `draw`, `erase` or `pan`. */
  mode = "draw";
  #sketch = svg("rect.sketch");
  /** The field that was just drawn. It has no grips until it is clicked, since the next may start at its corner. */
  #ungripped = null;
  #scene = null;
  #signal;

  constructor(draft, signal) {
    super();
    this.draft = draft;
    this.viewer = new Viewer("The blank form. Arrow keys move the selected field, and with Shift resize it.", signal);
    this.#signal = signal;
    this.viewer.addEventListener("view", () => this.#draw());
    draft.addEventListener("change", () => this.#draw(), { signal });
    assign(this.viewer.layer, { "aria-hidden": true });
    assign(this.viewer.surface, {
      onpointerdown: (event) => this.#grab(event),
      onkeydown: (event) => this.#press(event),
    });
    this.#draw();
  }

  #draw() {
    const { page, shown, selected, drawingOptions } = this.draft;
    const sheet = this.draft.sheets?.[page - 1];
    if (sheet?.scene !== this.#scene) this.#turnTo(sheet?.scene);
    const pixel = 1 / this.viewer.scale;
    const lettering = Math.min(LABEL * pixel, (this.viewer.size?.[0] ?? 0) / LABELS_ACROSS);
    const shape = (field, place) =>
      svg(
        field === selected ? "g.drawn.selected" : "g.drawn",
        { "data-place": place },
        cellsOf(field).map((cell) => svg("rect.cell", rectangle(cell))),
        svg("rect.outline", rectangle(field.box)),
        svg(
          "text",
          { x: field.box[0] + GRIP * pixel, y: field.box[1] - 4 * pixel, "font-size": lettering },
          field.name,
        ),
      );
    const grip = ([name, [across, down]]) => {
      const [x, y, width, height] = selected.box;
      const side = GRIP * pixel;
      const square = [x + (width * (across + 1) - side) / 2, y + (height * (down + 1) - side) / 2, side, side];
      return svg("rect.grip", { ...rectangle(square), "data-grip": name, cursor: `${name}-resize` });
    };
    const gripped = selected && selected !== this.#ungripped && !drawingOptions;
    const erased = sheet?.erase.map((box) => svg("rect.erased", rectangle(box)));
    fill(this.viewer.layer, erased, shown.map(shape), gripped && Object.entries(GRIPS).map(grip));
  }

  /** Without a `scene` the sheets are still to be loaded, which then draws again. */
  #turnTo(scene) {
    this.#scene = scene;
    this.viewer.show(async () => {
      await this.draft.loadSheets(this.#signal);
      return this.draft.sheets[this.draft.page - 1]?.scene ?? Promise.reject(new Error("The blank has no such page."));
    });
  }

  #grab(down) {
    if (this.mode === "pan" || down.button || !down.isPrimary || !this.viewer.size) return;
    down.preventDefault();
    const { draft, viewer } = this;
    const start = viewer.locate(down);
    const grip = GRIPS[down.target.dataset.grip];
    const under = grip ? draft.selected : draft.shown[down.target.closest("[data-place]")?.dataset.place];
    // Fields often share an edge, so a drag from a field's rim draws its neighbour.
    const erasing = this.mode === "erase";
    const held = !erasing && !draft.drawingOptions && under && (grip || within(under.box, start, GRIP / viewer.scale));
    const box = held ? under.box : [...start, 0, 0];
    const gesture = new AbortController();
    let now;

    const move = (event) => {
      if (!now && Math.hypot(event.x - down.x, event.y - down.y) < LEAST_DRAG) return;
      if (!now && held) draft.checkpoint();
      const shift = viewer.locate(event).map((at, axis) => at - start[axis]);
      now = held && !grip ? moved(box, shift, viewer.size) : resized(box, held ? grip : GRIPS.se, shift, viewer.size);
      if (held) draft.edit({ box: now });
      else viewer.layer.append(assign(this.#sketch, rectangle(now)));
    };
    const end = () => {
      gesture.abort();
      if (held) return;
      if (erasing) return now && draft.erase(now);
      if (now && draft.drawingOptions) return draft.addOption(now);
      if (!now) return this.#choose(under);
      draft.add(now);
      this.#choose(draft.selected, { gripped: false });
      this.dispatchEvent(new Event("drawn"));
    };
    viewer.surface.focus({ preventScroll: true });
    viewer.surface.setPointerCapture(down.pointerId);
    viewer.surface.addEventListener("pointermove", move, { signal: gesture.signal });
    viewer.surface.addEventListener("lostpointercapture", end, { signal: gesture.signal });
    if (held) this.#choose(under);
  }

  #choose(field, { gripped = true } = {}) {
    this.#ungripped = gripped ? null : field;
    this.draft.select(field);
  }

  #press(event) {
    const { draft, viewer } = this;
    const shift = ARROWS[event.key];
    if (!draft.selected || !viewer.size || event.altKey) return;
    if (shift) {
      const { box } = draft.selected;
      if (!event.repeat) draft.checkpoint();
      draft.edit({ box: event.shiftKey ? resized(box, GRIPS.se, shift, viewer.size) : moved(box, shift, viewer.size) });
    } else if (["Delete", "Backspace"].includes(event.key)) draft.remove();
    else if (event.key === "Escape") draft.select(null);
    else return;
    event.preventDefault();
  }
}

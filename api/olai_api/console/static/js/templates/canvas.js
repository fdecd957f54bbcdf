// The blank form, on which fields are drawn, moved and resized.

import { assign, fill, svg } from "../ui/dom.js";
import { ARROWS, Viewer, rectangle } from "../ui/viewer.js";
import { sceneOf } from "./blank.js";
import { cellsOf, moved, resized } from "./boxes.js";

// In pixels of the screen.
const GRIP = 9;
const LABEL = 12;
const LEAST_DRAG = 5;

/** On a small blank, labels shrink with it. */
const LABELS_ACROSS = 45;

const GRIPS = { nw: [-1, -1], n: [0, -1], ne: [1, -1], e: [1, 0], se: [1, 1], s: [0, 1], sw: [-1, 1], w: [-1, 0] };

/** Fires "drawn" when a new field has been drawn. */
export class Canvas extends EventTarget {
  /** Otherwise a drag moves the page. */
  drawing = true;

  constructor(draft, signal) {
    super();
    this.draft = draft;
    this.viewer = new Viewer("The blank form. Arrow keys move the selected field, and with Shift resize it.", signal);
    this.viewer.show(() => sceneOf(draft.blank, signal));
    this.viewer.addEventListener("view", () => this.#draw());
    draft.addEventListener("change", () => this.#draw(), { signal });
    assign(this.viewer.layer, { "aria-hidden": true });
    assign(this.viewer.surface, {
      onpointerdown: (event) => this.#grab(event),
      onkeydown: (event) => this.#press(event),
    });
  }

  #draw() {
    const { definition, selected } = this.draft;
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
    fill(this.viewer.layer, definition.fields.map(shape), selected && Object.entries(GRIPS).map(grip));
  }

  #grab(down) {
    if (!this.drawing || down.button || !down.isPrimary) return;
    down.preventDefault();
    const { draft, viewer } = this;
    const start = viewer.locate(down);
    const onGrip = GRIPS[down.target.dataset.grip];
    const held = onGrip ? draft.selected : draft.definition.fields[down.target.closest("[data-place]")?.dataset.place];
    const [box, grip] = held ? [held.box, onGrip] : [[...start, 0, 0], GRIPS.se];
    const gesture = new AbortController();
    let begun = false;

    const move = (event) => {
      if (!begun && Math.hypot(event.x - down.x, event.y - down.y) < LEAST_DRAG) return;
      const shift = viewer.locate(event).map((at, axis) => at - start[axis]);
      const now = grip ? resized(box, grip, shift, viewer.size) : moved(box, shift, viewer.size);
      if (!begun && held) draft.checkpoint();
      if (!begun && !held) draft.add(now);
      else draft.edit({ box: now });
      begun = true;
    };
    const end = () => {
      gesture.abort();
      if (begun && !held) this.dispatchEvent(new Event("drawn"));
    };
    viewer.surface.focus({ preventScroll: true });
    viewer.surface.setPointerCapture(down.pointerId);
    viewer.surface.addEventListener("pointermove", move, { signal: gesture.signal });
    viewer.surface.addEventListener("lostpointercapture", end, { signal: gesture.signal });
    draft.select(held);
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

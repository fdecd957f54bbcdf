// Lets a person draw a box around writing that was missed.

import { button } from "../ui/controls.js";
import { assign, svg } from "../ui/dom.js";
import { notify } from "../ui/notices.js";
import { rectangle } from "../ui/viewer.js";

/** In pixels of the page. */
const LEAST_SIDE = 4;

/** Gives the `button` that starts it, and the `outline` for the viewer's layer. `drawn` is called with the box. */
export function marquee(viewer, drawn) {
  const { surface } = viewer;
  const outline = svg("rect.ring");
  let start = null;

  const armed = () => toggle.ariaPressed === "true";
  const arm = (on) => {
    start = null;
    toggle.ariaPressed = on;
    surface.classList.toggle("drawing", on);
    assign(outline, rectangle([0, 0, 0, 0]));
  };
  const begin = () => {
    arm(!armed());
    if (!armed()) return;
    surface.focus();
    notify("Drag a box around the writing. Or zoom to it, and press Enter.");
  };
  const toggle = button("Add missed writing", begin, { icon: "plus", kind: "quiet", "aria-pressed": false });

  const between = (...corners) => {
    const points = corners.map((corner) => viewer.locate(corner));
    const [xs, ys] = viewer.size.map((side, axis) =>
      points.map((at) => Math.round(Math.min(Math.max(at[axis], 0), side))),
    );
    return [Math.min(...xs), Math.min(...ys), Math.abs(xs[1] - xs[0]), Math.abs(ys[1] - ys[0])];
  };
  const finish = (box) => {
    const whole = Math.min(...box.slice(2)) >= LEAST_SIDE;
    arm(!whole);
    if (whole) drawn(box);
  };
  assign(surface, {
    onpointerdown: (event) => {
      if (!armed() || !viewer.size || event.button) return;
      event.preventDefault();
      start = event;
      surface.setPointerCapture(event.pointerId);
    },
    onpointermove: (event) => start && assign(outline, rectangle(between(start, event))),
    onpointerup: (event) => start && finish(between(start, event)),
    onpointercancel: () => arm(false),
    onkeydown: (event) => {
      if (event.key === "Escape") arm(false);
      if (event.key !== "Enter" || !armed() || !viewer.size) return;
      event.preventDefault();
      const { left, top, right, bottom } = surface.getBoundingClientRect();
      finish(between({ clientX: left, clientY: top }, { clientX: right, clientY: bottom }));
    },
  });
  return { button: toggle, outline };
}

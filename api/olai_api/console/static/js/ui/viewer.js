// A picture that zooms and pans by wheel, drag, pinch and keyboard, under a layer drawn in the picture's own pixels.

import { iconButton } from "./controls.js";
import { assign, fill, h, svg } from "./dom.js";
import { failure, loading } from "./states.js";

const ZOOM_STEP = 1.4;
const CLOSEST = 12;
// In pixels of the screen.
const MARGIN = 20;
const LEGIBLE = 12;
const PAN_STEP = 60;
const DRAG_SLOP = 4;
const WHEEL_PIXELS_PER_DOUBLING = 300;

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export const rectangle = ([x, y, width, height]) => ({ x, y, width, height });

/** The box with room around it, as a share of its shorter side. */
export function roomy([x, y, width, height], share = 0.08) {
  const room = share * Math.min(width, height);
  return [x - room, y - room, width + 2 * room, height + 2 * room];
}

export class Viewer extends EventTarget {
  layer = svg("g");
  /** The picture's width and height, once it is shown. */
  size = null;
  #image = svg("image", { preserveAspectRatio: "none" });
  #veil = svg("path.veil");
  #spot = null;
  #scene = svg("g", { visibility: "hidden" }, this.#image, this.#veil, this.layer);
  #cover = h("div.viewer-cover");
  #matrix = new DOMMatrix();
  #rotation = 0;
  /** The box that is kept in view as the window changes, until the user moves. */
  #framed = null;
  #pointers = new Map();
  #travel = 0;
  #showing = null;
  #file = null;

  /** Fires "view" when the picture moves, and "pick", with the element as its `detail`, for a click. */
  constructor(name, signal) {
    super();
    this.surface = svg("svg", { tabindex: 0, role: "group", "aria-label": name }, this.#scene);
    const tools = h(
      "div.viewer-tools",
      iconButton("minus", "Zoom out", () => this.zoom(1 / ZOOM_STEP)),
      iconButton("plus", "Zoom in", () => this.zoom(ZOOM_STEP)),
      iconButton("fit", "Show the whole page", () => this.fit()),
    );
    this.element = h("div.viewer", this.surface, tools, this.#cover);
    this.#listen();
    const observer = new ResizeObserver(() => this.#framed && this.frame(this.#framed));
    observer.observe(this.element);
    signal.addEventListener("abort", () => {
      observer.disconnect();
      this.#showing = null;
      URL.revokeObjectURL(this.#image.href.baseVal);
    });
  }

  get scale() {
    return Math.hypot(this.#matrix.a, this.#matrix.b);
  }

  /**
   * `fetchScene` gives a `file`; and perhaps the `size` that it is a reduced copy of, a clockwise `rotation`, and a box
   * to start `around`.
   */
  async show(fetchScene) {
    const showing = {};
    this.#showing = showing;
    assign(this.#scene, { visibility: "hidden" });
    fill(this.#cover, loading("Fetching the picture…"));
    try {
      const { file, size, rotation = 0, around } = await fetchScene();
      const whole = size ?? (await sizeOf(file));
      if (showing !== this.#showing) return;
      this.#lay(file, whole);
      this.#rotation = rotation;
      this.frame(around ?? [0, 0, ...whole]);
    } catch (error) {
      if (showing === this.#showing)
        fill(
          this.#cover,
          failure(error, () => this.show(fetchScene)),
        );
    }
  }

  /** Dims all but one box, if one is given. */
  spotlight(box) {
    this.#spot = box;
    const outline = ([x, y, width, height]) => `M${x} ${y}h${width}v${height}h${-width}z`;
    assign(this.#veil, { d: box && this.size ? outline([0, 0, ...this.size]) + outline(box) : null });
  }

  fit() {
    if (this.size) this.frame([0, 0, ...this.size]);
  }

  frame(box) {
    this.#framed = box;
    const [x, y, width, height] = box;
    const room = this.surface.getBoundingClientRect();
    if (room.width <= 2 * MARGIN || room.height <= 2 * MARGIN) return;
    const [across, down] = this.#rotation % 180 ? [height, width] : [width, height];
    const scale = Math.min((room.width - 2 * MARGIN) / across, (room.height - 2 * MARGIN) / down, CLOSEST);
    const centred = new DOMMatrix().translate(room.width / 2, room.height / 2);
    this.#set(
      centred
        .scale(scale)
        .rotate(this.#rotation)
        .translate(-x - width / 2, -y - height / 2),
    );
  }

  /** Brings a box to the middle, and close enough to be read, unless it is in plain view already. */
  reveal([x, y, width, height]) {
    const side = this.scale * Math.min(width, height);
    if (side < LEGIBLE) this.zoom((3 * LEGIBLE) / side);
    const room = this.surface.getBoundingClientRect();
    const [from, to] = [
      { x, y },
      { x: x + width, y: y + height },
    ].map((point) => this.#matrix.transformPoint(point));
    const inside = (at) => at.x >= 0 && at.y >= 0 && at.x <= room.width && at.y <= room.height;
    if (side >= LEGIBLE && inside(from) && inside(to)) return;
    this.pan((room.width - from.x - to.x) / 2, (room.height - from.y - to.y) / 2);
  }

  pan(x, y) {
    this.#move(new DOMMatrix().translate(x, y));
  }

  /** About a point of the window, or else the middle. */
  zoom(factor, about) {
    if (!this.size) return;
    const room = this.surface.getBoundingClientRect();
    const farthest = Math.min(room.width, room.height) / Math.max(...this.size) / 2;
    const bounded = Math.min(Math.max(this.scale * factor, farthest), CLOSEST) / this.scale;
    const [x, y] = about ? [about.x - room.x, about.y - room.y] : [room.width / 2, room.height / 2];
    this.#move(new DOMMatrix().scale(bounded, bounded, 1, x, y));
  }

  /** Where a pointer is on the picture. */
  locate({ clientX, clientY }) {
    const room = this.surface.getBoundingClientRect();
    const { x, y } = this.#matrix.inverse().transformPoint({ x: clientX - room.x, y: clientY - room.y });
    return [x, y];
  }

  #lay(file, size) {
    if (file !== this.#file) {
      URL.revokeObjectURL(this.#image.href.baseVal);
      this.#file = file;
      assign(this.#image, { href: URL.createObjectURL(file) });
    }
    this.size = size;
    assign(this.#image, rectangle([0, 0, ...size]));
    this.spotlight(this.#spot);
    assign(this.#scene, { visibility: null });
    fill(this.#cover);
  }

  #move(change) {
    this.#framed = null;
    this.#set(change.multiply(this.#matrix));
  }

  #set(matrix) {
    this.#matrix = matrix;
    assign(this.#scene, { transform: matrix.toString() });
    this.dispatchEvent(new Event("view"));
  }

  /** Whatever is drawn on the layer can keep a pointer or a key for itself, with `preventDefault`. */
  #listen() {
    const wheel = (event) => {
      event.preventDefault();
      this.zoom(2 ** (-event.deltaY / WHEEL_PIXELS_PER_DOUBLING), event);
    };
    this.surface.addEventListener("wheel", wheel, { passive: false });
    assign(this.element, {
      onpointerdown: (event) => this.surface.contains(event.target) && !event.defaultPrevented && this.#hold(event),
      onpointermove: (event) => this.#pointers.has(event.pointerId) && this.#drag(event),
      onpointerup: (event) => this.#release(event),
      onpointercancel: (event) => this.#pointers.delete(event.pointerId),
      onkeydown: (event) =>
        event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || this.#press(event),
    });
  }

  #hold({ pointerId, x, y, target, button }) {
    if (button > 1) return;
    if (!this.#pointers.size) this.#travel = 0;
    this.#pointers.set(pointerId, { x, y, target });
    this.surface.setPointerCapture(pointerId);
  }

  #drag({ pointerId, x, y }) {
    const held = this.#pointers.get(pointerId);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== held);
    this.#travel += Math.hypot(x - held.x, y - held.y);
    if (other)
      this.zoom(Math.hypot(x - other.x, y - other.y) / (Math.hypot(held.x - other.x, held.y - other.y) || 1), other);
    else if (this.#travel > DRAG_SLOP) this.pan(x - held.x, y - held.y);
    Object.assign(held, { x, y });
  }

  #release({ pointerId }) {
    const held = this.#pointers.get(pointerId);
    this.#pointers.delete(pointerId);
    if (held && this.#travel <= DRAG_SLOP) this.dispatchEvent(new CustomEvent("pick", { detail: held.target }));
  }

  #press(event) {
    if (event.key in ARROWS) this.pan(...ARROWS[event.key].map((way) => -way * PAN_STEP));
    else if (["+", "="].includes(event.key)) this.zoom(ZOOM_STEP);
    else if (event.key === "-") this.zoom(1 / ZOOM_STEP);
    else if (event.key === "0") this.fit();
    else return;
    event.preventDefault();
  }
}

export async function sizeOf(file) {
  const bitmap = await createImageBitmap(file);
  const size = [bitmap.width, bitmap.height];
  bitmap.close();
  return size;
}

// An item on its page, with the writing around it. The next items' pages are fetched ahead.

import { pagePath } from "../address.js";
import { get, getFile } from "../api.js";
import { band } from "../confidence.js";
import { fill, svg } from "../ui/dom.js";
import { rectangle, roomy, Viewer } from "../ui/viewer.js";

const PAGES_AHEAD = 4;
/** How much shows around an item, in multiples of its shorter side. */
const SURROUND = { word: 0.9, field: 0.9, unread: 0.9, form: 0, page: 0, route: 0.25 };

export class Context {
  #pages = new Map();

  constructor(signal) {
    this.signal = signal;
    this.viewer = new Viewer("The item on its page. Arrow keys pan; plus, minus and zero zoom.", signal);
  }

  prepare(items) {
    const wanted = items.slice(0, PAGES_AHEAD).map(({ job, page }) => pagePath(job, page));
    this.#pages = new Map(wanted.map((address) => [address, this.#page(address)]));
  }

  /** Resolves once the writing can be seen, or has failed to come. */
  show(item) {
    const address = pagePath(item.job, item.page);
    const box = roomy(item.box);
    this.viewer.spotlight(box);
    fill(this.viewer.layer, svg(`rect.box.${band({ ...item, needs_review: true })}`, rectangle(box)));
    return this.viewer.show(async () => ({
      ...(await this.#page(address)),
      around: roomy(item.box, SURROUND[item.kind]),
    }));
  }

  #page(address) {
    if (!this.#pages.has(address)) {
      const { signal } = this;
      const both = Promise.all([get(address, { signal }), getFile(`${address}/picture`, { signal })]);
      const scene = both.then(([{ width, height, rotation }, file]) => ({ file, size: [width, height], rotation }));
      scene.catch(() => this.#pages.delete(address));
      this.#pages.set(address, scene);
    }
    return this.#pages.get(address);
  }
}

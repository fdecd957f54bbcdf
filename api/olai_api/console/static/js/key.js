// The API key. It is kept for the tab, or for the browser if the user asks, and is only ever sent in a header.

const SLOT = "olai.key";
/** A random mark that the browser has until someone signs out. A tab's key is good only while its copy is the same. */
const SITTING = "olai.sitting";

const outlived = () => ![null, localStorage.getItem(SITTING)].includes(sessionStorage.getItem(SITTING));

function join() {
  if (!localStorage.getItem(SITTING)) localStorage.setItem(SITTING, crypto.getRandomValues(new Uint32Array(2)).join());
  sessionStorage.setItem(SITTING, localStorage.getItem(SITTING));
}

/** Fires "change"; and "end", when someone signs out in this tab or in another. */
class Key extends EventTarget {
  /** Why the service last turned it away. */
  refusal = "";
  signedOut = false;

  constructor() {
    super();
    if (outlived()) sessionStorage.clear(); // The tab was asleep or closed at the time.
    this.value = sessionStorage.getItem(SLOT) ?? localStorage.getItem(SLOT);
    if (this.value) join();
    for (const type of ["storage", "pageshow"]) addEventListener(type, () => outlived() && this.#end());
  }

  keep(value, lasting) {
    (lasting ? localStorage : sessionStorage).setItem(SLOT, value);
    join();
    Object.assign(this, { value, refusal: "" }).dispatchEvent(new Event("change"));
  }

  signOut() {
    for (const slot of [SLOT, SITTING]) localStorage.removeItem(slot);
    this.#end();
  }

  refused(reason) {
    if (this.refusal || this.signedOut) return;
    this.refusal = this.value ? reason : "This service now needs an API key.";
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(SLOT);
    this.value = null;
    this.dispatchEvent(new Event("change"));
  }

  #end() {
    sessionStorage.clear();
    this.dispatchEvent(new Event("end"));
    Object.assign(this, { value: null, signedOut: true });
  }
}

export const key = new Key();

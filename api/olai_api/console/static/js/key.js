// The API key. It is kept for the tab, or for the browser if the user asks, and is only ever sent in a header.

const SLOT = "olai.key";

class Key extends EventTarget {
  value = sessionStorage.getItem(SLOT) ?? localStorage.getItem(SLOT);
  /** Why the service last turned it away. */
  refusal = "";

  keep(value, lasting) {
    (lasting ? localStorage : sessionStorage).setItem(SLOT, value);
    Object.assign(this, { value, refusal: "" }).dispatchEvent(new Event("change"));
  }

  forget() {
    for (const storage of [sessionStorage, localStorage]) storage.removeItem(SLOT);
    this.value = null;
  }

  refused(reason) {
    if (this.refusal) return;
    this.refusal = this.value ? reason : "This service now needs an API key.";
    this.forget();
    this.dispatchEvent(new Event("change"));
  }
}

export const key = new Key();

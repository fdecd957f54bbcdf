// Files, from the user's computer and to it.

import { button } from "./controls.js";
import { assign, h } from "./dom.js";
import { icon } from "./icons.js";
import { complain } from "./notices.js";

const DOWNLOAD_MS = 60_000;
const CLUTTER = /^(\.|thumbs\.db$|desktop\.ini$)/i;

export function save(content, name = content.name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/** A place to drop files or folders, with a button for choosing them instead. `take` gets an array of files. */
export function dropZone({ title, hint, verb, ...attributes }, take) {
  const input = h("input", { type: "file", hidden: true, ...attributes });
  const choose = button(verb, () => input.click(), { kind: "primary" });
  const zone = h("div.drop-zone", icon("upload"), h("div", h("strong", title), h("p.muted", hint)), choose, input);
  const receive = async (files) => {
    try {
      const found = await files;
      if (!found.length) throw new Error("There were no files in that.");
      await take(found);
    } catch (error) {
      complain(error);
    }
  };
  input.addEventListener("change", () => {
    receive([...input.files]);
    input.value = "";
  });
  return assign(zone, {
    ondragover: () => zone.classList.add("over"),
    ondragleave: () => zone.classList.remove("over"),
    ondrop: (event) => {
      zone.classList.remove("over");
      receive(dropped(event.dataTransfer));
    },
  });
}

async function dropped({ items }) {
  const found = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesUnder(entry) : (item.getAsFile() ?? []);
  });
  return (await Promise.all(found)).flat();
}

async function filesUnder(entry) {
  if (entry.isFile) return [await new Promise((...settle) => entry.file(...settle))];
  const reader = entry.createReader();
  const entries = [];
  // A folder is listed in batches, until an empty one.
  for (let batch; (batch = await new Promise((...settle) => reader.readEntries(...settle))).length;) {
    entries.push(...batch.filter(({ name }) => !CLUTTER.test(name)));
  }
  entries.sort((one, other) => one.name.localeCompare(other.name, undefined, { numeric: true }));
  return (await Promise.all(entries.map(filesUnder))).flat();
}

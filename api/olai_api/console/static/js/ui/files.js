// Files, from the user's computer and to it.

import { button } from "./controls.js";
import { assign, h } from "./dom.js";
import { icon } from "./icons.js";
import { complain } from "./notices.js";

const DOWNLOAD_MS = 60_000;
const CLUTTER = /^(\.|thumbs\.db$|desktop\.ini$)/i;

const paths = new WeakMap();

/** Its name, after those of the folders that it was dropped in. */
export const pathOf = (file) => paths.get(file) ?? file.name;

export function save(content, name = content.name) {
  const href = URL.createObjectURL(content);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/**
 * A place to drop files or folders, with a button for choosing them instead.
 * `take` gets an array of files and, if they are all that one dropped folder holds, its name.
 */
export function dropZone({ title, hint, verb, ...attributes }, take) {
  const input = h("input", { type: "file", hidden: true, ...attributes });
  const choose = button(verb, () => input.click(), { kind: "primary" });
  const zone = h("div.drop-zone", icon("upload"), h("div", h("strong", title), h("p.muted", hint)), choose, input);
  const receive = async (files, folder) => {
    try {
      const found = await files;
      if (!found.length) throw new Error("There were no files in that.");
      choose.ariaBusy = "true";
      await take(found, folder);
    } catch (error) {
      complain(error);
    } finally {
      choose.ariaBusy = null;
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
      const [first, ...rest] = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry());
      receive(dropped(event.dataTransfer), first?.isDirectory && !rest.length ? first.name : undefined);
    },
  });
}

/** Asks for one file. Gives undefined if the user thinks better of it. */
export const chosenFile = () =>
  new Promise((resolve) => {
    const input = h("input", { type: "file", onchange: () => resolve(input.files[0]), oncancel: () => resolve() });
    input.click();
  });

async function dropped({ items }) {
  const found = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    return entry?.isDirectory ? filesUnder(entry) : (item.getAsFile() ?? []);
  });
  return (await Promise.all(found)).flat();
}

async function filesUnder(entry) {
  if (entry.isFile) {
    const file = await new Promise((...settle) => entry.file(...settle));
    paths.set(file, entry.fullPath.slice(1));
    return [file];
  }
  const reader = entry.createReader();
  const entries = [];
  // A folder is listed in batches, until an empty one.
  const next = () => new Promise((...settle) => reader.readEntries(...settle));
  for (let batch = await next(); batch.length; batch = await next()) {
    entries.push(...batch.filter(({ name }) => !CLUTTER.test(name)));
  }
  entries.sort((one, other) => one.name.localeCompare(other.name, undefined, { numeric: true }));
  return (await Promise.all(entries.map(filesUnder))).flat();
}

// What the editor needs a worker for: only workers decode PDF and TIFF, and only they can read a form.

import { path } from "../address.js";
import { call, getFile } from "../api.js";
import { sizeOf } from "../ui/viewer.js";

/** By the blank's file. */
const scenes = new WeakMap();

async function run(tool, form, signal) {
  const { id } = await call("POST", "/template-tasks", { query: { tool }, form, signal });
  return JSON.parse(await (await getFile(path`/template-tasks/${id}`, { signal })).text());
}

const decoded = (base64, name = "") => new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name);

const sceneOf = async (file) => ({ file, size: await sizeOf(file) });

const scenesIn = ({ pictures }) => Promise.all(pictures.map((picture) => sceneOf(decoded(picture))));

/** For each page of a blank, the `file` and `size` for a viewer. */
export async function scenesOf(blank, signal) {
  if (!scenes.has(blank)) {
    const byWorker = async () => scenesIn(await run("pictures", { scan: blank }, signal));
    scenes.set(blank, await sceneOf(blank).then((scene) => [scene], byWorker));
  }
  return scenes.get(blank);
}

async function made(tool, files, name, signal) {
  const result = await run(tool, { scan: files }, signal);
  const blank = decoded(result.blank, name);
  scenes.set(blank, await scenesIn(result));
  return blank;
}

/** One file, with a page for each of these. */
export const joined = (pages, signal) => (pages.length > 1 ? made("pictures", pages, "blank.tif", signal) : pages[0]);

export const blankFrom = (copies, signal) => made("blank", copies, "blank.png", signal);

export const proposals = async (blank, signal) => (await run("fields", { scan: blank }, signal)).fields;

/** For each page of the sample, its result as `page`, and its `scene`. */
export async function trial({ definition, blank }, scan, signal) {
  const result = await run("trial", { scan, blank, template: new Blob([JSON.stringify(definition)]) }, signal);
  return (await scenesIn(result)).map((scene, place) => ({ scene, page: result.pages[place] }));
}

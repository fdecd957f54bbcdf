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

/**
 * A sheet for each page of a file: the `file`, the `page` within it from 0, its `scene` for a viewer, and the boxes to
 * `erase`.
 */
export async function sheetsOf(file, signal) {
  if (!scenes.has(file)) {
    const byWorker = async () => scenesIn(await run("pictures", { scan: file }, signal));
    scenes.set(file, await sceneOf(file).then((scene) => [scene], byWorker));
  }
  return scenes.get(file).map((scene, page) => ({ file, page, scene, erase: [] }));
}

async function made(tool, form, signal) {
  const result = await run(tool, form, signal);
  if (!result.blank) return result;
  const blank = decoded(result.blank, atob(result.blank.slice(0, 8)).includes("PNG") ? "blank.png" : "blank.tif");
  if (result.pictures.length) scenes.set(blank, await scenesIn(result));
  return { ...result, blank };
}

const asPart = (value) => new Blob([JSON.stringify(value)]);

/** One file, with the pages of all these. */
export const joined = async (files, signal) =>
  files.length > 1 ? (await made("pictures", { scan: files }, signal)).blank : files[0];

/** One file that shows these sheets. */
export async function composed(sheets, signal) {
  const files = [...new Set(sheets.map(({ file }) => file))];
  const untouched = sheets.every(({ page, erase }, place) => page === place && !erase.length);
  if (files.length === 1 && untouched && sheets.length === scenes.get(files[0]).length) return files[0];
  const pages = sheets.map(({ file, page, erase }) => ({ scan: files.indexOf(file), page, erase }));
  return (await made("compose", { scan: files, pages: asPart(pages) }, signal)).blank;
}

/** The `blank`, and how many pages were `left_out`. */
export const blankFrom = (copies, signal) => made("blank", { scan: copies }, signal);

/** The names of the fields that have ink inside as `cleared` and, if there are any, the `blank` without it. */
export const cleared = (definition, blank, signal) =>
  made("clear", { scan: blank, template: asPart(definition) }, signal);

export const proposals = async (blank, signal) => (await run("fields", { scan: blank }, signal)).fields;

/** The likely `fields` of a sample letter, and its `text`. */
export async function letterFrom(scan, signal) {
  const { fields, pages } = await run("letter", { scan }, signal);
  return { fields, text: pages[0].text };
}

/** For each page of the sample, its result as `page`, and its `scene`. */
export async function trial(definition, blank, scan, signal) {
  const result = await run("trial", { scan, blank: blank ?? [], template: asPart(definition) }, signal);
  return (await scenesIn(result)).map((scene, place) => ({ scene, page: result.pages[place] }));
}

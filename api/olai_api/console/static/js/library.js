// A tenant's stored templates and lexicons.

import { path } from "./address.js";
import { call, get, getFile } from "./api.js";
import { confirmed } from "./ui/confirm.js";
import { save } from "./ui/files.js";
import { notify } from "./ui/notices.js";

/** `kind` is `templates` or `lexicons`. */
export const listed = async (kind, signal) => (await get(`/${kind}`, { signal }))[kind];

export const namesOf = async (kind, signal) => (await listed(kind, signal)).map(({ name }) => name);

/** Whether the user went through with it. */
export async function remove(kind, name) {
  if (!(await confirmed(`Delete “${name}”?`, "Jobs that were sent with it keep their results.", "Delete")))
    return false;
  await call("DELETE", path`/${kind}/${name}`);
  notify(`Deleted “${name}”.`);
  return true;
}

/** Whether `name` is free, or the user is content to replace what has it. */
export async function mayTake(kind, name) {
  const taken = (await namesOf(kind)).includes(name);
  return !taken || confirmed(`Replace “${name}”?`, "Scans sent from now on are read with the new one.", "Replace");
}

/** Under its own name, which is what a template's file calls it. */
export const saveLexicon = async (name) => save(await getFile(path`/lexicons/${name}/file`), name);

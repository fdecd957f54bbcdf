// A tenant's stored templates and lexicons.

import { path } from "./address.js";
import { call, get, getFile } from "./api.js";
import { confirmed } from "./ui/confirm.js";
import { save } from "./ui/files.js";
import { notify } from "./ui/notices.js";
import { moment } from "./words.js";

/** `kind` is `templates` or `lexicons`. */
export const listed = async (kind, signal) => (await get(`/${kind}`, { signal }))[kind];

export const namesOf = async (kind, signal) => (await listed(kind, signal)).map(({ name }) => name);

/** The headers of a write that may replace only this `version`; with none, it may replace nothing. */
export const onlyOver = (version) => (version ? { "If-Match": `"${version}"` } : { "If-None-Match": "*" });

/** As it is stored now, or null. */
export const stored = (kind, name) =>
  listed(kind).then((all) => all.find((one) => one.name === name.normalize()) ?? null);

/** Asks first. One that a colleague changes meanwhile stays. */
export async function remove(kind, name) {
  const one = await stored(kind, name);
  if (!one) return;
  const users = one.used_by?.map((user) => `“${user}”`) ?? [];
  const stop = users.length
    ? `${users.length > 1 ? "The templates" : "The template"} ${new Intl.ListFormat("en").format(users)} will stop ` +
      "reading scans until a lexicon of this name is stored again. "
    : "";
  if (!(await confirmed(`Delete “${name}”?`, `${stop}Jobs that were sent with it keep their results.`, "Delete")))
    return;
  await call("DELETE", path`/${kind}/${name}`, { headers: onlyOver(one.version) });
  notify(`Deleted “${name}”.`);
}

/** The headers to store under `name` with, if it is free or the user is content to replace what has it. */
export async function claim(kind, name) {
  const taken = await stored(kind, name);
  const loss =
    taken && `It was stored at ${moment(taken.created_at)}. Scans sent from now on are read with the new one.`;
  return (!taken || (await confirmed(`Replace “${name}”?`, loss, "Replace"))) && onlyOver(taken?.version);
}

/** Under the file's name. Gives null if the user would rather keep the one that has it. */
export async function storeLexicon(file, name = file.name) {
  const headers = await claim("lexicons", name);
  return headers ? call("PUT", path`/lexicons/${name}`, { form: { file }, headers }) : null;
}

/** Under its own name, which is what a template's file calls it. */
export const saveLexicon = async (name) => save(await getFile(path`/lexicons/${name}/file`), name);

// A picture of a blank form that a browser can show.

import { pagePath, path } from "../address.js";
import { call, get, getFile } from "../api.js";
import { pause } from "../timing.js";
import { sizeOf } from "../ui/viewer.js";
import { sentence } from "../words.js";

const scenes = new WeakMap();

/** The `file` and `size` for a viewer. */
export async function sceneOf(blank, signal) {
  if (!scenes.has(blank)) scenes.set(blank, await decodedHere(blank).catch(() => decodedByWorker(blank, signal)));
  return scenes.get(blank);
}

async function decodedHere(file) {
  return { file, size: await sizeOf(file) };
}

/** Only workers decode PDF, TIFF and the like, so the blank is lent to one as a job. */
async function decodedByWorker(file, signal) {
  let job = await call("POST", "/jobs", { form: { file, script: "none", priority: "high" } });
  const address = path`/jobs/${job.id}`;
  try {
    while (!job.ended_at) {
      await pause(0.3, signal);
      job = await get(address, { signal });
    }
    if (job.error) throw new Error(sentence(job.error.detail));
    const { width, height } = await get(pagePath(job.id, 1), { signal });
    return { file: await getFile(`${pagePath(job.id, 1)}/picture`, { signal }), size: [width, height] };
  } finally {
    await call("DELETE", address);
  }
}

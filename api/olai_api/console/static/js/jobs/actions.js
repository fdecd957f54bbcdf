// Cancel, retry and delete, as far as a job's status and the caller's role allow them.

import { path } from "../address.js";
import { call } from "../api.js";
import { may } from "../caller.js";
import { confirmed } from "../ui/confirm.js";
import { iconButton } from "../ui/controls.js";
import { notify } from "../ui/notices.js";

/** `changed` is called with the job as it then is, or with null once it is deleted. */
export function actions({ id, filename, status, ended_at, refused }, changed) {
  const post = (verb) => async () => changed(await call("POST", path`/jobs/${id}/${verb}`));
  const erase = async () => {
    const loss = "The scan, its results and its corrections are erased for good.";
    if (!(await confirmed(`Delete “${filename}”?`, loss, "Delete"))) return;
    await call("DELETE", path`/jobs/${id}`);
    notify(`Deleted “${filename}”.`);
    await changed(null);
  };
  return [
    may("submit") && !ended_at && iconButton("stop", `Cancel ${filename}`, post("cancel")),
    may("submit") &&
      !refused &&
      ["partial", "failed", "cancelled"].includes(status) &&
      iconButton("retry", `Retry ${filename}`, post("retry")),
    may("admin") && iconButton("trash", `Delete ${filename}`, erase),
  ];
}

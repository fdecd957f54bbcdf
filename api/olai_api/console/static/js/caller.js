// Who is signed in. The service enforces roles; the console only hides what a role could not do.

import { get } from "./api.js";

export const caller = {};

export async function loadCaller(signal) {
  Object.assign(caller, await get("/me", { signal }));
}

/** Whether the caller may do what `role` may. */
export const may = (role) => ["admin", role].includes(caller.role);

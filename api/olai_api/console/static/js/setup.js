// What this service offers: its scripts, layouts, formats and limits.

import { reach } from "./api.js";

export const setup = {};

export async function loadSetup() {
  Object.assign(setup, await (await reach("console/setup.json")).json());
}

// What has been typed and not saved. It outlives the views, so that looking elsewhere loses nothing.

import { guardTab } from "./ui/unsaved.js";

const typed = new Map();

const keyOf = ({ job, page, target }) => `${job} ${page} ${target}`;

export const drafts = {
  /** Its `text`, and the `version` of the part that was seen when it was begun. */
  of: (part) => typed.get(keyOf(part)),

  on: (job, page) => [...typed.values()].filter((draft) => draft.job === job && draft.page === page),

  keep(part, text) {
    const { job, page, target, version } = this.of(part) ?? part;
    if (text === part.text) this.drop(part);
    else typed.set(keyOf(part), { job, page, target, version, text });
  },

  drop: (part) => typed.delete(keyOf(part)),
};

guardTab(() => typed.size > 0);

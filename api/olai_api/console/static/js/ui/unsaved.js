// Unfinished work in this tab, which the user is asked about before it is lost.

const guards = [];
let restarting = false;

/** `unfinished()` says whether there is some. */
export function guardTab(unfinished) {
  guards.push(unfinished);
}

export const hasUnfinishedWork = () => guards.some((unfinished) => unfinished());

/** Loads the console afresh, without asking, so that nothing of one person's is left for the next. */
export function restart() {
  restarting = true;
  sessionStorage.removeItem("olai.options");
  location.reload();
}

addEventListener("beforeunload", (event) => !restarting && hasUnfinishedWork() && event.preventDefault());

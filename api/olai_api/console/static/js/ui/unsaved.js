// Makes the browser ask before a tab is closed on unfinished work.

export function guardTab(unfinished) {
  addEventListener("beforeunload", (event) => unfinished() && event.preventDefault());
}

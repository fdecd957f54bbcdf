// Waiting and polling, both of which end with their view.

export function pause(seconds, signal) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal?.addEventListener("abort", abort);
    setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, 1000 * seconds);
  });
}

/** Calls `look` after every `seconds()`, but not while the tab is hidden, until there are no seconds to wait. */
export async function poll(seconds, look, signal) {
  try {
    while (seconds()) {
      await pause(seconds(), signal);
      if (!document.hidden) await look();
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

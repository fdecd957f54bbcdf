// Addresses, of the API and of the console. The console's are in the fragment, so the server knows only one page.

/** A tag for paths, which escapes what is put in. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export function withQuery(base, values = {}) {
  const query = new URLSearchParams(Object.entries(values).filter(([, value]) => value)).toString();
  return query ? `${base}?${query}` : base;
}

export const pagePath = (job, number) => path`/jobs/${job}/pages/${number}`;

export const link = (base, query) => `#${withQuery(base, query)}`;

export function currentAddress() {
  const [base, search] = location.hash.slice(1).split("?");
  return { base: base || "/", query: Object.fromEntries(new URLSearchParams(search)) };
}

/** Keeps a choice in the address, so that a link or a reload returns to it, and adds no step to the history. */
export function remember(changes) {
  const { base, query } = currentAddress();
  history.replaceState(null, "", link(base, { ...query, ...changes }));
}

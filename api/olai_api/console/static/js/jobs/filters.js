// Narrows the list of jobs by status, name and day. The filter lives in the address.

import { link } from "../address.js";
import { setup } from "../setup.js";
import { h } from "../ui/dom.js";
import { label } from "../words.js";

export function filters(base, filter) {
  const tab = (status) => {
    const current = status === (filter.status ?? "");
    return h(
      "a",
      { id: `only-${status}`, href: link(base, { ...filter, status }), "aria-current": current },
      label(status || "all"),
    );
  };
  const input = (name, attributes) => h("input", { id: `only-by-${name}`, name, value: filter[name], ...attributes });
  const apply = (event) => {
    event.preventDefault();
    location.hash = link(base, { ...filter, ...Object.fromEntries(new FormData(search)) });
  };
  const search = h(
    "form",
    { role: "search", onsubmit: apply },
    input("filename", { type: "search", placeholder: "File name", "aria-label": "File name", maxlength: 255 }),
    input("day", { type: "date", "aria-label": "Day sent", max: "9999-12-30" }),
    h("button.button", { type: "submit" }, "Find"),
  );
  return h(
    "div.filters",
    h("nav.tabs", { "aria-label": "Filter by status" }, ["", ...setup.statuses].map(tab)),
    search,
  );
}

/** As the API takes it. The day is the user's own, from midnight to midnight. */
export function asQuery({ day, ...rest }) {
  if (!day) return rest;
  return { ...rest, since: new Date(`${day}T00:00`).toISOString(), until: new Date(`${day}T24:00`).toISOString() };
}

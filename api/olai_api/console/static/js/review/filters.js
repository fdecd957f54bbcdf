// Narrows the queue by batch, template and field. The filter lives in the address.

import { link } from "../address.js";
import { get } from "../api.js";
import { select } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { number } from "../words.js";

export async function filters(filter, signal) {
  const [{ batches }, { fields }] = await Promise.all([
    get("/batches", { signal }),
    get("/review/summary", { query: { job: filter.job, batch: filter.batch }, signal }),
  ]);
  const ofTemplate = fields.filter(({ template }) => !filter.template || template === filter.template);
  const open = batches.map(({ name, to_review }) => ({ batch: name, items: to_review }));
  const menus = [
    !filter.job && menu(filter, "batch", "All batches", open),
    menu(filter, "template", "All templates", fields),
    menu(filter, "field", "All fields", ofTemplate),
  ];
  return h("div.row.narrowing", menus);
}

/** `rows` count the `items` of each value of `key`. */
function menu(filter, key, all, rows) {
  const counts = new Map(filter[key] ? [[filter[key], 0]] : []);
  for (const { [key]: name, items } of rows) if (name && items) counts.set(name, (counts.get(name) ?? 0) + items);
  // The chosen one's count changes with every answer, and the heading has it.
  const named = ([name, items]) => [name, name === filter[key] ? name : `${name} (${number(items)})`];
  const choices = [["", all], ...[...counts].map(named)];
  const onchange = ({ target }) => (location.hash = link("/review", { ...filter, [key]: target.value }));
  return counts.size > 0 && select(choices, filter[key], { "aria-label": `Only one ${key}`, onchange });
}

// A template's rules across fields.

import { select, verbatim } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { rowsEditor, undoable } from "./rows.js";

const KINDS = {
  sum: { name: "Sum: parts, then total", of: (names) => ({ sum: names.slice(0, -1), equals: names.at(-1) ?? "" }) },
  order: { name: "In rising order", of: (order) => ({ order }) },
  luhn: { name: "Luhn check digit", of: ([field = ""]) => ({ check_digit: "luhn", field }) },
  verhoeff: { name: "Verhoeff check digit", of: ([field = ""]) => ({ check_digit: "verhoeff", field }) },
};

const NAMING_KEYS = ["sum", "equals", "order", "field", "key", "match"];

/** The rule once a field, or a column of a table, has changed its name from `before` to `after`. */
export function following(rule, before, after) {
  const columns = before.columns?.length === after.columns?.length ? (before.columns ?? []) : [];
  const renamed = (name) => {
    if (name === before.name) return after.name ?? "";
    // As in items.price and items[2].price.
    const cell =
      before.columns && name.startsWith(before.name) && /^(\[\d+])?\.(.*)$/s.exec(name.slice(before.name.length));
    if (!cell) return name;
    const column = after.columns?.[columns.findIndex((one) => one.name === cell[2])]?.name ?? cell[2];
    return `${after.name}${cell[1] ?? ""}.${column}`;
  };
  const follow = ([key, value]) => [key, Array.isArray(value) ? value.map(renamed) : renamed(value)];
  const naming = Object.entries(rule).filter(([key, value]) => value && NAMING_KEYS.includes(key));
  return { ...rule, ...Object.fromEntries(naming.map(follow)) };
}

const lookup = (file) => ({
  name: `In ${file}: key, then others`,
  of: ([key = "", ...match]) => ({ lookup: file, key, match }),
});

function controls(rule, change, lexicons) {
  const files = new Set([...lexicons, rule.lookup ?? []].flat());
  const offered = { ...KINDS, ...Object.fromEntries([...files].map((file) => [`lookup:${file}`, lookup(file)])) };
  const apply = () => {
    const names = fields.value.split(",").map((name) => name.trim());
    change(() => offered[kind.value].of(names.filter(Boolean)));
  };
  const kinds = Object.entries(offered).map(([value, { name }]) => [value, name]);
  const kind = select(
    kinds,
    rule.lookup ? `lookup:${rule.lookup}` : (rule.check_digit ?? (rule.sum ? "sum" : "order")),
    {
      "aria-label": "Rule",
      oninput: apply,
    },
  );
  const value = NAMING_KEYS.flatMap((key) => rule[key])
    .filter(Boolean)
    .join(", ");
  const fields = h("input", { ...verbatim, value, "aria-label": "Its fields", placeholder: "a, b, c", oninput: apply });
  return [kind, fields];
}

/** `show()` brings it up to date with the draft. */
export function rulesForm(draft, lexicons) {
  const write = (rules) => draft.describe({ rules: rules.length > 0 && rules });
  const rows = rowsEditor(
    { noun: "rule", controls: (rule, change) => controls(rule, change, lexicons), fresh: () => KINDS.sum.of([]) },
    write,
  );
  const element = h("details.rules", h("summary", "Rules across fields"), rows.element);
  undoable(element, draft);
  return { element, show: () => rows.show(draft.definition.rules) };
}

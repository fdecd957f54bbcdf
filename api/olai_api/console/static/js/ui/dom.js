// Builds elements. Strings only ever become text nodes or attribute values, so users' text stays text.

/** `h("a.button.primary", { href, onclick }, "Open")`. The attributes may be left out. */
export const h = (tag, ...rest) => build("http://www.w3.org/1999/xhtml", tag, rest);

export const svg = (tag, ...rest) => build("http://www.w3.org/2000/svg", tag, rest);

/** Replaces the children. Arrays are flattened, and false, null and the empty string are passed over. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return element;
}

export function assign(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === null || value === undefined) element.removeAttribute(name);
    else if (typeof value === "boolean" && !name.startsWith("aria-")) element.toggleAttribute(name, value);
    else element.setAttribute(name, value);
  }
  return element;
}

let ids = 0;

export const newId = () => `e${++ids}`;

function build(namespace, tag, rest) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElementNS(namespace, name);
  element.classList.add(...classes);
  if (rest[0]?.constructor === Object) assign(element, rest.shift());
  return fill(element, rest);
}

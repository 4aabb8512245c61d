// Elements are made here and nowhere from markup, so that a name from a user's file stays text.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) =>
  children.flat(Infinity).filter((child) => child != null && child !== false && child !== "");

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const fill = (element, ...children) => element.replaceChildren(...present(children));

export const button = (text, onclick, attributes) =>
  html("button", { type: "button", onclick, ...attributes }, text);

export const text = (x, y, content, kind, attributes) =>
  svg("text", { x, y, class: kind, ...attributes }, content);

export const path = (d, kind, attributes) => svg("path", { d, class: kind, ...attributes });

export const box = (x, y, width, height, kind, attributes) =>
  svg("rect", { x, y, width, height, class: kind, ...attributes });

// These touch the page only where something has changed, which spares the browser a repaint.

export function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value == null) element.removeAttribute(name);
    else if (element.getAttribute(name) !== String(value)) element.setAttribute(name, value);
  }
}

export function write(element, content) {
  if (element.textContent !== String(content)) element.textContent = content;
}

const drawn = new WeakMap();

export function redraw(element, data, make) {
  const key = JSON.stringify(data) ?? "";
  if (drawn.get(element) === key) return;
  drawn.set(element, key);
  fill(element, make(data));
}

const kept = new WeakMap();

// Keeps an element for each key, so that the focus and a click under way survive an update.
export function list(parent, items, keyOf, make, update) {
  const before = kept.get(parent) ?? new Map();
  const now = new Map(items.map((item) => [keyOf(item), before.get(keyOf(item)) ?? make(item)]));
  for (const [key, element] of before) if (!now.has(key)) element.remove();
  let next = parent.firstChild;
  for (const element of now.values()) {
    if (element === next) next = next.nextSibling;
    else parent.insertBefore(element, next);
  }
  if (update) for (const item of items) update(now.get(keyOf(item)), item);
  kept.set(parent, now);
}

export function table(headings, body, attributes) {
  const head = html(
    "thead",
    {},
    html(
      "tr",
      {},
      headings.map((heading) => html("th", { scope: "col" }, heading)),
    ),
  );
  return html("div", { class: "scroll", tabindex: 0, ...attributes }, html("table", {}, head, body));
}

const ruler = document.createElement("canvas").getContext("2d");

// Of bold text, in pixels.
export function measure(words, size) {
  ruler.font = `600 ${size}px ${(measure.family ??= getComputedStyle(document.body).fontFamily)}`;
  return ruler.measureText(words).width;
}

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The screens of the control centre's and the stations' desks, as their nodes say that they show them.

import { html, list, redraw } from "./dom.js";
import { _, capital, say, term } from "./words.js";

function worded(value) {
  if (Array.isArray(value)) return value.map(worded).join(", ");
  if (value === null || typeof value !== "object") return term(value ?? "—");
  return Object.entries(value).map(([key, inner]) => `${term(key)} ${worded(inner)}`).join(", ");
}

export function screensView(app) {
  const element = html("div", { class: "screens scroll", tabindex: 0 });
  const card = ({ node, words }) =>
    html("section", {}, html("h3", {}, say(words), html("span", { class: "dim" }, node)), html("dl", { class: "facts scroll" }));
  const row = ([item, value]) => [
    html("dt", {}, capital(item.split(/[:./]/).map(term).join(" · "))),
    html("dd", {}, worded(value)),
  ];
  const update = (section, { items }) =>
    redraw(section.lastChild, items, () => {
      const rows = Object.entries(items).sort(([a], [b]) => a.localeCompare(b, "en", { numeric: true }));
      return rows.length ? rows.map(row) : html("dt", {}, _("Nothing is shown."));
    });
  return { element, update: (state) => list(element, state.screens, (screen) => screen.node, card, update) };
}

// The screens of the control centre's and the stations' desks, as their nodes say that they show them.

import { button, html, list, redraw, set } from "./dom.js";
import { _, capital, say, term } from "./words.js";

const isRecord = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

// An item is named GROUP/NAME. Each group is a card: a table where its values are records.
function groupsOf(items) {
  const groups = new Map();
  for (const item of Object.keys(items).sort((a, b) => a.localeCompare(b, "en", { numeric: true }))) {
    const [group, ...name] = item.split("/");
    groups.set(group, [...(groups.get(group) ?? []), [name.join("/"), items[item]]]);
  }
  // Alarms come first, and then the tables.
  const rank = ([group, rows]) => (group === "alarm" ? 2 : Number(rows.some(([, value]) => isRecord(value))));
  return [...groups].sort((a, b) => rank(b) - rank(a) || a[1].length - b[1].length);
}

function content([group, rows], stations) {
  const word = (each) => term(each, group, "screen");
  const words = (name) => name.split(/\/|[. ](?=[a-z_]+(?:[./]|$))/).filter(Boolean).map(word);
  // A station's name is the user's, and is neither split nor translated.
  const named = (name) => {
    const starts = (station) => [..."/. "].some((end) => `/${name}/`.includes(`/${station}${end}`));
    const [station] = stations.filter(starts).sort((a, b) => b.length - a.length);
    if (!station) return words(name).join(" · ");
    const at = `/${name}`.indexOf(`/${station}`);
    return [...words(name.slice(0, at)), station, ...words(name.slice(at + station.length + 1))].join(" · ");
  };
  const worded = (value, column) => {
    if (Array.isArray(value)) return value.map((each) => worded(each, column)).join(", ");
    if (stations.includes(value)) return value;
    const [, alarm, subject] = (typeof value === "string" && /^([a-z_]+):(.+)$/.exec(value)) || [];
    if (alarm) return `${term(alarm, "alarm")} · ${named(subject)}`;
    return isRecord(value)
      ? Object.entries(value)
          .map(([key, inner]) => `${word(key)} ${worded(inner)}`)
          .join(", ")
      : term(value ?? "—", column, group, "screen");
  };
  const columns = [...new Set(rows.flatMap(([, value]) => (isRecord(value) ? Object.keys(value) : [])))];
  if (!columns.length)
    return html(
      "dl",
      { class: "facts" },
      rows.map(([name, value]) => [html("dt", {}, named(name)), html("dd", {}, worded(value))]),
    );
  const cells = (value) =>
    isRecord(value)
      ? columns.map((column) => html("td", {}, worded(value[column], column)))
      : html("td", { colspan: columns.length }, worded(value));
  return html(
    "table",
    {},
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        html("td", {}),
        columns.map((column) => html("th", { scope: "col" }, capital(word(column)))),
      ),
    ),
    html(
      "tbody",
      {},
      rows.map(([name, value]) => html("tr", {}, html("th", { scope: "row" }, named(name)), cells(value))),
    ),
  );
}

export function screensView(app) {
  const desks = html("div", { class: "buttons", id: "desks" });
  const cards = html("div", { class: "cards scroll", tabindex: 0 });
  const nothing = html("p", { class: "dim" }, _("Nothing is shown."));
  const choose = (node) => () => ((app.memory.desk = node), app.refresh());
  const card = ([group]) =>
    html(
      "section",
      { "data-group": group },
      html("h3", {}, capital(term(group, "group", "screen"))),
      html("div", { class: "scroll" }),
    );

  function updateCard(section, group) {
    redraw(section.lastChild, group, () => content(group, app.setup.things.station));
    set(section, { class: section.querySelector("table") ? "wide" : null });
  }

  return {
    element: html("div", { class: "screens" }, desks, nothing, cards),
    update({ screens }) {
      const shown = screens.find(({ node }) => node === app.memory.desk) ?? screens[0];
      const make = ({ node, words, place }) =>
        button([app.setup.things.station.includes(place) ? place : say(words), " ", html("span", { class: "dim" }, node)], choose(node));
      list(
        desks,
        screens,
        ({ node }) => node,
        make,
        (element, screen) => set(element, { "aria-pressed": String(screen === shown) }),
      );
      const groups = groupsOf(shown?.items ?? {});
      nothing.hidden = groups.length > 0;
      list(cards, groups, ([group]) => group, card, updateCard);
    },
  };
}

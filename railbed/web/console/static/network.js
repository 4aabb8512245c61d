// The network view: the drawing, every link with its figures, and the packets.

import { button, html, list, set, svg, table, write } from "./dom.js";
import { delayOf, linkState, lossOf } from "./facts.js";
import { drawGraph, familiesOf } from "./graph.js";
import { packets } from "./packets.js";
import { _, capital, term } from "./words.js";

const ORDER = ["radio", "cable", "ring", "trdp", "bus", "wire"];

export function trainChooser(app) {
  const options = app.setup.things.train.map((name) => html("option", { value: name }, name));
  const chooser = html(
    "select",
    { id: "train", onchange: () => app.select("train", chooser.value) },
    options,
  );
  return {
    element: html("label", {}, `${_("Train")} `, chooser),
    changed: () => (chooser.value = app.train),
  };
}

export function networkView(app) {
  const { nodes, links } = app.setup.network;
  const trainOf = new Map(nodes.map((node) => [node.name, node.train]));
  const canvas = svg("svg", { id: "graph", role: "img", "aria-label": _("Network") });
  const frame = html("div", { class: "scroll graph" }, canvas);
  const rows = html("tbody", { id: "links" });
  const [chooser, wire] = [trainChooser(app), packets(app)];
  const [areas] = familiesOf(nodes);
  const options = areas.map((name) => html("option", { value: name }, name));
  const area = html("select", { id: "area", onchange: () => choose("node", area.value) }, options);
  let [drawnFor, showState, state] = [];

  function draw() {
    const key = `${app.train} ${app.memory.focus} ${frame.offsetWidth} ${frame.offsetHeight}`;
    if (!frame.offsetWidth || !state) return;
    if (drawnFor !== key) {
      showState = drawGraph(app, canvas, frame.clientWidth, frame.clientHeight - 2, app.memory.focus);
      area.value = areas.find((name) => canvas.querySelector(`[data-name="${name}"]`));
    }
    drawnFor = key;
    showState(state);
  }

  const cutsOf = (link) =>
    state.faults.filter(
      (fault) =>
        fault.state === "active" &&
        fault.kind === "cut" &&
        fault.links.every((part) => link.parts.includes(part)),
    );

  function toggleCut(link) {
    const cuts = cutsOf(link);
    if (!cuts.length) app.order("faults", { kind: "cut", target: link.name });
    for (const { id } of cuts) app.order("faults/end", { id });
  }

  function row(link) {
    const name = html(
      "th",
      { scope: "row" },
      button(link.name, () => choose("link", link.name), { class: "quiet" }),
    );
    const cut = button("", () => toggleCut(link), { class: "fault" });
    const cells = [capital(term(link.kind)), "", "", "", cut].map((cell) => html("td", {}, cell));
    return html("tr", { "data-name": link.name }, name, cells);
  }

  function updateRow(element, link) {
    const figures = state.network.links[link.name];
    const [, words, tone] = linkState(link, figures, state.faults);
    [words, delayOf(figures), lossOf(figures)].forEach((cell, n) => write(element.cells[n + 2], cell));
    set(element.cells[2], { class: tone });
    write(element.cells[5].firstChild, cutsOf(link).length ? _("Restore") : _("Cut"));
    set(element, { class: app.isSelected("link", link.name) ? "selected" : null });
  }

  function bringIn(kind, name) {
    const ends =
      kind === "link" ? links.find((link) => link.name === name || link.parts.includes(name)).nodes : [name];
    const numbered = ends.filter((end) => !trainOf.get(end) && /\d/.test(end));
    if (ends.length <= 2)
      app.memory.focus = numbered.find((end) => areas.includes(end)) ?? numbered[0] ?? app.memory.focus;
    app.train = ends.map((end) => trainOf.get(end)).find(Boolean) ?? app.train;
    app.refresh();
  }

  function choose(kind, name) {
    app.select(kind, name);
    bringIn(kind, name);
  }

  // Every radio and the ground's links, and of the links aboard only those of the train that is drawn.
  const listed = () =>
    links
      .filter(
        (link) =>
          link.kind === "radio" || link.nodes.every((name) => [null, app.train].includes(trainOf.get(name))),
      )
      .sort((a, b) => ORDER.indexOf(a.kind) - ORDER.indexOf(b.kind));

  const resizing = new ResizeObserver(draw);
  resizing.observe(frame);
  const headings = [_("Link"), _("Kind"), _("State"), _("Delay"), _("Loss"), ""];
  const left = html(
    "section",
    {},
    html(
      "h3",
      {},
      _("Nodes and links"),
      html("span", { class: "gap" }),
      areas.length > 1 && html("label", {}, `${_("Ground")} `, area),
      chooser.element,
    ),
    frame,
    table(headings, rows, { "aria-label": _("Nodes and links") }),
  );

  return {
    element: html("div", { class: "network-view" }, left, wire.element),
    query: wire.query,
    close: () => resizing.disconnect(),
    reveal: bringIn,
    changed() {
      chooser.changed();
      wire.changed();
      draw();
    },
    update(next) {
      state = next;
      draw();
      list(rows, listed(), (link) => link.name, row, updateRow);
      wire.update(state);
    },
  };
}

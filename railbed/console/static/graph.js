// The network as a drawing: the ground's nodes by their distance from the centre, and under them one train's.

import { box, fill, path, set, svg, text, write } from "./dom.js";
import { delayOf, linkState, lossOf } from "./facts.js";
import { thing } from "./mimic.js";
import { _, term } from "./words.js";

const NODE_HEIGHT = 26;
const LEAST_PITCH = 50;
const SIGNS = { cut: "✕", down: "✕", impaired: "▲", idle: "", up: "" };

function rowsOf(names, roots, links) {
  const [rows, left] = [[], new Set(names)];
  let row = roots.filter((name) => left.has(name));
  while (left.size) {
    if (!row.length) row = [...left];
    row.forEach((name) => left.delete(name));
    rows.push(row);
    const near = links.filter((link) => link.nodes.some((name) => row.includes(name))).flatMap((link) => link.nodes);
    row = [...new Set(near)].filter((name) => left.has(name));
  }
  return rows;
}

const numberOf = (name) => Number(/\d+$/.exec(name)?.[0] ?? 0);

// Draws into `canvas`, and gives the function that shows a state on it.
export function drawGraph(app, canvas, width, height) {
  const { nodes, links, centre } = app.setup.network;
  const [ground, aboard] = [null, app.train].map((train) => nodes.filter((node) => node.train === train).map((node) => node.name));
  const drawn = new Set([...ground, ...aboard]);
  const own = links.filter((link) => link.nodes.every((name) => drawn.has(name)));
  const radios = links.filter((link) => link.kind === "radio" && link.nodes.some((name) => aboard.includes(name)));
  const fixed = own.filter((link) => link.kind !== "radio");
  const above = rowsOf(ground, [centre], fixed).map((row) => row.sort((a, b) => numberOf(a) - numberOf(b)));
  const below = rowsOf(aboard, [...new Set(radios.flatMap((link) => link.nodes))], fixed);
  const rows = [...above, radios.map((link) => link.name), ...below].filter((row) => row.length);
  const widthOf = (name) => (radios.some((link) => link.name === name) ? 200 : Math.max(56, 16 + 7 * name.length));
  const wide = Math.max(width, ...rows.map((row) => row.reduce((sum, name) => sum + widthOf(name) + 30, 20)));
  const pitch = Math.max(LEAST_PITCH, (height - 56) / Math.max(1, rows.length - 1));
  const places = new Map(rows.flatMap((row, r) => row.map((name, n) => [name, [(wide * (n + 0.5)) / row.length, 24 + r * pitch, r, n]])));
  const updates = [];
  set(canvas, { width: wide, height: 50 + pitch * (rows.length - 1) });

  // [path, its middle]. One that would pass behind other nodes bows out of their way.
  function course(a, b, bows = 0) {
    const [[x0, y0, r0, n0], [x1, y1, r1, n1]] = [places.get(a), places.get(b)];
    const behind = [...places].some(([name, [x, y]]) => {
      const share = (y - y0) / (y1 - y0);
      return share > 0 && share < 1 && Math.abs(x0 + (x1 - x0) * share - x) < widthOf(name) / 2 + 8;
    });
    const lift = r0 === r1 && Math.abs(n0 - n1) > 1 ? pitch * 0.9 * (n0 % 2 ? 1 : -1) : 0;
    const [x, y] = [(x0 + x1) / 2 + (behind ? (x0 < x1 ? -130 : 130) : 0) + (r0 === r1 ? 0 : 50 * bows), (y0 + y1) / 2 + lift + (r0 === r1 ? 30 * bows : 0)];
    return [`M${x0} ${y0}Q${x} ${y} ${x1} ${y1}`, [(x0 + 2 * x + x1) / 4, (y0 + 2 * y + y1) / 4]];
  }

  function watch(element, link, show) {
    updates.push((state) => {
      const [word, words] = linkState(link, state.network.links[link.name], state.faults);
      set(element, { class: `thing link ${link.kind} ${word}${app.isSelected("link", link.name) ? " selected" : ""}` });
      show(word, words, state.network.links[link.name]);
    });
    return element;
  }

  const pairs = new Map();
  function edge(link) {
    const [first, ...others] = link.nodes;
    const pair = [...link.nodes].sort().join();
    pairs.set(pair, (pairs.get(pair) ?? -1) + 1);
    const courses = others.map((other) => course(first, other, pairs.get(pair)));
    const d = courses.map(([each]) => each).join("");
    const sign = text(...courses[0][1], "", "sign");
    const element = thing(app, "link", link.name, path(d, "halo"), path(d, "edge"), link.parts.length > 1 && path(d, "edge-gap"), sign);
    return watch(element, link, (word) => write(sign, SIGNS[word]));
  }

  const beams = (link) => {
    const d = link.nodes.filter((name) => drawn.has(name)).map((name) => course(name, link.name)[0]).join("");
    return watch(svg("g", {}, path(d, "edge")), link, () => {});
  };

  function mast(link) {
    const [x, y] = places.get(link.name);
    const figures = text(x, y + 8, "", "figures");
    const element = thing(app, "link", link.name, box(x - 100, y - 19, 200, 38, "mast", { rx: 19 }), text(x, y - 8, link.name, "node-name"), figures);
    return watch(element, link, (word, words, now) => write(figures, `${words} · ${delayOf(now)} · ${_("Loss")} ${lossOf(now)}`));
  }

  function node({ name, plant }) {
    const [[x, y], wide_] = [places.get(name), widthOf(name)];
    const note = text(x, y + NODE_HEIGHT / 2 + 8, "", "figures backed");
    const element = thing(app, "node", name, box(x - wide_ / 2, y - NODE_HEIGHT / 2, wide_, NODE_HEIGHT, "node-box", { rx: plant ? 13 : 3 }), text(x, y, name, "node-name"), note);
    updates.push(({ network }) => {
      const state = network.nodes[name];
      set(element, { class: `thing node ${state}${app.isSelected("node", name) ? " selected" : ""}` });
      write(note, state === "running" ? "" : `✕ ${term(state)}`);
    });
    return element;
  }

  const top = 24 + (rows.length - below.length) * pitch - NODE_HEIGHT / 2 - 7;
  fill(
    canvas,
    box(6, top, wide - 12, 50 + pitch * (rows.length - 1) - top - 3, "aboard", { rx: 8 }),
    text(16, top + 14, `${_("Aboard")} ${app.train}`, "name start"),
    text(16, 16, _("Ground"), "name start"),
    radios.map(beams),
    fixed.map(edge),
    radios.map(mast),
    nodes.filter(({ name }) => drawn.has(name)).map(node),
  );
  return (state) => updates.forEach((update) => update(state));
}

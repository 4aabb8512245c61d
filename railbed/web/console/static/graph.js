// The network as a drawing: the ground's nodes for one stretch of line, and under them one train's.

import { arrange } from "./arrange.js";
import { box, fill, measure, path, set, svg, text, write } from "./dom.js";
import { delayOf, linkState, lossOf } from "./facts.js";
import { thing } from "./mimic.js";
import { _, term } from "./words.js";

const NODE_HEIGHT = 26;
const COLUMNS = 5;
const LEAST_PITCH = 46;
const SIGNS = { cut: "✕", down: "✕", impaired: "▲", idle: "", up: "" };

const familyOf = (name) => name.replace(/\d+/, "#");

// The ground's nodes by kind, the largest family first.
export const familiesOf = (nodes) => {
  const names = nodes.filter((node) => !node.train).map((node) => node.name);
  const families = [...new Set(names.map(familyOf))].map((family) =>
    names.filter((name) => familyOf(name) === family),
  );
  return families.sort((a, b) => b.length - a.length);
};

// One node of each family: the one in focus, and those that serve the same stretch of line.
function representatives(families, links, focus) {
  const own = families.find((family) => family.includes(focus)) ?? families[0];
  const place = Math.max(0, own.indexOf(focus));
  const chosen = families.filter((family) => family.length === own.length).map((family) => family[place]);
  for (const family of families.filter((each) => each.length !== own.length)) {
    const joined = (name) =>
      links.some(
        ({ nodes }) =>
          nodes.length === 2 && nodes.includes(name) && nodes.some((end) => chosen.includes(end)),
      );
    chosen.push(family.find(joined) ?? family[0]);
  }
  return families.map((family) => family.find((name) => chosen.includes(name)));
}

const arranged = new Map();

// By name: [column, row].
function cellsOf(ground, masts, aboard, pairs, centre) {
  const grid = (from, rows) =>
    Array.from({ length: rows * COLUMNS }, (_, n) => [n % COLUMNS, from + Math.floor(n / COLUMNS)]);
  const rowsFor = (names) => Math.min(names.length, Math.max(2, Math.ceil(names.length / 3.5)));
  const mastRow = 1 + rowsFor(ground.slice(1));
  const top = [[(COLUMNS - 1) / 2, 0]];
  const [above, below] = [
    [...grid(0, 1).filter(([column]) => column !== top[0][0]), ...grid(1, mastRow - 1)],
    grid(mastRow + 1, rowsFor(aboard)),
  ];
  const beside = masts.map((_, n) => [(COLUMNS * (n + 0.5)) / masts.length - 0.5, mastRow]);
  const names = [...ground, ...masts, ...aboard];
  const cells = [
    ...ground.map((name) => (name === centre ? top : above)),
    ...masts.map(() => beside),
    ...aboard.map(() => below),
  ];
  const edges = [
    ...new Map(
      pairs.map((pair) => pair.map((name) => names.indexOf(name)).sort()).map((edge) => [edge.join(), edge]),
    ).values(),
  ];
  const key = `${cells.length} ${edges.map(String).sort().join(" ")}`;
  if (!arranged.has(key)) arranged.set(key, arrange(cells, edges));
  return [new Map(names.map((name, n) => [name, arranged.get(key)[n]])), mastRow];
}

// A link of more than two ends is a bus, drawn from its last end to each of the others.
const pairsOf = ({ nodes }) => nodes.slice(0, -1).map((name) => [nodes.at(-1), name]);

// Draws into `canvas`, and gives the function that shows a state on it.
export function drawGraph(app, canvas, width, height, focus) {
  const { nodes, links, centre } = app.setup.network;
  const families = familiesOf(nodes);
  const ground = representatives(families, links, focus);
  const aboard = nodes.filter((node) => node.train === app.train).map((node) => node.name);
  const drawn = new Set([...ground, ...aboard]);
  const radios = links.filter(
    (link) => link.kind === "radio" && link.nodes.some((name) => aboard.includes(name)),
  );
  const fixed = links.filter((link) => link.kind !== "radio" && link.nodes.every((name) => drawn.has(name)));
  const beamsOf = (link) => link.nodes.filter((name) => drawn.has(name)).map((name) => [name, link.name]);
  const allPairs = [...fixed.flatMap(pairsOf), ...radios.flatMap(beamsOf)];
  const [cells, mastRow] = cellsOf(
    ground,
    radios.map((link) => link.name),
    aboard,
    allPairs,
    centre,
  );
  const lastRow = Math.max(...[...cells.values()].map(([, row]) => row));
  const pitch = Math.max(LEAST_PITCH, (height - 50) / lastRow);
  const places = new Map(
    [...cells].map(([name, [column, row]]) => [
      name,
      [8 + ((width - 16) * (column + 0.5)) / COLUMNS, 22 + row * pitch],
    ]),
  );
  const widthOf = (name) => Math.max(52, 16 + measure(name, 12));
  const updates = [];
  set(canvas, { width, height: 48 + pitch * lastRow });

  // [path, its middle]. A second link between the same two nodes bows aside.
  const taken = new Map();
  function course([a, b]) {
    const pair = [a, b].sort().join();
    taken.set(pair, (taken.get(pair) ?? -1) + 1);
    const [[x0, y0], [x1, y1]] = [places.get(a), places.get(b)];
    const bow = (26 * taken.get(pair)) / Math.hypot(x1 - x0, y1 - y0);
    const [x, y] = [(x0 + x1) / 2 + (y0 - y1) * bow, (y0 + y1) / 2 + (x1 - x0) * bow];
    return [`M${x0} ${y0}Q${x} ${y} ${x1} ${y1}`, [(x0 + 2 * x + x1) / 4, (y0 + 2 * y + y1) / 4]];
  }

  function watch(element, link, show) {
    updates.push((state) => {
      const [word, words] = linkState(link, state.network.links[link.name], state.faults);
      set(element, {
        class: `thing link ${link.kind} ${word}${app.isSelected("link", link.name) ? " selected" : ""}`,
      });
      show(word, words, state.network.links[link.name]);
    });
    return element;
  }

  function edge(link) {
    const courses = pairsOf(link).map(course);
    const d = courses.map(([each]) => each).join("");
    const sign = text(...courses[0][1], "", "sign");
    const element = thing(
      app,
      "link",
      link.name,
      path(d, "halo"),
      path(d, "edge"),
      link.parts.length > 1 && path(d, "edge-gap"),
      sign,
    );
    return watch(element, link, (word) => write(sign, SIGNS[word]));
  }

  const beams = (link) => {
    const d = beamsOf(link)
      .map((pair) => course(pair)[0])
      .join("");
    return watch(svg("g", {}, path(d, "edge")), link, () => {});
  };

  function mast(link) {
    const [x, y] = places.get(link.name);
    const figures = text(x, y + 8, "", "figures");
    const element = thing(
      app,
      "link",
      link.name,
      box(x - 100, y - 19, 200, 38, "mast", { rx: 19 }),
      text(x, y - 8, link.name, "node-name"),
      figures,
    );
    return watch(element, link, (word, words, now) =>
      write(figures, `${words} · ${delayOf(now)} · ${_("Loss")} ${lossOf(now)}`),
    );
  }

  function node({ name, plant }) {
    const [[x, y], across] = [places.get(name), widthOf(name)];
    const note = text(x, y + NODE_HEIGHT / 2 + 8, "", "figures backed");
    const others = families.find((family) => family.includes(name))?.filter((other) => other !== name) ?? [];
    const outline = (by, kind) =>
      box(x - across / 2 + by, y - NODE_HEIGHT / 2 - by, across, NODE_HEIGHT, kind, { rx: plant ? 13 : 3 });
    const element = thing(
      app,
      "node",
      name,
      others.length > 0 && outline(4, "node-box"),
      outline(0, "node-box"),
      text(x, y, name, "node-name"),
      note,
    );
    updates.push(({ network }) => {
      const state = network.nodes[name];
      set(element, { class: `thing node ${state}${app.isSelected("node", name) ? " selected" : ""}` });
      const failed = others.find((other) => network.nodes[other] !== "running");
      write(
        note,
        state !== "running" ? `✕ ${term(state)}` : failed ? `✕ ${failed} ${term(network.nodes[failed])}` : "",
      );
    });
    return element;
  }

  const top = 22 + (mastRow + 1) * pitch - NODE_HEIGHT / 2 - 7;
  fill(
    canvas,
    box(4, top, width - 8, 46 + pitch * lastRow - top, "aboard", { rx: 8 }),
    text(8, top - 8, `${_("Aboard")} ${app.train}`, "name start"),
    radios.map(beams),
    fixed.map(edge),
    radios.map(mast),
    nodes.filter(({ name }) => drawn.has(name)).map(node),
  );
  return (state) => updates.forEach((update) => update(state));
}

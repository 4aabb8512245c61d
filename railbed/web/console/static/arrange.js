// Puts the nodes of a small graph on a grid, so that its lines are short, seldom cross, and pass behind no node.

const ROUNDS = 5000;
const COSTS = { crossing: 0.8, behind: 9, length: 0.22 };

const side = ([ax, ay], [bx, by], [x, y]) => (bx - ax) * (y - ay) - (by - ay) * (x - ax);

const cross = (a, b, c, d) => side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0;

// Whether the line from a to b comes within a node's box, which fills most of its cell's width.
function behind(a, b, node) {
  if (node === a || node === b) return false;
  const outside = (n) => node[n] < Math.min(a[n], b[n]) || node[n] > Math.max(a[n], b[n]);
  return (
    !outside(0) &&
    !outside(1) &&
    Math.abs(side(a, b, node)) < 0.42 * Math.abs(b[1] - a[1]) + 0.27 * Math.abs(b[0] - a[0])
  );
}

function cost(places, edges) {
  const lines = edges.map(([a, b]) => [places[a], places[b]]);
  let total = 0;
  lines.forEach(([a, b], n) => {
    total += COSTS.length * ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);
    for (const node of places) total += COSTS.behind * behind(a, b, node);
    for (let other = 0; other < n; other++) total += COSTS.crossing * cross(a, b, ...lines[other]);
  });
  return total;
}

// `cells` has, for each node, the [column, row] that it may take. Those of a group share one list.
// By annealing from a fixed seed, so that a line is always drawn the same.
export function arrange(cells, edges) {
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const pick = (list) => list[Math.floor(random() * list.length)];
  let places = [];
  for (const own of cells) places.push(own.find((cell) => !places.includes(cell)));
  let [now, best, least] = [cost(places, edges), places, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    const node = Math.floor(random() * cells.length);
    const to = pick(cells[node]);
    const tried = places.map((place, n) => (n === node ? to : place === to ? places[node] : place));
    const then = cost(tried, edges);
    if (then - now < -5 * (1 - round / ROUNDS) ** 2 * Math.log(random())) [places, now] = [tried, then];
    if (now < least) [best, least] = [places, now];
  }
  return best;
}

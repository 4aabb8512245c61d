// The moving part of the line view: each train where it really is, its describer, and the reach of its authority.

import { box, clamp, list, measure, path, redraw, set, svg, text } from "./dom.js";
import { reachM, speedOf, tagsOf } from "./facts.js";
import { NAMES_FROM, outside, polyline, thing } from "./mimic.js";
import { _ } from "./words.js";

const SHORTEST_BODY = 9;
const NOSE = 7;
const DESCRIBER_FROM = 34;
const PLATFORM_ROOM = 12;
const ROW = 20;
const MOST_ROWS = 3;
const ROOMY_FLEET = 20;
const AUTHORITY_ASIDE = 8;

const widthOf = (words) => Math.ceil(measure(words, 11.5)) + 10;

export const toneOf = (train) =>
  train.emergency_brake ? "braking" : (train.reading?.driving ?? "unequipped");

// The train `share` of the way from where it was last shown to where it is now.
export function between(before, now, share) {
  if (!before || share >= 1) return now;
  const moved_m = (now.low_m - before.low_m) * (1 - share);
  // The segments that it has left since then come before the others, or after them.
  const axes = (train) => train.segments.map((id, n) => [id, train.axes[n]]);
  const left = axes(before).filter(([id]) => !now.segments.includes(id));
  const all = moved_m > 0 ? [...left, ...axes(now)] : [...axes(now), ...left];
  return {
    ...now,
    low_m: now.low_m - moved_m,
    high_m: now.high_m - moved_m,
    segments: all.map(([id]) => id),
    axes: all.map(([, axis]) => axis),
  };
}

export function drawTrains(app, layer, geometry, camera, trains, lies) {
  const [from, to] = camera.visible();
  const detailed = camera.zoom >= NAMES_FROM;
  const crowded = trains.length > ROOMY_FLEET;
  const inView = (lines) => {
    const xs = lines.flat().map(([x]) => x);
    return Math.max(...xs) > from - 200 && Math.min(...xs) < to + 200;
  };
  const projected = (line) => line.map((corner) => camera.project(corner));
  const shown = trains
    .map(courses)
    .filter(({ lines, reach }) => inView([...lines, ...reach]))
    .map(shape);

  function courses(train) {
    const spans = geometry.under(train);
    const [id, tail_m, head_m] = spans.at(-1);
    const direction = Math.sign(head_m - tail_m);
    const ahead = geometry.ahead(id, head_m, direction, reachM(train) ?? 0, lies);
    const { sense, outwards } = geometry.segments.get(id);
    const [last, from_m, to_m] = ahead.at(-1) ?? spans.at(-1);
    const endWay = Math.sign(to_m - from_m) * geometry.segments.get(last).sense;
    const [lines, reach] = [spans, ahead].map((each) => geometry.course(each));
    return { train, lines, reach, way: direction * sense, endWay, outwards };
  }

  function shape({ train, lines, reach, way, endWay, outwards }) {
    const corners = projected(lines.at(-1));
    const head = corners.at(-1);
    const neck = [head[0] - NOSE * way, head[1]];
    const trunk = corners.filter(([x]) => (neck[0] - x) * way > 0);
    if (!trunk.length || (head[0] - trunk[0][0]) * way < SHORTEST_BODY + NOSE)
      trunk.splice(0, Infinity, [neck[0] - SHORTEST_BODY * way, head[1]]);
    const last = trunk.at(-1);
    neck[1] = last[1] + ((head[1] - last[1]) * (neck[0] - last[0])) / (head[0] - last[0]);
    const lane = lines.at(-1).at(-1)[1];
    const { reading } = train;
    const yard = geometry.isYard(lane, (corners[0][0] + head[0]) / 2 / camera.zoom);
    const full = detailed && !yard;
    // In a crowd, only a mode other than the ATO's is worth its room.
    const withMode = detailed || !crowded || reading?.driving !== "automatic";
    const number = full && /\D/.test(reading?.number ?? "") && reading.number;
    const speed = full && reading?.driving !== "off" && String(speedOf(train));
    const title = [train.name, number, withMode && (reading?.mode ?? "—"), speed].filter(Boolean).join(" ");
    const tags = full
      ? tagsOf(train)
      : train.emergency_brake
        ? [[_("EB"), "bad"]]
        : detailed
          ? tagsOf(train).slice(-1)
          : [];
    const cells = [[title, "title"], ...tags].map(([words, tone]) => ({
      words,
      tone,
      width: widthOf(words),
    }));
    const width = cells.reduce((sum, cell) => sum + cell.width, 0);
    const middle = (trunk[0][0] + head[0]) / 2;
    const [left, right] = [from * camera.zoom, to * camera.zoom];
    const x =
      left < middle && middle < right ? clamp(middle, left + width / 2 + 2, right - width / 2 - 2) : middle;
    return {
      train,
      reach,
      endWay,
      outwards,
      // What is still on the other side of a cut in the drawing.
      rest: lines.slice(0, -1).map(projected),
      body: [...trunk, neck],
      head,
      lane,
      cells,
      width,
      middle,
      x,
      yard,
      y: head[1] - 17,
    };
  }

  function placesFor(each) {
    if (each.yard) return [each.y];
    const lane = each.lane > 0 && each.lane < 1 ? Number(outside(each.lane) > 0) : Math.round(each.lane);
    const first = DESCRIBER_FROM + PLATFORM_ROOM * geometry.platformsOutside + ROW / 2;
    const rail = camera.project([0, lane])[1];
    return Array.from({ length: MOST_ROWS }, (_, row) => rail + outside(lane) * (first + ROW * row));
  }

  // A describer that would cover another moves a row further out, and with no row free is left to a closer zoom.
  // The trains that matter most choose first.
  const urgency = ({ train }) =>
    4 * app.isSelected("train", train.name) + 2 * train.emergency_brake + (train.velocity_mps !== 0) * crowded;
  const placed = [];
  for (const each of shown.toSorted((a, b) => urgency(b) - urgency(a) || a.x - b.x)) {
    const covers = (y) => (other) =>
      Math.abs(other.y - y) < ROW - 1 && Math.abs(other.x - each.x) < (other.width + each.width) / 2 + 2;
    each.y = placesFor(each).find((y) => !placed.some(covers(y)));
    if (each.y !== undefined) placed.push(each);
  }

  function authority({ reach, endWay: way, outwards }) {
    if (!reach.length) return "";
    const lines = reach.map((line) => projected(line).map(([x, y]) => [x, y - outwards * AUTHORITY_ASIDE]));
    const [x, y] = lines.at(-1).at(-1);
    return `${lines.map(polyline).join("")}M${x} ${y - 5}v10M${x - 5 * way} ${y - 3.5}L${x} ${y}l${-5 * way} 3.5`;
  }

  const make = ({ train }) =>
    thing(
      app,
      "train",
      train.name,
      path("", "authority"),
      path("", "leader"),
      path("", "body-edge"),
      path("", "body"),
      path("", "nose"),
      svg("g", { class: "describer" }),
    );

  function update(element, each) {
    const [, reach, leader, edge, body, nose, describer] = element.children;
    const [[x, y], neck] = [each.head, each.body.at(-1)];
    const selected = app.isSelected("train", each.train.name);
    set(element, { class: `thing train ${toneOf(each.train)}${selected ? " selected" : ""}` });
    set(reach, { d: authority(each) });
    for (const part of [edge, body]) set(part, { d: [...each.rest, each.body].map(polyline).join("") });
    set(nose, {
      d: `${polyline([
        [neck[0], neck[1] - 6],
        [x, y],
        [neck[0], neck[1] + 6],
      ])}`,
    });
    for (const part of [leader, describer]) set(part, { display: each.y === undefined && "none" });
    if (each.y === undefined) return;
    set(leader, {
      d: polyline([
        [each.middle, (each.body[0][1] + y) / 2],
        [each.middle, each.y],
      ]),
    });
    set(describer, { transform: `translate(${(each.x - each.width / 2).toFixed(1)} ${each.y})` });
    redraw(describer, each.cells, (cells) => {
      let left = 0;
      return cells.map(({ words, tone, width }) => {
        left += width;
        return [
          box(left - width, -9, width, 18, `cell ${tone}`),
          text(left - width / 2, 0, words, `cell-text ${tone}`),
        ];
      });
    });
  }

  list(layer, shown, ({ train }) => train.name, make, update);
}

// The fixed part of the line view: track, points, signals and platforms, and the states that they show.
// Each state has a shape or a mark of its own as well as a colour.

import { box, fill, measure, path, redraw, set, svg, text, write } from "./dom.js";
import { chainage, say, term } from "./words.js";

// Below these zooms there is no room for signals, and for the names of things.
const SIGNALS_FROM = 0.22;
export const NAMES_FROM = 0.45;
const PLATFORM_GAP = 23;
const PLATFORM_DEPTH = 20;
const LABEL_HEIGHT = 11;
const ASPECT_MARKS = {
  stop: "M-4 0h8",
  proceed: "M0 -4v8",
  caution: "M-3 3l6 -6",
  call_on: "M-3 -3l6 6",
  dark: "M-3.5 -3.5l7 7M-3.5 3.5l7 -7",
  unknown: "",
};

export const outside = (lane) => (lane < 0.25 ? -1 : 1);

export const polyline = (corners) =>
  `M${corners.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

export function thing(app, kind, name, ...children) {
  const onclick = () => app.select(kind, name);
  return svg(
    "g",
    { class: "thing", "data-kind": kind, "data-name": name, onclick },
    svg("title", {}, name),
    children,
  );
}

export function signalLamp(aspect) {
  return [
    svg("circle", { r: 6.5, class: `lamp ${aspect}` }),
    path(ASPECT_MARKS[aspect] ?? "", `lamp-mark ${aspect}`),
  ];
}

// The boxes that labels and lamps are in already.
class Room {
  #taken = [];

  isFree(left, y, width, height) {
    const covers = (other) =>
      left < other.left + other.width &&
      other.left < left + width &&
      Math.abs(other.y - y) < (other.height + height) / 2;
    return !this.#taken.some(covers);
  }

  take(left, y, width, height) {
    this.#taken.push({ left, y, width, height });
  }
}

function chevrons([[x0, y0], [x1, y1]], direction) {
  const count = y0 === y1 ? Math.floor((x1 - x0) / 44) || Number(x1 - x0 > 14) : 0;
  const at = (n) => x0 + ((x1 - x0) * (n + 0.5)) / count - 2 * direction;
  return Array.from(
    { length: Math.min(count, 200) },
    (_, n) => `M${at(n).toFixed(1)} ${y0 - 3}l${4 * direction} 3l${-4 * direction} 3`,
  ).join("");
}

// Draws what lies between two x of the schematic, and gives the function that shows a state on it.
export function drawMimic(app, layer, geometry, camera, [from, to]) {
  const { track } = geometry;
  const named = camera.zoom >= NAMES_FROM;
  const within = (left, right = left) => right >= from && left <= to;
  const seen = (id) => within(geometry.segments.get(id).left, geometry.segments.get(id).right);
  const at = (id, chainage_m) => camera.project(geometry.place(id, chainage_m));
  // From left to right.
  const lineOf = ({ corners, sense }) =>
    (sense > 0 ? corners : corners.toReversed()).map(([, ...place]) => camera.project(place));
  const levelOf = (segment) => {
    const level = lineOf(segment).filter(([, y]) => y === camera.project([0, segment.lane])[1]);
    return level.length ? [level[0], level.at(-1)] : [lineOf(segment)[0], lineOf(segment).at(-1)];
  };
  // By segment: the points that it is a leg of, at one end or at both.
  const legs = Map.groupBy(
    track.points.flatMap((points) => ["normal", "reverse"].map((lie) => [points, lie])),
    ([points, lie]) => points[lie],
  );
  const rightwards = (id, direction) => direction * geometry.segments.get(id).sense;
  const room = new Room();
  // A name takes the first of its heights that is free. With none, it is left to a closer zoom.
  const label = (x, heights, words, kind) => {
    const width = measure(words, 10) + 2;
    const left = x - width * (kind.includes("start") ? 0 : kind.includes("end") ? 1 : 0.5);
    const y = heights.find((height) => room.isFree(left, height, width, LABEL_HEIGHT));
    if (y === undefined) return null;
    room.take(left, y, width, LABEL_HEIGHT);
    return text(x, y, words, kind);
  };
  const signalled = new Set(track.signals.map((signal) => signal.segment));
  const updates = [];

  function section({ id, name }, segments) {
    const pieces = segments.map((segment) => {
      const [line, ends] = [lineOf(segment), levelOf(segment)];
      const [rail, marks] = [path("", "rail"), path("", "rail-marks")];
      const own = legs.get(segment.id) ?? [];
      const up = segment.sense * segment.section_sense;
      let shown;
      updates.push(({ sections, blocked, points: lies }) => {
        const against = own.filter(([points, lie]) => lies[points.id] !== lie).map(([points]) => points);
        const unset = against.length > 0;
        const known = sections[id] ?? "unknown";
        const undetected = against.some((points) => lies[points.id] === "undetected");
        const state = undetected
          ? `undetected ${known === "occupied" ? known : ""}`
          : unset && known !== "unknown"
            ? "clear"
            : known;
        if (shown === (shown = `${state} ${against.map((points) => points.id)} ${blocked.includes(id)}`)) return;
        // The leg that is not set stands off from the toe.
        const drawn = [...line];
        for (const { toe, facing } of against) {
          const [end, next] = rightwards(toe, facing) > 0 ? [0, 1] : [line.length - 1, line.length - 2];
          const [near, far] = [line[end], line[next]];
          const share = Math.min(0.45, 15 / Math.hypot(far[0] - near[0], far[1] - near[1]));
          drawn[end] = near.map((value, n) => value + (far[n] - value) * share);
        }
        set(rail, { d: polyline(drawn), class: `rail ${state}` });
        const [x, y] = ends[0].map((value, n) => (value + ends[1][n]) / 2);
        if (blocked.includes(id))
          set(marks, { d: `M${x - 7} ${y - 7}l14 14m0 -14l-14 14`, class: "rail-marks blocked" });
        else
          set(marks, {
            d: state.startsWith("locked") ? chevrons(ends, state === "locked_up" ? up : -up) : "",
            class: "rail-marks",
          });
      });
      const bounds = [segment.below, segment.above].map((others, end) => {
        const [x, y] = at(segment.id, end ? segment.high_m : segment.low_m);
        const [way, seam] = [rightwards(segment.id, end ? 1 : -1), segment.seams[end]];
        if (seam)
          return [
            path(`M${x} ${y - 7}l${7 * way} 7l${-7 * way} 7`, "buffer"),
            named && label(x + 10 * way, [y, y - 13, y + 13], seam, `name strong ${way > 0 ? "start" : "end"}`),
          ];
        if (!others.length) return path(`M${x + 5 * way} ${y - 8}H${x}v16h${5 * way}`, "buffer");
        const joint = way > 0 && camera.zoom >= SIGNALS_FROM && geometry.segments.get(others[0][0]).section !== id;
        return joint && path(`M${x} ${y - 6}v12`, "joint");
      });
      return [path(polyline(line), "halo"), rail, marks, bounds];
    });
    const [plain] = segments
      .filter((segment) => !legs.has(segment.id) && segment.lane != null)
      .sort((a, b) => b.high_m - b.low_m - (a.high_m - a.low_m));
    if (!named || !plain) return thing(app, "section", name, pieces);
    const [[x0, y], [x1]] = levelOf(plain);
    const fits =
      x1 - x0 > 8 + 6 * name.length && !(plain.lane === 0.5 && (camera.between < 100 || signalled.has(plain.id)));
    const note = svg("g");
    const aside = signalled.has(plain.id) && x1 - x0 < 130 ? 31 : 16;
    const noted = ([words, tone]) => text((x0 + x1) / 2, y + aside * plain.outwards, say(words), `note ${tone}`);
    updates.push(({ notes }) => redraw(note, notes[id] ?? null, (look) => look && noted(look)));
    const title = fits && label((x0 + x1) / 2, [y - 13.5 * plain.outwards], name, "name");
    return thing(app, "section", name, pieces, title, note);
  }

  function points({ id, name, toe, reverse, at_m, facing }) {
    // Beside the straight leg, clear of the slope and of a signal at the toe.
    const [toeX, y] = at(toe, at_m);
    const side = lineOf(geometry.segments.get(reverse)).some(([, other]) => other > y + 1) ? -1 : 1;
    const x = toeX + rightwards(toe, facing) * (named ? 28 : 8);
    const title = named && label(x, [y + 14 * side, y + 31 * side, y - 14 * side], name, "name strong");
    updates.push(({ points: lies }) => {
      const sure = ["normal", "reverse"].includes(lies[id]);
      if (!title) return;
      write(title, sure ? name : `${name} ?`);
      set(title, { class: `name strong ${lies[id] ?? "unknown"}` });
    });
    return thing(app, "points", name, box(x - 13, y + 7 * side - 15, 26, 30, "halo-box"), title);
  }

  // On the driver's own side of the track, with its head pointing the way that trains run.
  function postOf({ segment, direction, at_m }) {
    const [[x, y], way] = [at(segment, at_m), rightwards(segment, direction)];
    return { x, y: y + 17 * track.up_side * way, way };
  }

  function signal(one) {
    const { x, y, way } = postOf(one);
    const head = svg("g", { transform: `translate(${x + 14 * way} ${y})` });
    const heights = [y, y + 13 * track.up_side * way];
    updates.push(({ signals }) => redraw(head, signals[one.id] ?? "unknown", signalLamp));
    return thing(
      app,
      "signal",
      one.name,
      box(x + 10 * way - 14, y - 10, 28, 20, "halo-box"),
      path(`M${x} ${y - 6}v12m0 -6h${8 * way}`, "post"),
      head,
      named && label(x - 4 * way, heights, one.name, `name strong ${way > 0 ? "end" : "start"}`),
    );
  }

  function crossing([id, name]) {
    const { low_m, high_m } = geometry.segments.get(id);
    const [x, y] = at(id, (low_m + high_m) / 2);
    return [path(`M${x - 6} ${y - 10}l12 20`, "buffer"), named && label(x, [y - 18, y + 18], name, "name strong")];
  }

  function platform({ id, name, segment, low_m, high_m, side }) {
    const [[x0, y], [x1]] = [low_m, high_m].map((end_m) => at(segment, end_m)).sort((a, b) => a[0] - b[0]);
    const edge = y + side * PLATFORM_GAP;
    const top = side > 0 ? edge : edge - PLATFORM_DEPTH;
    room.take(x0, top + PLATFORM_DEPTH / 2, x1 - x0, PLATFORM_DEPTH);
    const doors = path("", "doors");
    const tags = text((x0 + x1) / 2, top + PLATFORM_DEPTH / 2 + side * 2, "", "tags");
    updates.push(({ platforms }, platformTags) => {
      const state = platforms[id] ?? "unknown";
      const leaf = (x1 - x0) * (state === "open" ? 0.25 : 0.5);
      set(doors, { d: `M${x0} ${edge}h${leaf}M${x1} ${edge}h${-leaf}`, class: `doors ${state}` });
      const looks = [
        ...(platformTags[id] ?? []).map(([words, tone]) => [say(words), tone]),
        ...(state === "bypassed" ? [[term(state), "bad"]] : []),
      ];
      redraw(tags, looks, () =>
        looks.map(([words, tone], n) => svg("tspan", { class: tone }, (n ? " · " : "") + words)),
      );
    });
    return thing(
      app,
      "platform",
      name,
      box(x0, top, Math.max(x1 - x0, 2), PLATFORM_DEPTH, "platform"),
      doors,
      tags,
    );
  }

  function stationNames() {
    const free = [-Infinity, -Infinity];
    return geometry.stations.map(({ name, x: middle, posted_m, platform }) => {
      if (platform) return within(middle) && branchStation(name, track.platforms[platform - 1]);
      const x = middle * camera.zoom;
      const half = measure(name, 14) / 2 + 6;
      const row = free.findIndex((edge) => x - half > edge);
      if (row < 0) return null;
      free[row] = x + half + (named ? 50 : 0);
      const y = camera.top + 16 * row;
      return (
        within(middle) &&
        thing(
          app,
          "station",
          name,
          text(x, y, name, "station"),
          named && text(x + half, y + 1, chainage(posted_m), "name start"),
        )
      );
    });
  }

  // The names along the top are those of the running lines. A branch has its own beside its platforms.
  function branchStation(name, { segment, low_m, high_m, side }) {
    const [[x, y]] = [low_m, high_m].map((end_m) => at(segment, end_m)).sort((a, b) => a[0] - b[0]);
    const [level, width] = [y + side * (PLATFORM_GAP + PLATFORM_DEPTH - 4), measure(name, 14)];
    const left = x - width - 8 < 0 ? x + Math.abs(at(segment, high_m)[0] - at(segment, low_m)[0]) + 8 : x - width - 8;
    room.take(left, level, width, 16);
    return thing(app, "station", name, text(left + width / 2, level, name, "station"));
  }

  function boundary({ segment, at_m, zones }) {
    const [place, lane] = geometry.place(segment, at_m);
    const lanes = lane >= 0 && lane <= 1 ? [0, 1] : [lane, lane];
    const [[x, y0], [, y1]] = lanes.map((each) => camera.project([place, each]));
    return [
      path(`M${x} ${y0 - 40}V${y1 + 40}`, "boundary"),
      named && text(x, y0 === y1 ? y0 - 46 : (y0 + y1) / 2, `${zones[0]} ◂ ZC ▸ ${zones[1]}`, "name backed"),
    ];
  }

  function mark({ segment, at_m, shape, direction: own, words }) {
    const [[x, y], direction] = [at(segment, at_m), rightwards(segment, own)];
    if (shape === "gate")
      return [path(`M${x} ${y - 11}v22`, "gate"), named && words && text(x, y + 17, say(words), "name")];
    const top = y + 15 * track.up_side * direction - 5;
    return [
      box(x - 5, top, 10, 10, "marker"),
      path(
        `M${x - 4} ${top + 5 + 4 * track.up_side * direction}h8l-4 ${-8 * track.up_side * direction}z`,
        "marker-arrow",
      ),
    ];
  }

  const stretch = ([spans, look]) =>
    geometry
      .boxes(spans, true)
      .filter(({ left, right }) => within(left, right))
      .map((bounds) => stretchBox(bounds, look));

  function stretchBox({ left, right, top, bottom }, [words, tone]) {
    const [[x0, y0], [x1, y1]] = [camera.project([left, top]), camera.project([right, bottom])];
    if (x1 - x0 < 3 && !named && tone !== "bad") return null;
    const fits = x1 - x0 > measure(say(words), 10);
    const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2];
    const title =
      // Across a single track there is no room to turn it on end.
      (fits || (named && top < bottom)) &&
      text(x, y, say(words), `note backed ${tone}`, { transform: fits ? null : `rotate(-90 ${x} ${y})` });
    return svg(
      "g",
      {},
      svg("title", {}, say(words)),
      box(x0, y0 - 12, Math.max(x1 - x0, 1), y1 - y0 + 24, `stretch ${tone}`),
      title,
    );
  }

  function restriction(one) {
    const [number, , , , kmh] = one;
    const bands = geometry.boxes(geometry.restricted(one), false).map(({ left, right, top, id }) => {
      const [[x0, y], [x1]] = [left, right].map((end) => camera.project([end, top]));
      const signY = y + 22 * geometry.segments.get(id).outwards;
      const places = [0, 20, -20, 40, -40, 60, -60].map((aside) => (x0 + x1) / 2 + aside);
      const x = places.find((middle) => room.isFree(middle - 15, signY, 30, 16)) ?? places[0];
      return [
        box(x0, y - 10, Math.max(x1 - x0, 2), 20, "restriction"),
        box(x - 15, signY - 8, 30, 16, "speed-sign", { rx: 3 }),
        text(x, signY, kmh, "speed"),
      ];
    });
    return thing(app, "restriction", String(number), bands);
  }

  const bySection = Map.groupBy(
    [...geometry.segments.values()].filter(({ id }) => seen(id)),
    ({ section }) => section,
  );
  const shown = (things) => things.filter(({ segment }) => seen(segment));
  const [restrictions, stretches] = [svg("g"), svg("g")];
  // What is made first has first choice of the room for its name.
  const [platforms, stations] = [shown(track.platforms).map(platform), stationNames()];
  const signals = camera.zoom >= SIGNALS_FROM ? shown(track.signals) : [];
  for (const { x, y, way } of signals.map(postOf)) room.take(x + 10.5 * way - 10.5, y, 21, 13);
  const lineside = camera.zoom >= SIGNALS_FROM && [
    signals.map(signal),
    track.points.filter(({ toe }) => seen(toe)).map(points),
    track.crossings.filter(([id]) => seen(id)).map(crossing),
  ];
  fill(
    layer,
    app.setup.stretches.map(stretch),
    stretches,
    camera.zoom >= SIGNALS_FROM && shown(app.setup.marks).map(mark),
    shown(track.boundaries).map(boundary),
    stations,
    platforms,
    restrictions,
    track.sections.filter(({ id }) => bySection.has(id)).map((each) => section(each, bySection.get(each.id))),
    lineside && lineside.reverse(),
  );

  return (state) => {
    for (const update of updates) update(state.signalling, state.platform_tags);
    redraw(stretches, state.signalling.stretches, (all) => all.map(stretch));
    redraw(restrictions, state.signalling.restrictions, (all) => all.map(restriction));
  };
}

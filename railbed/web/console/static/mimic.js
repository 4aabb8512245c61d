// The fixed part of the line view: track, points, signals and platforms, and the states that they show.
// Each state has a shape or a mark of its own as well as a colour.

import { box, fill, measure, path, redraw, set, svg, text, write } from "./dom.js";
import { chainage, say, term } from "./words.js";

// Below these zooms there is no room for signals, and for the names of things.
const SIGNALS_FROM = 0.22;
export const NAMES_FROM = 0.45;
const PLATFORM_GAP = 23;
const PLATFORM_DEPTH = 20;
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
  const within = (low_m, high_m = low_m) => geometry.x(high_m) >= from && geometry.x(low_m) <= to;
  const at = (segment, chainage_m) => camera.project(geometry.place(segment, chainage_m));
  const legs = new Map(
    track.points.flatMap((points) => ["normal", "reverse"].map((lie) => [points[lie], [points, lie]])),
  );
  const signalled = new Set(track.signals.map((signal) => signal.segment));
  const updates = [];

  function section({ id, name }, segments) {
    const pieces = segments.map((segment) => {
      const ends = [at(segment, segment.low_m), at(segment, segment.high_m)];
      const [rail, marks] = [path("", "rail"), path("", "rail-marks")];
      const [points, lie] = legs.get(segment.id) ?? [];
      let shown;
      updates.push(({ sections, blocked, points: lies }) => {
        const unset = points && lies[points.id] !== lie;
        const known = sections[id] ?? "unknown";
        const undetected = points && lies[points.id] === "undetected";
        const state = undetected
          ? `undetected ${known === "occupied" ? known : ""}`
          : unset && known !== "unknown"
            ? "clear"
            : known;
        if (shown === (shown = `${state} ${unset} ${blocked.includes(id)}`)) return;
        // The leg that is not set stands off from the toe.
        const drawn = [...ends];
        if (unset) {
          const [near, far] = points.facing > 0 ? ends : [...ends].reverse();
          const share = Math.min(0.45, 15 / Math.hypot(far[0] - near[0], far[1] - near[1]));
          drawn[points.facing > 0 ? 0 : 1] = near.map((value, n) => value + (far[n] - value) * share);
        }
        set(rail, { d: polyline(drawn), class: `rail ${state}` });
        const [x, y] = ends[0].map((value, n) => (value + ends[1][n]) / 2);
        if (blocked.includes(id))
          set(marks, { d: `M${x - 7} ${y - 7}l14 14m0 -14l-14 14`, class: "rail-marks blocked" });
        else
          set(marks, {
            d: state.startsWith("locked") ? chevrons(ends, state === "locked_up" ? 1 : -1) : "",
            class: "rail-marks",
          });
      });
      const bounds = [segment.below, segment.above].map((others, end) => {
        const [x, y] = ends[end];
        if (!others.length) return path(`M${x + (end ? 5 : -5)} ${y - 8}H${x}v16h${end ? 5 : -5}`, "buffer");
        const joint = end && camera.zoom >= SIGNALS_FROM && geometry.segments.get(others[0]).section !== id;
        return joint && path(`M${x} ${y - 6}v12`, "joint");
      });
      return [path(polyline(ends), "halo"), rail, marks, bounds];
    });
    const [plain] = segments
      .filter((segment) => !legs.has(segment.id))
      .sort((a, b) => b.high_m - b.low_m - (a.high_m - a.low_m));
    let label;
    if (named && plain) {
      const [[x0, y], [x1]] = [at(plain, plain.low_m), at(plain, plain.high_m)];
      if (
        x1 - x0 > 8 + 6 * name.length &&
        !(plain.low_y === 0.5 && (camera.between < 100 || signalled.has(plain.id)))
      )
        label = text((x0 + x1) / 2, y - 13.5 * outside(plain.low_y), name, "name");
    }
    const note = named && plain && svg("g");
    if (note) {
      const [[x0, y], [x1]] = [at(plain, plain.low_m), at(plain, plain.high_m)];
      const aside = signalled.has(plain.id) && x1 - x0 < 130 ? 31 : 16;
      const noted = ([words, tone]) =>
        text((x0 + x1) / 2, y + aside * outside(plain.low_y), say(words), `note ${tone}`);
      updates.push(({ notes }) => redraw(note, notes[id] ?? null, (look) => look && noted(look)));
    }
    return thing(app, "section", name, pieces, label, note);
  }

  function points({ id, name, toe, reverse, at_m, facing }) {
    const [segment, slope] = [toe, reverse].map((each) => geometry.segments.get(each));
    // Beside the straight leg, clear of the slope and of a signal at the toe.
    const side = (slope.low_y + slope.high_y) / 2 > segment.low_y ? -1 : 1;
    const [toeX, y] = at(segment, at_m);
    const x = toeX + facing * (named ? 28 : 8);
    const covered = track.signals.some((signal) => {
      const [signalX, signalY] = at(geometry.segments.get(signal.segment), signal.at_m);
      return signalY === y && track.up_side * signal.direction === side && Math.abs(signalX - x) < 20;
    });
    const label = named && text(x, y + (covered ? 31 : 14) * side, name, "name strong");
    updates.push(({ points: lies }) => {
      const sure = ["normal", "reverse"].includes(lies[id]);
      if (!label) return;
      write(label, sure ? name : `${name} ?`);
      set(label, { class: `name strong ${lies[id] ?? "unknown"}` });
    });
    return thing(app, "points", name, box(x - 13, y + 7 * side - 15, 26, 30, "halo-box"), label);
  }

  function signal({ id, name, segment, direction, at_m }) {
    const [x, y] = at(geometry.segments.get(segment), at_m);
    // On the driver's own side of the track, with its head pointing the way that trains run.
    const side = track.up_side * direction;
    const head = svg("g", { transform: `translate(${x + 14 * direction} ${y + 17 * side})` });
    updates.push(({ signals }) => redraw(head, signals[id] ?? "unknown", signalLamp));
    return thing(
      app,
      "signal",
      name,
      box(x + 10 * direction - 14, y + 17 * side - 10, 28, 20, "halo-box"),
      path(`M${x} ${y + 17 * side - 6}v12m0 -6h${8 * direction}`, "post"),
      head,
      named && text(x - 4 * direction, y + 17 * side, name, `name strong ${direction > 0 ? "end" : "start"}`),
    );
  }

  function platform({ id, name, segment, low_m, high_m, side }) {
    const [[x0, y], [x1]] = [low_m, high_m].map((end_m) => at(geometry.segments.get(segment), end_m));
    const edge = y + side * PLATFORM_GAP;
    const top = side > 0 ? edge : edge - PLATFORM_DEPTH;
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
    return geometry.stations.map(({ name, at_m, posted_m }) => {
      const x = geometry.x(at_m) * camera.zoom;
      const half = measure(name, 14) / 2 + 6;
      const row = free.findIndex((edge) => x - half > edge);
      if (row < 0) return null;
      free[row] = x + half + (named ? 50 : 0);
      const y = camera.top + 16 * row;
      return (
        within(at_m) &&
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

  function boundary({ at_m, zones }) {
    const x = geometry.x(at_m) * camera.zoom;
    const [[, y0], [, y1]] = [camera.project([0, 0]), camera.project([0, 1])];
    return [
      path(`M${x} ${y0 - 40}V${y1 + 40}`, "boundary"),
      named && text(x, (y0 + y1) / 2, `${zones[0]} ◂ ZC ▸ ${zones[1]}`, "name backed"),
    ];
  }

  function mark({ segment, at_m, shape, direction, words }) {
    const [x, y] = at(geometry.segments.get(segment), at_m);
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

  function stretch([low_m, high_m, [words, tone]]) {
    const [[x0, y0], [x1, y1]] = [
      camera.project([geometry.x(low_m), 0]),
      camera.project([geometry.x(high_m), 1]),
    ];
    if (x1 - x0 < 3 && !named && tone !== "bad") return null;
    const fits = x1 - x0 > measure(say(words), 10);
    const [x, y] = [(x0 + x1) / 2, (y0 + y1) / 2];
    const label =
      (fits || named) &&
      text(x, y, say(words), `note backed ${tone}`, { transform: fits ? null : `rotate(-90 ${x} ${y})` });
    return svg(
      "g",
      {},
      svg("title", {}, say(words)),
      box(x0, y0 - 12, Math.max(x1 - x0, 1), y1 - y0 + 24, `stretch ${tone}`),
      label,
    );
  }

  function restriction([number, low_m, high_m, direction, kmh]) {
    const lanes = [0, 1].filter((lane) => direction == null || (lane - 0.5) * track.up_side * direction > 0);
    const bands = lanes.map((lane) => {
      const [[x0, y], [x1]] = [low_m, high_m].map((end_m) => camera.project([geometry.x(end_m), lane]));
      const [x, signY] = [(x0 + x1) / 2, y + 22 * outside(lane)];
      return [
        box(x0, y - 10, Math.max(x1 - x0, 2), 20, "restriction"),
        box(x - 15, signY - 8, 30, 16, "speed-sign", { rx: 3 }),
        text(x, signY, kmh, "speed"),
      ];
    });
    return thing(app, "restriction", String(number), bands);
  }

  const bySection = new Map();
  for (const segment of track.segments) {
    if (within(segment.low_m, segment.high_m))
      bySection.set(segment.section, [...(bySection.get(segment.section) ?? []), segment]);
  }
  const [restrictions, stretches] = [svg("g"), svg("g")];
  fill(
    layer,
    app.setup.stretches.filter(([low_m, high_m]) => within(low_m, high_m)).map(stretch),
    stretches,
    camera.zoom >= SIGNALS_FROM && app.setup.marks.filter(({ at_m }) => within(at_m)).map(mark),
    track.boundaries.filter(({ at_m }) => within(at_m)).map(boundary),
    stationNames(),
    track.platforms.filter(({ low_m, high_m }) => within(low_m, high_m)).map(platform),
    restrictions,
    track.sections.filter(({ id }) => bySection.has(id)).map((each) => section(each, bySection.get(each.id))),
    camera.zoom >= SIGNALS_FROM && [
      track.points.filter(({ at_m }) => within(at_m)).map(points),
      track.signals.filter(({ at_m }) => within(at_m)).map(signal),
    ],
  );

  return (state) => {
    for (const update of updates) update(state.signalling, state.platform_tags);
    redraw(stretches, state.signalling.stretches, (all) => all.map(stretch));
    redraw(restrictions, state.signalling.restrictions, (all) => all.map(restriction));
  };
}

// What is known about a thing, as rows of [title, text, tone].

import { _, capital, chainage, distance, say, term } from "./words.js";

const TONES = {
  occupied: "bad",
  failed: "warn",
  unknown: "warn",
  undetected: "bad",
  stop: "bad",
  proceed: "good",
  caution: "warn",
  call_on: "warn",
  closed: "good",
  open: "warn",
  bypassed: "bad",
  dead: "bad",
  frozen: "warn",
  running: "good",
};

const stateRow = (title, word = "unknown") => [title, capital(term(word)), TONES[word]];

export const headOf = (train) => chainage(train.head[1]);

export const speedOf = (train) => Math.round(Math.abs(train.velocity_mps) * 3.6);

export const modeOf = ({ reading }) =>
  reading ? [reading.mode, term(reading.level)].filter(Boolean).join(" · ") || "—" : _("No ATP");

// From the head to the end of the authority, if it has one.
export function reachM({ reading, heading, low_m, high_m }) {
  const end_m = reading?.authority_m;
  return end_m == null ? null : Math.max(0, (end_m - (heading > 0 ? high_m : low_m)) * heading);
}

export const reachOf = (train) => (reachM(train) == null ? "—" : distance(reachM(train)));

// Each is [text, tone].
export function tagsOf(train) {
  return [
    ...(train.emergency_brake ? [[_("Emergency brake"), "bad"]] : []),
    ...(train.doors_open ? [[_("Doors open"), "plain"]] : []),
    ...train.tags.map(([words, tone]) => [say(words), tone]),
  ];
}

export function linkState(link, figures, faults) {
  const active = faults.filter((fault) => fault.state === "active");
  const on = (part) => active.filter((fault) => fault.links.includes(part));
  const isCut = (part) =>
    on(part).some((fault) => fault.kind === "cut" && !fault.keys);
  if (link.parts.every(isCut)) return ["cut", `✕ ${_("Cut off")}`, "bad"];
  if (figures?.state === "down") return ["down", `✕ ${_("Link down")}`, "bad"];
  if (link.parts.some((part) => on(part).length)) return ["impaired", `▲ ${_("Impaired")}`, "warn"];
  return figures?.state === "idle" ? ["idle", `○ ${_("Idle")}`, "off"] : ["up", `● ${_("Link up")}`, "good"];
}

export const delayOf = (figures) => (figures?.delay_ms == null ? "—" : `${Math.round(figures.delay_ms)} ms`);

export const lossOf = (figures) =>
  figures?.loss == null ? "—" : `${(figures.loss * 100).toFixed(figures.loss % 1 ? 1 : 0)}%`;

const named = (things, name) => things.find((thing) => thing.name === name);

export function extentOf({ segments }, section) {
  const own = segments.filter((segment) => segment.section === section.id);
  return [
    Math.min(...own.map((segment) => segment.low_m)),
    Math.max(...own.map((segment) => segment.high_m)),
  ];
}

export const FACTS = {
  train(setup, state, name) {
    const train = named(state.trains, name);
    if (!train) return [];
    return [
      [_("Mode"), modeOf(train)],
      ...(train.reading?.number ? [[_("Train number"), train.reading.number]] : []),
      [_("Speed"), `${speedOf(train)} km/h`],
      [_("Head at"), `${headOf(train)} · ${term(train.direction > 0 ? "up" : "down")}`],
      [_("Authority"), reachOf(train)],
      ...(train.emergency_brake ? [[_("Brake"), _("Emergency brake"), "bad"]] : []),
    ];
  },
  section({ track }, { signalling }, name) {
    const section = named(track.sections, name);
    return [
      stateRow(_("State"), signalling.sections[section.id]),
      ...(signalling.blocked.includes(section.id) ? [[_("Traffic"), capital(term("blocked")), "warn"]] : []),
      [_("Extent"), extentOf(track, section).map(chainage).join(" – ")],
    ];
  },
  points({ track }, { signalling }, name) {
    const points = named(track.points, name);
    return [stateRow(_("Lie"), signalling.points[points.id]), [_("Place"), chainage(points.at_m)]];
  },
  signal({ track }, { signalling }, name) {
    const signal = named(track.signals, name);
    const routes = track.routes.filter((route) => route.signal === signal.id);
    return [
      stateRow(_("Aspect"), signalling.signals[signal.id]),
      [_("Place"), chainage(signal.at_m)],
      ...routes.map((route) => stateRow(route.name, signalling.routes[route.id]).slice(0, 2)),
    ];
  },
  route: ({ track }, { signalling }, name) => [
    stateRow(_("State"), signalling.routes[named(track.routes, name).id]).slice(0, 2),
  ],
  platform: ({ track }, { signalling }, name) =>
    track.platforms
      .filter((each) => each.name === name)
      .map(({ id }) => stateRow(_("Platform doors"), signalling.platforms[id])),
  restriction({ track }, { signalling }, name) {
    const found = signalling.restrictions.find(([number]) => String(number) === name);
    if (!found) return [stateRow(_("State"), "cancelled")];
    const [, from_m, to_m, direction, kmh] = found;
    const nearer = (best, { base_m }) => (Math.abs(base_m - from_m) < Math.abs(best - from_m) ? base_m : best);
    const [low_m, high_m] = [from_m, to_m].map((at_m) => at_m - track.segments.reduce(nearer, 0));
    return [
      [_("Limit"), `${kmh} km/h`, "warn"],
      [_("Extent"), `${chainage(low_m)} – ${chainage(high_m)}`],
      [_("Track"), capital(term(direction == null ? "both" : direction > 0 ? "up" : "down"))],
    ];
  },
  node({ network }, state, name) {
    const node = named(network.nodes, name);
    const running = state.network ? [stateRow(_("State"), state.network.nodes[name])] : [];
    return [...running, [_("Class"), node.class], [_("Address"), node.address]];
  },
  link({ network }, state, name) {
    const whole = network.links.find((link) => link.name === name || link.parts.includes(name));
    const figures = state.network?.links[name];
    const kind = [_("Kind"), capital(term(whole.kind))];
    if (!figures) return [kind];
    const link = whole.name === name ? whole : { parts: [name] };
    return [
      [_("State"), ...linkState(link, state.network.links[whole.name], state.faults).slice(1)],
      kind,
      [_("Delay, median"), delayOf(figures)],
      [_("Delay, 95%"), delayOf({ delay_ms: figures.delay_p95_ms })],
      [_("Loss"), lossOf(figures)],
      [_("Load"), figures.kbps == null ? "—" : `${figures.kbps} kbit/s`],
    ];
  },
};

// The line view: the mimic with its zoom and pan, a strip of the whole line over it, and the trains under it.

import { box, button, clamp, fill, html, list, path, set, svg, table, text, write } from "./dom.js";
import { headOf, modeOf, reachOf, speedOf, tagsOf } from "./facts.js";
import { dialog } from "./forms.js";
import { Geometry } from "./geometry.js";
import { NAMES_FROM, drawMimic, signalLamp } from "./mimic.js";
import { between, drawTrains, toneOf } from "./trains.js";
import { _, capital, term } from "./words.js";

const MARGIN = 36;
const MOST_ZOOM = 6;
const USUAL_ZOOM = 0.7;
// Over and under the outermost tracks: for the stations' names, and for the describers.
const HEADROOM = 104;
const FOOTROOM = 66;
const WIDE_GAP = 96;
const DRAG_FROM = 4;
const still = matchMedia("(prefers-reduced-motion: reduce)");

class Camera {
  zoom = 0;
  // The x of the schematic at the middle of the view, and how far it has been pulled down.
  middle = 0;
  lowered = 0;
  following = false;

  constructor(geometry) {
    this.geometry = geometry;
  }

  resize(width, height) {
    const [first, last] = this.geometry.lanes;
    // A branch needs as much room for its platforms as the running lines do.
    this.wide = this.geometry.platformGaps.filter((gap) => gap !== 0);
    const sidings = last - first - 1 - this.wide.length;
    const room = height - HEADROOM - FOOTROOM - WIDE_GAP * this.wide.length;
    [this.width, this.height] = [width, height];
    // The lanes of a yard have no platforms between them, and the running lines may have none.
    const [between, beside] = this.geometry.platformsOutside ? [56, 56] : [96, 38];
    this.between = clamp(room - beside * sidings, between, 112);
    this.beside = clamp((room - this.between) / (sidings || 1), beside, beside + 16);
    const spare = room - this.between - this.beside * sidings;
    this.hidden = Math.max(0, -spare);
    this.top = 18 + Math.max(0, spare / 2 - 24);
    this.zero = Math.max(0, spare) / 2 + HEADROOM - this.drop(first);
    this.whole = (width - 2 * MARGIN) / this.geometry.width;
    if (!this.zoom) {
      this.zoom = this.whole >= NAMES_FROM ? this.whole : USUAL_ZOOM;
      this.middle = (this.geometry.stations[0]?.x ?? 0) + (0.2 * width) / this.zoom;
      if (this.wide.length) this.bring([this.middle, 0.5]);
    }
    this.move(this.middle);
  }

  move(middle, zoom = this.zoom, lowered = this.lowered) {
    this.zoom = clamp(zoom, Math.min(this.whole, MOST_ZOOM), MOST_ZOOM);
    const half = Math.min((this.width / 2 - MARGIN) / this.zoom, this.geometry.width / 2);
    this.middle = clamp(middle, half, this.geometry.width - half);
    this.lowered = clamp(lowered, -this.hidden, 0);
  }

  // Puts a place in the middle, as far as the drawing's edges allow.
  bring([x, lane], zoom = this.zoom) {
    this.move(x, zoom, this.height / 2 - this.project([x, lane])[1]);
  }

  // How far a lane is under the first running line.
  drop(lane) {
    const main = clamp(lane, 0, 1);
    const wide = this.wide.reduce((sum, gap) => sum + clamp(lane, gap, gap + 1) - clamp(0, gap, gap + 1), 0);
    return main * this.between + wide * WIDE_GAP + (lane - main - wide) * this.beside;
  }

  project([x, lane]) {
    return [x * this.zoom, this.zero + this.drop(lane)];
  }

  visible(widths = 1) {
    return [-1, 1].map((side) => this.middle + (side * widths * this.width) / 2 / this.zoom);
  }
}

export function lineView(app) {
  const { track } = app.setup;
  const camera = (app.memory.camera ??= new Camera(new Geometry(app.setup)));
  const { geometry } = camera;
  const [fixed, moving] = [svg("g"), svg("g")];
  const world = svg("g", {}, fixed, moving);
  const mimic = svg(
    "svg",
    {
      id: "mimic",
      tabindex: 0,
      role: "img",
      "aria-label": _("Line view: pan, zoom, and show the whole line"),
    },
    world,
  );
  const [stations, marks, window_] = [svg("g"), svg("g"), box(0, 2, 0, 30, "window")];
  const strip = svg("svg", { id: "strip", "aria-hidden": "true" }, window_, stations, marks);
  const rows = html("tbody", { id: "trains" });
  const follow = button(_("Follow"), () => ((camera.following = !camera.following), render()), {
    id: "follow",
  });
  let [state, before, arrived, interval] = [null, new Map(), 0, 200];
  let [drawn, showState, frame] = [null, null, 0];

  const zoomBy = (factor, offset = 0) => {
    const pivot = camera.middle + offset / camera.zoom;
    camera.move(camera.middle, camera.zoom * factor);
    camera.move(pivot - offset / camera.zoom);
    render();
  };
  const panTo = (middle, lowered) => {
    camera.following = false;
    camera.move(middle, camera.zoom, lowered);
    render();
  };

  function render() {
    frame ||= requestAnimationFrame(paint);
  }

  function trainsNow() {
    const share = still.matches ? 1 : (performance.now() - arrived) / interval;
    return [state.trains.map((train) => between(before.get(train.name), train, share)), share < 1];
  }

  function paint() {
    frame = 0;
    if (!state || !camera.width) return;
    const [trains, gliding] = trainsNow();
    const followed = camera.following && trains.find((train) => train.name === app.train);
    if (followed) {
      const [segment, , head_m] = geometry.under(followed).at(-1);
      camera.bring(geometry.place(segment, head_m));
    }
    const [from, to] = camera.visible();
    if (!drawn || drawn.zoom !== camera.zoom || from < drawn.span[0] || to > drawn.span[1]) {
      drawn = { zoom: camera.zoom, span: camera.visible(3) };
      showState = drawMimic(app, fixed, geometry, camera, drawn.span);
    }
    if (drawn.state !== state) {
      showState((drawn.state = state));
      markSelection();
    }
    set(world, { transform: `translate(${(-from * camera.zoom).toFixed(1)} ${camera.lowered})` });
    drawTrains(app, moving, geometry, camera, trains, state.signalling.points);
    const [left, right] = [from, to].map((x) => clamp(MARGIN + x * camera.whole, 1, camera.width - 1));
    set(window_, { x: left, width: Math.max(right - left, 3) });
    set(follow, { "aria-pressed": String(camera.following) });
    write(follow, `${_("Follow")} ${app.train}`);
    if (gliding && state.trains.some((train) => train.velocity_mps) && !state.pace.paused) render();
    else if (gliding) ((before = new Map()), (arrived = -Infinity), render());
  }

  function markSelection() {
    for (const element of fixed.querySelectorAll(".thing")) {
      element.classList.toggle("selected", app.isSelected(element.dataset.kind, element.dataset.name));
    }
  }

  const onStrip = (x) => MARGIN + x * camera.whole;

  function drawStrip() {
    const rails = [12, 22].map((y) => `M${MARGIN} ${y}H${camera.width - MARGIN}`).join("");
    fill(
      stations,
      path(rails, "strip-rail"),
      geometry.stations.map(({ name, x }) =>
        svg(
          "rect",
          { x: onStrip(x) - 3, y: 14, width: 6, height: 6, class: "platform" },
          svg("title", {}, name),
        ),
      ),
    );
  }

  function updateMark(mark, train) {
    const [place, lane] = geometry.place(...train.head);
    const way = train.direction * geometry.segments.get(train.head[0]).sense;
    const [x, y] = [onStrip(place).toFixed(0), lane < 0.5 ? 11 : 23];
    const d = train.emergency_brake
      ? `M${x - 4} ${y - 5}h9v10h-9z`
      : `M${x} ${y}l${-8 * way} -4.5v9z`;
    set(mark, { d, class: `train mark ${toneOf(train)}` });
  }

  const trainRow = ({ name }) =>
    html(
      "tr",
      { "data-name": name },
      html(
        "th",
        { scope: "row" },
        button(name, () => app.reveal("train", name), { class: "quiet" }),
      ),
      Array.from({ length: 7 }, () => html("td", {})),
    );

  function updateRow(row, train) {
    const tags = tagsOf(train);
    const way = train.direction * geometry.segments.get(train.head[0]).sense;
    const place = `${headOf(train)} ${way > 0 ? "▸" : "◂"} ${term(train.direction > 0 ? "up" : "down")}`;
    const cells = [
      train.reading?.number || "—",
      modeOf(train),
      `${speedOf(train)} km/h`,
      place,
      train.station ?? "",
      reachOf(train),
      tags.map(([words]) => words).join(" · "),
    ];
    cells.forEach((cell, n) => write(row.cells[n + 1], cell));
    set(row.cells[7], { class: ["bad", "warn"].find((tone) => tags.some((tag) => tag[1] === tone)) });
    set(row, { class: app.isSelected("train", train.name) ? "selected" : null });
  }

  const resizing = new ResizeObserver(() => {
    if (!mimic.clientWidth) return;
    camera.resize(mimic.clientWidth, mimic.clientHeight);
    drawn = null;
    drawStrip();
    render();
  });
  resizing.observe(mimic);

  mimic.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      if (Math.abs(event.deltaX) > Math.abs(event.deltaY))
        return panTo(camera.middle + event.deltaX / camera.zoom);
      const offset = event.clientX - mimic.getBoundingClientRect().left - camera.width / 2;
      return zoomBy(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200) / 500), offset);
    },
    { passive: false },
  );

  let grip;
  mimic.addEventListener(
    "pointerdown",
    (event) =>
      (grip = { x: event.clientX, y: event.clientY, middle: camera.middle, lowered: camera.lowered }),
  );
  mimic.addEventListener("pointermove", (event) => {
    if (!event.buttons || !grip) return;
    const [dx, dy] = [event.clientX - grip.x, event.clientY - grip.y];
    // With the pointer captured, the click that ends a drag selects nothing.
    if (Math.hypot(dx, dy) > DRAG_FROM) mimic.setPointerCapture(event.pointerId);
    if (mimic.hasPointerCapture(event.pointerId)) panTo(grip.middle - dx / camera.zoom, grip.lowered + dy);
  });
  for (const type of ["pointerdown", "pointermove"]) {
    strip.addEventListener(
      type,
      (event) =>
        event.buttons && panTo((event.clientX - strip.getBoundingClientRect().left - MARGIN) / camera.whole),
    );
  }

  const tools = [
    button("−", () => zoomBy(1 / 1.5), { "aria-label": _("Zoom out") }),
    button("+", () => zoomBy(1.5), { "aria-label": _("Zoom in") }),
    button(_("Whole line"), () => zoomBy(1e-9), { id: "whole" }),
    follow,
    button(_("Legend"), () => legend(app.setup), { id: "legend" }),
  ];
  const headings = [
    _("Train"),
    _("Train number"),
    _("Mode"),
    _("Speed"),
    _("Head at"),
    _("Station"),
    _("Authority"),
    _("State"),
  ];

  return {
    element: html(
      "div",
      { class: "line-view" },
      strip,
      html("div", { class: "mimic" }, mimic, html("div", { class: "tools" }, tools)),
      table(headings, rows, { "aria-label": _("Trains") }),
    ),
    close() {
      resizing.disconnect();
      cancelAnimationFrame(frame);
    },
    changed: markSelection,
    update(next) {
      const now = performance.now();
      before = new Map(
        state && next.t !== state.t
          ? trainsNow()[0].map((train) => {
              const { segments, axes } = state.trains.find(({ name }) => name === train.name);
              return [train.name, { ...train, segments, axes }];
            })
          : [],
      );
      [state, interval, arrived] = [next, clamp(now - (state?.arrived ?? 0), 100, 1500), now];
      state.arrived = now;
      list(rows, state.trains, (train) => train.name, trainRow, updateRow);
      if (camera.width)
        list(
          marks,
          state.trains,
          (train) => train.name,
          () => path(""),
          updateMark,
        );
      render();
    },
    reveal(kind, name) {
      const place = placeOf(track, geometry, state, kind, name);
      if (!place) return;
      camera.following &&= kind === "train";
      camera.bring(place, Math.max(camera.zoom, NAMES_FROM));
      render();
    },
    key({ key, target }) {
      if (target.closest?.(".scroll") && key.startsWith("Arrow")) return false;
      const stride = camera.width / 5 / camera.zoom;
      const act = {
        ArrowLeft: () => panTo(camera.middle - stride),
        ArrowRight: () => panTo(camera.middle + stride),
        ArrowUp: () => panTo(camera.middle, camera.lowered + 40),
        ArrowDown: () => panTo(camera.middle, camera.lowered - 40),
        "+": () => zoomBy(1.5),
        "=": () => zoomBy(1.5),
        "-": () => zoomBy(1 / 1.5),
        0: () => zoomBy(1e-9),
      }[key];
      act?.();
      return Boolean(act);
    },
  };
}

function placeOf(track, geometry, state, kind, name) {
  const named = (things) => things?.find((thing) => thing.name === name);
  const on = (segment, at_m) => segment && geometry.place(segment, at_m);
  const post = ({ segment, at_m }) => on(segment, at_m);
  const edge = ({ segment, low_m }) => on(segment, low_m);
  const places = {
    train: () => on(...(named(state?.trains)?.head ?? [])),
    station() {
      const station = named(geometry.stations);
      return station && (station.platform ? edge(track.platforms[station.platform - 1]) : [station.x, 0.5]);
    },
    platform: () => edge(named(track.platforms)),
    signal: () => post(named(track.signals)),
    route: () => post(track.signals[named(track.routes).signal - 1]),
    points: () => on(named(track.points).toe, named(track.points).at_m),
    section() {
      const { id, low_m } = track.segments.find(({ section }) => section === named(track.sections).id);
      return on(id, low_m);
    },
    restriction() {
      const found = state?.signalling.restrictions.find(([number]) => String(number) === name);
      const [span] = found ? geometry.restricted(found) : [];
      return span && geometry.piece(...span)[0];
    },
  };
  return places[kind]?.();
}

function legend({ marks }) {
  const rail = (state, shape, kind = "rail-marks") => [
    path("M4 11h52", `rail ${state}`),
    shape && path(shape, kind),
  ];
  const lamp = (aspect) =>
    svg("g", { transform: "translate(30 11)" }, path("M-14 -6v12m0 -6h8", "post"), signalLamp(aspect));
  const train = (tone) =>
    svg(
      "g",
      { class: `train ${tone}` },
      path("M8 11h36", "body-edge"),
      path("M8 11h36", "body"),
      path("M44 5l7 6l-7 6", "nose"),
    );
  const word = (key) => capital(term(key));
  const ifAny = (shape, ...rows) => (marks.some((mark) => mark.shape === shape) ? rows : []);
  const entries = [
    [rail("clear"), word("clear")],
    [rail("locked_up", "M18 8l4 3l-4 3M38 8l4 3l-4 3"), _("Locked by a route, this way")],
    [rail("occupied"), word("occupied")],
    [rail("failed"), _("Occupied, and known to be empty")],
    [rail("clear", "M23 4l14 14m0 -14l-14 14", "rail-marks blocked"), word("blocked")],
    [rail("unknown"), word("unknown")],
    [rail("undetected"), _("Points not detected")],
    [
      [box(4, 2, 52, 18, "restriction"), box(15, 3, 30, 16, "speed-sign"), text(30, 11, "25", "speed")],
      _("Speed restriction"),
    ],
    ...["stop", "proceed", "caution", "call_on", "dark", "unknown"].map((aspect) => [
      lamp(aspect),
      word(aspect),
    ]),
    ...ifAny(
      "block_marker",
      [[box(25, 6, 10, 10, "marker"), path("M26 7h8l-4 8z", "marker-arrow")], _("Block marker")],
      [text(30, 11, "L5", "note good"), _("Track code of a block")],
    ),
    ...ifAny("gate", [[rail("clear"), path("M30 0v22", "gate")], _("Depot door")]),
    [path("M4 11h52", "doors closed"), _("Platform doors closed")],
    [path("M4 11h13M56 11h-13", "doors open"), _("Platform doors open")],
    [train("automatic"), _("Driven by the ATO")],
    [train("supervised"), _("Driven by hand, under the ATP")],
    [train("restricted"), _("Restricted, with no authority")],
    [train("off"), _("Switched off")],
    [train("braking"), _("Emergency brake")],
    [path("M4 11h50m0 -5v10m-5 -8.5l5 3.5l-5 3.5", "authority"), _("Reach of the authority")],
    [
      [box(0, 2, 60, 18, "cell title"), text(30, 11, "T1 AM 62", "cell-text title")],
      _("Train, mode and km/h"),
    ],
  ];
  const items = entries.map(([sample, meaning]) =>
    html("li", {}, svg("svg", { width: 60, height: 22, "aria-hidden": "true" }, sample), meaning),
  );
  dialog(_("Legend"), html("ul", { class: "legend" }, items));
}

// The high-speed DMI of HSR annex B, 640 by 480. The areas have the sizes of B.2.1, and the icons those of
// tables B.2 to B.6. The annex's figures were not to hand, so the pictures and their places are our own.

import { arc, graduation, polar, turn } from "./dial.js";
import { dialogue, planning } from "./dmi_area_d.js";
import { box, clamp, measure, path, redraw, set, svg, text, write } from "./dom.js";
import { icon } from "./icons.js";
import { _, chainage, pad, say } from "./words.js";

const AREAS = [
  [0, 0, 54, 54],
  [0, 54, 54, 246],
  [54, 0, 280, 300],
  [334, 0, 244, 300],
  [0, 300, 54, 54],
  [54, 300, 280, 54],
  [0, 354, 54, 126],
  [54, 354, 280, 126],
  [334, 300, 244, 50],
  [334, 350, 244, 80],
  [334, 430, 244, 24],
  [334, 454, 100, 26],
  [434, 454, 144, 26],
];
const RADIUS = 125;
const GAUGE = 133;
const VOICE_MS = 4000;
const ENTRY_LETTERS = 24;
const CODE_COLOURS = {
  H: ["red", "red"],
  HU: ["yellow", "red"],
  HB: ["yellow", "red"],
  UU: ["yellow", "yellow"],
  U2: ["yellow", "yellow"],
  U: ["yellow", "yellow"],
  LU: ["green", "yellow"],
  NONE: ["white", "white"],
};

// The lower half of the speeds takes most of the dial.
const angleOf = (kmh) =>
  kmh <= 150 ? -140 + (140 * Math.max(kmh, 0)) / 150 : (140 * (Math.min(kmh, 450) - 150)) / 300;
const markOf = (kmh) => (kmh % 10 ? "" : kmh % 50 ? "short" : "figure");
const barY = (metres) => 288 - 186 * Math.log10(1 + (9 * clamp(metres, 0, 1000)) / 1000);
const timeOf = (seconds) => new Date(seconds * 1000).toISOString();

function supervision(now) {
  if (now.brake === "EMERGENCY" || now.brake === "INTERVENTION") return "red";
  if (now.speed_kmh > now.permitted_kmh + 0.5) return "orange";
  return now.braking && now.speed_kmh > now.target_kmh ? "yellow" : "grey";
}

function gauge({ permitted_kmh, target_kmh, intervention_kmh, braking, status }) {
  const [zero, permitted] = [angleOf(0), angleOf(permitted_kmh)];
  const target = braking ? angleOf(target_kmh) : permitted;
  const over =
    (status === "orange" || status === "red") &&
    path(arc(GAUGE - 5, permitted, angleOf(intervention_kmh)), `gauge wide ${status}`);
  return [
    path(arc(GAUGE, zero - 5, target), "gauge dim-grey"),
    path(arc(GAUGE, target, permitted), "gauge yellow"),
    over,
    path(
      `M${polar(GAUGE + 4.5, permitted - 1)}L${polar(GAUGE - 16, permitted - 1)}`,
      `hook ${braking ? "yellow" : "grey"}`,
    ),
  ];
}

// Table B.2, in 46 by 54. Each has a mark of its own under the letters.
function atoIcon(state) {
  const [colour, mark, markColour, meaning] = {
    DRIVING_WITHOUT_PLAN: ["white", "M-9 12h18", "white", _("The ATO drives, with no valid plan")],
    DRIVING_TO_PLAN: ["green", "M-8 11l6 6l10 -12", "green", _("The ATO drives to its plan")],
    READY: ["yellow", "M-5 4l12 7l-12 7z", "yellow", _("The ATO is ready: press start")],
    PRESELECTED: ["mid-grey", "M-9 12h1M0 12h1M9 12h1", "mid-grey", _("The ATO is preselected")],
    NOT_PRESELECTED: ["mid-grey", "M-18 20L18 -20", "yellow", _("The ATO is not preselected")],
    UNAVAILABLE: ["mid-grey", "M-18 20L18 -20M-18 -20L18 20", "red", _("The ATO is unavailable")],
  }[state];
  const frame = box(-21, -25, 42, 50, "icon", { rx: 4, fill: "none" });
  return svg(
    "g",
    { class: colour, transform: "translate(194 327)", "data-icon": state },
    svg("title", {}, meaning),
    frame,
    text(0, -9, "ATO", "strong"),
    path(mark, `icon ${markColour}`),
  );
}

function radioIcon(state) {
  if (state === "UNREGISTERED") return null;
  const [link, words] = {
    DISCONNECTED: ["M-5 -5l10 10m0 -10l-10 10", _("No link")],
    CONNECTING: ["M-9 0h1M0 0h1M9 0h1", _("Calling")],
    CONNECTED: ["M-11 0h22m-5 -4l5 4l-5 4M-6 -4l-5 4l5 4", _("Linked")],
  }[state];
  const parts = [
    icon("radio", 0, -22, 0.95),
    path(link, `icon ${state === "CONNECTING" ? "flashing" : ""}`),
    text(0, 16, "TSRS", "small"),
    text(0, 30, words, "small"),
  ];
  return svg("g", { class: "grey", transform: "translate(545 390)", "data-icon": state }, parts);
}

function effortIcon(effort) {
  const [name, words] =
    {
      TRACTION: ["traction", _("Traction")],
      COASTING: ["coasting", _("Coasting")],
      BRAKE: ["braking", _("Brake")],
    }[effort] ?? [];
  return (
    name &&
    svg("g", { class: "white", "data-icon": effort }, icon(name, 27, 402, 1.1), text(27, 427, words, "small"))
  );
}

function brakeIcon(brake) {
  const words = { EMERGENCY: _("Emergency brake"), INTERVENTION: _("Service brake") }[brake];
  return (
    words &&
    svg(
      "g",
      { class: "red", "data-icon": brake },
      icon("brake", 110, 319, 1.3),
      text(110, 344, words, "small"),
    )
  );
}

function cabSignal(code) {
  const [upper, lower] = CODE_COLOURS[code] ?? ["green", "green"];
  const halves = [
    svg("circle", { r: 21, class: `solid ${upper}` }),
    path("M-21 0a21 21 0 0 0 42 0z", `solid ${lower}`),
  ];
  return svg(
    "g",
    { transform: "translate(366 325)", "data-icon": code },
    halves,
    code === "UU" && path("M-21 0h42", "divide"),
    text(0, 0, code === "NONE" ? "—" : code, "code"),
  );
}

// Shrinks what would not fit.
const fitted = (x, y, words, kind, size, width) =>
  text(x, y, words, kind, {
    "font-size": Math.max(8, Math.min(size, (size * width) / measure(words, size))).toFixed(1),
  });

export function display(app, work) {
  const [warning, target, band, areaD, icons, texts, keys, voice] = Array.from({ length: 8 }, () => svg("g"));
  const needle = path("M-5 -20L-4.5 -78L-1.5 -88V-105h3V-88L4.5 -78L5 -20z", "solid turning");
  const pointer = svg("g", {}, needle, svg("circle", { r: 26, class: "solid" }));
  const speed = text(0, 0, "", "hub", { id: "cab-speed" });
  const [mode, level] = [text(302, 280, "", "mode", { id: "cab-mode" }), text(27, 327, "", "level")];
  const limit = text(0, 112, "", "small grey", { id: "cab-permitted" });
  const [number, time, post] = [
    text(384, 467, "", "number white", { id: "cab-number" }),
    text(506, 467, "", "small grey"),
    text(456, 442, "", "number grey"),
  ];
  const live = svg(
    "g",
    {},
    AREAS.map((area) => box(...area, "area")),
    warning,
    target,
    svg(
      "g",
      { transform: "translate(194 150)" },
      graduation(450, RADIUS, angleOf, markOf, [11, 20, 36]),
      band,
      pointer,
      speed,
      text(0, 48, "km/h", "small grey"),
      limit,
    ),
    mode,
    level,
    areaD,
    icons,
    texts,
    number,
    time,
    post,
    voice,
    keys,
  );
  const dark = text(320, 240, _("The cab is closed, or its ATP is silent"), "number grey");
  const element = svg(
    "svg",
    { id: "display", class: "dmi", viewBox: "0 0 640 480", role: "group", "aria-label": _("Cab display") },
    box(0, 0, 640, 480, "glass"),
    live,
    dark,
  );
  let [cab, typed, screen, heard, heardAt] = [null, "", null, null, -Infinity];

  const entering = () => cab?.display?.screen.startsWith("ENTER");

  function type(key) {
    if (key === "Enter" && typed.trim()) work("dmi", typed);
    typed =
      key === "Enter"
        ? ""
        : key === "Backspace"
          ? typed.slice(0, -1)
          : (typed + key.toUpperCase()).slice(0, ENTRY_LETTERS);
    update(cab);
  }

  function softKey([words, asks], n) {
    const lines = words ? say(words).split(" ") : [];
    const press = () => work("dmi", `F${n + 1}`);
    const attributes = words && { role: "button", "aria-label": `F${n + 1} ${say(words)}`, onclick: press };
    return svg(
      "g",
      { class: `soft-key ${words ? "white" : ""}`, "data-key": `F${n + 1}`, ...attributes },
      box(579, n * 60 + 1, 60, 58, "key"),
      asks && box(580, n * 60 + 2, 58, 56, "frame flashing"),
      text(583, n * 60 + 9, `F${n + 1}`, "tiny start mid-grey"),
      lines.map((line, row) =>
        fitted(609, n * 60 + 33 + 18 * (row - (lines.length - 1) / 2), line, "", 15, 54),
      ),
    );
  }

  function targetBar([metres, shown]) {
    const ticks = [0, 100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]
      .map((at) => `M${at % 500 ? 17 : 11} ${barY(at).toFixed(0)}H25`)
      .join("");
    return (
      shown && [
        text(27, 82, metres, "number grey"),
        path(ticks, "tick short"),
        box(29, barY(metres), 12, 288 - barY(metres), "solid grey"),
      ]
    );
  }

  function textLines([lines, must]) {
    return lines
      .slice(-4)
      .reverse()
      .map(([seconds, words, notice], row) => {
        const asks =
          must && notice === "ATO_LEFT" && lines.findLast((line) => line[2] === notice)[0] === seconds;
        const y = 370 + 31 * row;
        return svg(
          "g",
          { class: row ? "grey" : "white", "data-text": notice },
          asks && box(56, y - 14, 276, 28, "frame flashing"),
          text(60, y, timeOf(seconds).slice(11, 19), "small start"),
          fitted(116, y, say(words), "start", 15, 212),
        );
      });
  }

  const statusIcons = (now) => [
    atoIcon(now.ato),
    radioIcon(now.radio),
    effortIcon(now.effort),
    brakeIcon(now.brake),
    cabSignal(now.code),
    now.passing_next &&
      svg(
        "g",
        { class: "white", "data-icon": "PASSING" },
        box(515, 305, 60, 40, "icon", { fill: "none" }),
        text(545, 325, _("Pass"), "mode"),
      ),
    now.on_mark &&
      svg(
        "g",
        { class: "white", "data-icon": "ON_MARK" },
        icon("mark", 480, 378, 1.5),
        fitted(480, 413, _("On the mark"), "", 13, 63),
      ),
    now.neutral_section &&
      svg(
        "g",
        { class: "yellow", "data-icon": "NEUTRAL" },
        path("M264 312v14M286 312v14M269 326h12", "icon"),
        fitted(275, 342, _("Neutral section"), "", 11, 90),
      ),
  ];

  function update(next) {
    cab = next;
    set(live, { visibility: cab.display ? null : "hidden" });
    set(dark, { visibility: cab.display ? "hidden" : null });
    if (!cab.display) return;
    const now = cab.display;
    const status = supervision(now);
    if (screen !== (screen = `${cab.train} ${now.screen}`)) typed = "";
    if (now.voice_count !== heard?.[1] || cab.train !== heard[0])
      [heardAt, heard] = [
        cab.train === heard?.[0] ? performance.now() : -Infinity,
        [cab.train, now.voice_count],
      ];
    turn(needle, angleOf(now.speed_kmh));
    set(pointer, { class: status });
    write(speed, Math.round(now.speed_kmh));
    write(mode, now.mode);
    write(level, `CTCS${now.level}`);
    write(
      limit,
      `${_("Permitted")} ${Math.round(now.permitted_kmh)}${now.braking ? ` ▸ ${Math.round(now.target_kmh)}` : ""}`,
    );
    write(number, now.train_number);
    write(time, timeOf(now.time_s).slice(0, 19).replace("T", " "));
    write(post, now.chainage_m == null ? "" : chainage(now.chainage_m));
    const rounded = (...names) => Object.fromEntries(names.map((name) => [name, Math.round(now[name])]));
    const picked = (...names) => Object.fromEntries(names.map((name) => [name, now[name]]));
    redraw(
      warning,
      [status, now.braking],
      () =>
        (now.braking || status !== "grey") && [
          box(4, 4, 46, 46, `solid ${status}`),
          text(27, 27, { red: "!!", orange: "!" }[status] ?? "", "hub"),
        ],
    );
    redraw(target, [Math.round(now.target_m / 10) * 10, now.braking], targetBar);
    redraw(
      band,
      { ...rounded("permitted_kmh", "target_kmh", "intervention_kmh"), braking: now.braking, status },
      gauge,
    );
    redraw(
      icons,
      picked("ato", "radio", "effort", "brake", "code", "passing_next", "on_mark", "neutral_section"),
      statusIcons,
    );
    redraw(texts, [now.texts, now.must_acknowledge], textLines);
    redraw(
      keys,
      now.keys.map((words, n) => [words, now.must_acknowledge && now.screen === "MAIN" && n === 7]),
      (all) => all.map(softKey),
    );
    redraw(
      voice,
      performance.now() - heardAt < VOICE_MS ? now.voice : null,
      (words) => words && fitted(456, 325, `♪ ${say(words)}`, "yellow", 14, 108),
    );
    const asking = now.title && !now.screen.endsWith("MENU");
    if (asking)
      redraw(areaD, { ...picked("screen", "title", "strategy", "tsrs", "bad_entry"), typed }, (data) =>
        dialogue(data, type, work),
      );
    else redraw(areaD, picked("plan", "countdown_s", "title"), planning);
  }

  function key(event) {
    if (!cab?.person) return false;
    if (/^F[1-8]$/.test(event.key)) work("dmi", event.key);
    // Enter and the space bar belong to a button while it has the focus and nothing has been typed.
    else if (entering() && /^([\w.]|Backspace)$/.test(event.key)) type(event.key);
    else if (entering() && typed && (event.key === "Enter" || event.key === " ")) type(event.key);
    else return false;
    return true;
  }

  return { element, update, key };
}

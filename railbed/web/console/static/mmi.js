// The display of a CBTC cab, with all that CZJS/T 0028 7.20 lists.

import { arc, graduation, turn } from "./dial.js";
import { box, clamp, path, redraw, set, svg, text, write } from "./dom.js";
import { icon } from "./icons.js";
import { _, pad, say } from "./words.js";

const SWEEP = 280;
const RADIUS = 172;
const BAR = { top: 186, bottom: 456, longest_m: 1000 };
const GRID = { left: 482, top: 62, width: 314, height: 534, columns: 3 };

const barY = (metres) =>
  BAR.bottom -
  ((BAR.bottom - BAR.top) * Math.log10(clamp(metres, 1, BAR.longest_m))) / Math.log10(BAR.longest_m);

export function display(app) {
  const headings = [
    [_("Train number"), 4, 120],
    [_("Destination"), 128, 264],
    [_("Next stop"), 396, 264],
    [_("Driver ID"), 664, 132],
  ];
  const values = headings.map(([, x, width]) => text(x + width / 2, 41, "", "heading-value"));
  const [warning, scale, cells, messages] = [
    svg("g", { id: "warning" }),
    svg("g"),
    svg("g", { id: "lamps" }),
    svg("g", { id: "messages" }),
  ];
  const needle = path(
    `M-9 -30L-5 -${RADIUS - 62}L-2 -${RADIUS - 50}V-${RADIUS - 22}h4V-${RADIUS - 50}L5 -${RADIUS - 62}L9 -30z`,
    "needle turning",
  );
  const hub = svg("circle", { r: 40, class: "needle" });
  const [advised, permitted] = ["advised", "permitted"].map((kind) =>
    path(`M0 -${RADIUS + 3}l-9 -17h18z`, `pointer ${kind} turning`),
  );
  const speed = text(0, 1, "", "speed-value", { id: "cab-speed" });
  const limits = [
    text(-66, 172, "", "limit advised"),
    text(66, 172, "", "limit permitted", { id: "cab-permitted" }),
  ];
  const [bar, targetSpeed, targetDistance] = [
    box(50, BAR.bottom, 20, 0, "target-bar"),
    text(44, 166, "", "heading-value"),
    text(44, 474, "", "figure"),
  ];
  const [date, time] = [text(16, 577, "", "figure start"), text(466, 577, "", "heading-value end")];
  const live = svg(
    "g",
    {},
    headings.map(([title, x, width]) => [
      box(x, 4, width, 54, "pane"),
      text(x + width / 2, 17, title, "caption"),
    ]),
    values,
    box(4, 62, 474, 426, "pane"),
    warning,
    text(44, 144, _("Target km/h"), "caption"),
    targetSpeed,
    [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].map((metres) => [
      path(`M41 ${barY(metres)}h7`, "tick short"),
      text(38, barY(metres), metres, "caption end"),
    ]),
    bar,
    targetDistance,
    svg(
      "g",
      { transform: "translate(280 268)" },
      scale,
      advised,
      permitted,
      needle,
      hub,
      speed,
      text(0, 66, "km/h", "figure"),
      limits,
      text(-66, 196, _("Advised"), "caption"),
      text(66, 196, _("EB trigger"), "caption"),
    ),
    cells,
    box(4, 492, 474, 62, "pane"),
    messages,
    box(4, 558, 474, 38, "pane"),
    date,
    time,
  );
  const dark = text(400, 300, _("No data from the ATP"), "heading-value");
  const element = svg(
    "svg",
    { id: "display", class: "mmi", viewBox: "0 0 800 600", role: "img", "aria-label": _("Cab display") },
    box(0, 0, 800, 600, "glass"),
    live,
    dark,
  );

  function cell(look, n, all) {
    const rows = Math.ceil(all.length / GRID.columns);
    const [width, height] = [(GRID.width + 4) / GRID.columns, (GRID.height + 4) / rows];
    const [x, y] = [GRID.left + (n % GRID.columns) * width, GRID.top + Math.floor(n / GRID.columns) * height];
    const [middle, { name, words: title }] = [x + width / 2 - 2, app.setup.lamps[n]];
    const [words, tone, picture] = look ?? [];
    const shown = words && say(words);
    const content =
      picture === "text" || !picture
        ? text(middle, y + height * 0.58, shown, shown?.length > 5 ? "word" : "word large")
        : [
            icon(picture, middle, y + height * 0.48, Math.min(1, height / 74)),
            text(middle, y + height - 15, shown, "state"),
          ];
    return svg(
      "g",
      { class: `cell ${tone ?? "dark"}`, "data-lamp": name },
      box(x, y, width - 4, height - 4, "pane"),
      text(middle, y + 11, say(title), "caption"),
      look && content,
    );
  }

  function update({ display: now, lamps }) {
    set(live, { visibility: now ? null : "hidden" });
    set(dark, { visibility: now ? "hidden" : null });
    if (!now) return;
    const top_kmh = Math.ceil((now.top_kmh + 15) / 20) * 20;
    const angleOf = (kmh) => (clamp(kmh / top_kmh, 0, 1) - 0.5) * SWEEP;
    const figures = top_kmh > 120 ? 20 : 10;
    redraw(scale, top_kmh, () => [
      path(arc(RADIUS, angleOf(0), angleOf(top_kmh)), "tick short"),
      graduation(top_kmh, RADIUS, angleOf, (kmh) => (kmh % figures ? "short" : "figure"), [11, 20, 40]),
    ]);
    const alarm = now.emergency_brake ? "bad" : now.overspeed ? "warn" : "";
    redraw(
      warning,
      alarm,
      () =>
        alarm && [
          box(10, 68, 68, 58, `alarm-box ${alarm}`),
          text(44, 97, alarm === "bad" ? _("EB") : _("Too fast"), "alarm-word"),
        ],
    );
    for (const [pointer, kmh] of [
      [needle, now.speed_kmh],
      [advised, now.advised_kmh],
      [permitted, now.permitted_kmh],
    ])
      turn(pointer, angleOf(kmh));
    set(needle, { class: `needle turning ${alarm}` });
    set(hub, { class: `needle ${alarm}` });
    write(speed, Math.round(now.speed_kmh));
    write(limits[0], `▽ ${Math.floor(now.advised_kmh)}`);
    write(limits[1], `▼ ${Math.floor(now.permitted_kmh)}`);
    const targeted = now.authority_m > 0 || now.target_m > 0;
    const y = targeted ? barY(now.target_m) : BAR.bottom;
    set(bar, {
      y: y.toFixed(0),
      height: (BAR.bottom - y).toFixed(0),
      class: `target-bar ${now.target_m < 150 && now.target_kmh < 1 ? "near" : ""}`,
    });
    write(targetSpeed, targeted ? Math.floor(now.target_kmh) : "—");
    write(targetDistance, targeted ? `${Math.round(now.target_m)} m` : "");
    [
      now.trip && pad(now.trip, 3),
      now.destination && say(now.destination),
      now.next_stop,
      now.driver_id,
    ].forEach((value, n) => write(values[n], value ?? "—"));
    const stamp = now.time_s ? new Date(now.time_s * 1000).toISOString() : "";
    write(date, stamp.slice(0, 10));
    write(time, stamp.slice(11, 19));
    redraw(cells, lamps, () => lamps.map(cell));
    redraw(messages, now.messages, (all) =>
      all
        .slice(0, 2)
        .map(([words, tone], n) =>
          text(16, (all.length > 1 ? 510 : 523) + 26 * n, say(words), `message start ${tone}`),
        ),
    );
  }

  return { element, update };
}

// Area D of the high-speed DMI: the line ahead with the countdown to departure, or else a dialogue.

import { box, clamp, path, svg, text } from "./dom.js";
import { icon } from "./icons.js";
import { _, pad, say } from "./words.js";

const [LEFT, RIGHT, FLOOR, CEILING] = [344, 570, 200, 62];
const KILOMETRES = [0, 1, 2, 4, 8, 16, 32];
const STEP = (RIGHT - LEFT) / (KILOMETRES.length - 1);
const FEATURES = {
  tunnel: "M-7 6V0a7 7 0 0 1 14 0v6",
  neutral_section: "M-7 -6V6M7 -6V6M-3 6h6",
  station: "M-7 6V-1l7 -6l7 6v7z",
};

// Each doubling of the distance takes the same room.
const xOf = (metres) =>
  Number(
    (LEFT + STEP * (metres < 1000 ? metres / 1000 : 1 + Math.log2(Math.min(metres, 32000) / 1000))).toFixed(
      0,
    ),
  );
const yOf = (kmh) => FLOOR - ((FLOOR - CEILING) * clamp(kmh, 0, 400)) / 400;

function lineAhead({ end_m, ends, speeds, gradients, features }) {
  const steps = speeds.map(([at_m, kmh]) => `H${xOf(at_m)}V${yOf(kmh)}`).join("");
  let free = 0;
  const changes = speeds.filter(([, kmh], n) => Math.round(kmh) !== Math.round(speeds[n - 1]?.[1]));
  const figures = changes.map(
    ([at_m, kmh]) =>
      xOf(at_m) >= free &&
      xOf(at_m) < RIGHT - 20 &&
      ((free = xOf(at_m) + 24), text(xOf(at_m) + 2, yOf(kmh) - 8, Math.round(kmh), "small start white")),
  );
  const slopes = gradients.map(([from_m, to_m, permille]) => {
    const [x, width] = [xOf(from_m), xOf(to_m) - xOf(from_m)];
    const words = `${permille > 0 ? "+" : permille < 0 ? "−" : ""}${Math.abs(Math.round(permille))}`;
    return [
      box(x, FLOOR + 6, Math.max(width - 1, 0), 18, `solid ${permille < 0 ? "dim-grey" : "grey"}`),
      width > 7 * words.length &&
        text(x + width / 2, FLOOR + 15, words, `small ${permille < 0 ? "white" : "black"}`),
    ];
  });
  return [
    path(`M${LEFT} ${FLOOR}${steps}H${xOf(end_m)}V${FLOOR}z`, "profile"),
    figures,
    ends && [
      path(`M${xOf(end_m)} ${FLOOR}v-26`, "hook yellow"),
      text(xOf(end_m) - 8, FLOOR - 9, "0", "small yellow"),
    ],
    slopes,
    features.map(([kind, from_m]) =>
      path(FEATURES[kind], "icon thin grey", { transform: `translate(${xOf(from_m)} 38)` }),
    ),
  ];
}

// `title` is that of a menu, whose keys are beside the area.
export function planning({ plan, countdown_s, title }) {
  return [
    KILOMETRES.map((km) => [
      path(`M${xOf(km * 1000)} 22V${FLOOR}`, "grid"),
      text(xOf(km * 1000) - (km === 32 ? 5 : 0), 12, km ? `${km}k` : 0, "small grey"),
    ]),
    plan && lineAhead(plan),
    path("M334 240H578", "grid"),
    title && text(344, 270, `${say(title)} ▸`, "number start white"),
    countdown_s != null && [
      text(492, 270, _("Departs in"), "small end grey"),
      text(535, 270, pad(countdown_s, 3), "countdown white", { id: "countdown" }),
      countdown_s === 0 && box(499, 247, 73, 46, "frame flashing"),
    ],
  ];
}

function touch(x, y, width, height, content, onclick, attributes) {
  return svg(
    "g",
    { class: "soft-key white", onclick, ...attributes },
    box(x, y, width, height, "key"),
    content,
  );
}

function keypad({ screen, typed, tsrs, bad_entry }, type) {
  const extra =
    screen === "ENTER_TSRS"
      ? [".", " ", ""]
      : screen === "ENTER_TRAIN_NUMBER"
        ? ["G", "D", "C"]
        : ["", "", ""];
  const keys = [
    "1",
    "2",
    "3",
    extra[0],
    "4",
    "5",
    "6",
    extra[1],
    "7",
    "8",
    "9",
    extra[2],
    "Backspace",
    "0",
    "Enter",
  ];
  const key = (name, n) => {
    const [x, y, width] = [340 + (n % 4) * 59, 102 + Math.floor(n / 4) * 49, name === "Enter" ? 115 : 56];
    const label = { Backspace: "←", Enter: _("Confirm"), " ": "␣" }[name] ?? name;
    return (
      name &&
      touch(x, y, width, 46, text(x + width / 2, y + 23, label, "mode"), () => type(name), {
        "data-key": name,
      })
    );
  };
  const note = bad_entry
    ? text(456, 88, _("Not valid: enter it again"), "small yellow")
    : tsrs && text(456, 88, tsrs, "small grey");
  return [
    box(340, 42, 233, 32, "solid grey"),
    text(346, 58, `${typed}_`, "number start black", { id: "entry" }),
    note,
    keys.map(key),
  ];
}

// HSR B.3.3.2.3: the one that is chosen has a bright frame.
function strategies(chosen, work) {
  const rows = [
    [_("Normal"), 5],
    [_("Fast"), 2],
    [_("Slow"), 8],
  ];
  return rows.map(([name, under_kmh], n) => {
    const y = 50 + 74 * n;
    const content = [
      n + 1 === chosen && [
        box(346, y, 220, 64, "frame", { "data-chosen": chosen }),
        icon("tick", 368, y + 32),
      ],
      text(462, y + 22, name, "mode"),
      text(462, y + 47, _("{} km/h under the ATP's curve", under_kmh), "small grey"),
    ];
    return touch(346, y, 220, 64, content, () => work("dmi", `F${n + 1}`));
  });
}

export function dialogue(now, type, work) {
  const heading = (y) => text(456, y, say(now.title), "title white", { id: "dialogue" });
  if (now.screen.startsWith("ENTER")) return [heading(22), keypad(now, type)];
  if (now.screen === "CHOOSE_STRATEGY") return [heading(22), strategies(now.strategy, work)];
  const answer = (x, words, key) =>
    touch(x, 170, 100, 46, text(x + 50, 193, words, "title"), () => work("dmi", key));
  return [
    box(339, 80, 234, 152, "frame"),
    heading(125),
    answer(351, _("Confirm"), "F6"),
    answer(461, _("Cancel"), "F8"),
  ];
}

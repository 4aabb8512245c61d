// The pictures of the cab displays, as outlines about 32 by 24 round the origin. They are Railbed's own drawings.

import { path } from "./dom.js";

const CAR = "M-14 -7h20l8 7v5h-28z";
const WHEELS = "M-9 8h3M6 8h3";
const RING = "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0 -18 0";
const MAST = "M0 11V-3M-5 11L0 -3L5 11M-5 -8a7 7 0 0 0 0 9M5 -8a7 7 0 0 1 0 9";

const ICONS = {
  traction: "M-14 0H10M3 -8l9 8l-9 8M-6 -8l9 8l-9 8",
  coasting: "M-14 -4h28M-14 4h28",
  braking: "M14 0H-10M-3 -8l-9 8l9 8M-14 -9v18",
  brake: `${RING}M-12 -8a14 14 0 0 0 0 16M12 -8a14 14 0 0 1 0 16M0 -5v6m0 3v1`,
  slip: "M-7 -3a7 7 0 1 0 14 0a7 7 0 1 0 -14 0M-14 9q3.5 -4 7 0t7 0t7 0t7 0",
  mark: "M-8 -6h16v11h-16zM-13 -10v20M13 -10v20M-17 0h4M13 0h4",
  doors_closed: "M-9 -11h18v22h-18zM0 -11v22M-6 -7h3v6h-3zM3 -7h3v6h-3z",
  doors_open: "M-16 -11h8v22h-8zM8 -11h8v22h-8zM-3 -3l-2 3l2 3M3 -3l2 3l-2 3",
  screens_closed: "M-16 -10h32M-10 -10v20h20v-20M0 -10v20M-16 10h32",
  screens_open: "M-16 -10h32M-16 -10v20M-8 -10v20M8 -10v20M16 -10v20M-16 10h32",
  depart: "M-8 -10l18 10l-18 10z",
  hold: "M-5 -10v20M5 -10v20",
  skip: "M-15 6h5q10 -24 20 0h5M-4 8h8M10 1l5 5l-5 5",
  turnback: "M-12 -6H5a6.5 6.5 0 0 1 0 13H-11M-6 2l-5 5l5 5",
  tick: "M-10 0l7 8l13 -16",
  cross: "M-8 -8l16 16M-8 8l16 -16",
  radio: `${MAST}M-10 -11a13 13 0 0 0 0 15M10 -11a13 13 0 0 1 0 15`,
  no_radio: `${MAST}M-13 -10L13 10`,
  ends: "M-16 5v-4l6 -7h20l6 7v4zM0 -6v11M-11 8h4M7 8h4",
  whole: "M-16 -5h13v10h-13zM3 -5h13v10h-13zM-3 0h6",
  parted: "M-17 -5h10v10h-10zM7 -5h10v10h-10zM2 -9l-4 7l4 3l-4 8",
  transfer: "M-15 0h30M0 -10v20M9 -5l6 5l-6 5M-9 -5l-6 5l6 5",
  located: "M0 11C-14 -4 -6 -11 0 -11S14 -4 0 11M-2 -3h4",
  alarm: "M0 -11l13 21h-26zM0 -3v6m0 3v1",
  train: CAR + WHEELS,
};

export const icon = (name, x, y, scale = 1) =>
  path(ICONS[name] ?? RING, "icon", { transform: `translate(${x} ${y}) scale(${scale})` });

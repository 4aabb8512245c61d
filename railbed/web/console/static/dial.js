// What the speed dials have in common. Angles are in degrees, clockwise from the top.

import { path, text } from "./dom.js";

export const polar = (radius, angle) =>
  [Math.sin, (a) => -Math.cos(a)].map((f) => Number((radius * f((angle * Math.PI) / 180)).toFixed(2)));

export const arc = (radius, from, to) =>
  to > from
    ? `M${polar(radius, from)}A${radius} ${radius} 0 ${Number(to - from > 180)} 1 ${polar(radius, to)}`
    : "";

// `kindOf` gives a speed's mark: "" for none, "short", "long", or "figure" for a long one with its number.
export function graduation(top_kmh, radius, angleOf, kindOf, [short, long, inset]) {
  const marks = [];
  for (let kmh = 0; kmh <= top_kmh; kmh += 5) {
    const [kind, angle] = [kindOf(kmh), angleOf(kmh)];
    if (kind)
      marks.push(
        path(
          `M${polar(radius, angle)}L${polar(radius - (kind === "short" ? short : long), angle)}`,
          `tick ${kind}`,
        ),
      );
    if (kind === "figure") marks.push(text(...polar(radius - inset, angle), kmh, "dial-figure"));
  }
  return marks;
}

export function turn(element, angle) {
  element.style.transform = `rotate(${angle.toFixed(1)}deg)`;
}

// Where things of the line are on the schematic, before any zoom. A place is a segment and a chainage on it.

import { clamp } from "./dom.js";

export class Geometry {
  constructor({ track }) {
    this.track = track;
    this.width = track.width;
    this.stations = track.stations;
    this.segments = new Map();
    for (const segment of track.segments) {
      const [left, right] = [0, -1].map((end) => segment.corners.at(end)[1]).sort((a, b) => a - b);
      this.segments.set(segment.id, { ...segment, left, right });
    }
    const lanes = track.segments.flatMap(({ corners }) => corners.map(([, , lane]) => lane));
    this.lanes = [Math.min(0, ...new Set(lanes)), Math.max(1, ...new Set(lanes))];
    this.pointsAt = new Map(track.points.map((points) => [`${points.toe} ${points.facing}`, points]));
    this.sidings = [...this.segments.values()].filter(({ lane }) => lane < 0 || lane > 1);
    // The gaps between lanes that have a platform in them, each by the lane over it.
    const gaps = track.platforms.map(({ segment, side }) => Math.floor(this.segments.get(segment).lane + side / 4));
    this.platformGaps = [...new Set(gaps)].filter((gap) => gap >= this.lanes[0] && gap < this.lanes[1]);
    this.platformsOutside = gaps.length > 0 && !this.platformGaps.length;
  }

  // Whether there is no room for a describer outside this lane, here.
  isYard(lane, x) {
    const beyond = (other) => (other.lane - lane) * (lane - 0.5) > 0 && other.left <= x && x <= other.right;
    return !this.platformsOutside && (lane < 0 || lane > 1 || this.sidings.some(beyond));
  }

  // [x, lane] of a place, which may be a little beyond its segment.
  place(id, chainage_m) {
    const { corners } = this.segments.get(id);
    const after = corners.findIndex(([at_m], n) => n && (at_m >= chainage_m || n === corners.length - 1));
    const [[low_m, x0, y0], [high_m, x1, y1]] = corners.slice(after - 1, after + 1);
    const share = (chainage_m - low_m) / (high_m - low_m || 1);
    return [x0 + (x1 - x0) * share, y0 + (y1 - y0) * clamp(share, 0, 1)];
  }

  // The corners from one chainage to another, as far as they are on the segment.
  piece(id, ...ends_m) {
    const { corners } = this.segments.get(id);
    const [from_m, to_m] = ends_m.map((at_m) => clamp(at_m, corners[0][0], corners.at(-1)[0]));
    const bends = corners.filter(([at_m]) => (at_m - from_m) * (at_m - to_m) < 0).map(([, ...place]) => place);
    return [this.place(id, from_m), ...(from_m < to_m ? bends : bends.reverse()), this.place(id, to_m)];
  }

  // The lines of a way, in running order. There is more than one where the drawing is cut, as a ring is.
  course(spans) {
    const lines = [];
    for (const span of spans) {
      const [corners, end] = [this.piece(...span), lines.at(-1)?.at(-1)];
      if (end && Math.hypot(end[0] - corners[0][0], end[1] - corners[0][1]) < 0.2)
        lines.at(-1).push(...corners.slice(1));
      else lines.push(corners);
    }
    return lines;
  }

  // The spans [segment, from, to] under a train, from its tail to its head.
  under({ segments, axes, low_m, high_m, heading }) {
    const spans = segments.map((id, n) => {
      const [direction, shift_m] = axes[n];
      const ends_m = [low_m, high_m].map((at_m) => (at_m - shift_m) * direction);
      const segment = this.segments.get(id);
      const on = Math.max(...ends_m) > segment.low_m && Math.min(...ends_m) < segment.high_m;
      return { on, span: [id, ...(heading > 0 ? ends_m : ends_m.reverse())] };
    });
    const touched = spans.some(({ on }) => on) ? spans.filter(({ on }) => on) : spans.slice(0, 1);
    return (heading > 0 ? touched : touched.reverse()).map(({ span }) => span);
  }

  // The spans from a place onwards for a distance, as the points lie.
  ahead(id, from_m, direction, length_m, lies) {
    const spans = [];
    while (length_m > 0) {
      const segment = this.segments.get(id);
      spans.push([id, from_m, from_m + direction * length_m]);
      length_m -= ((direction > 0 ? segment.high_m : segment.low_m) - from_m) * direction;
      const reversed = lies[this.pointsAt.get(`${id} ${direction}`)?.id] === "reverse";
      const next = segment[direction > 0 ? "above" : "below"][Number(reversed)];
      if (!next) break;
      [id, direction] = next;
      from_m = this.segments.get(id)[direction > 0 ? "low_m" : "high_m"];
    }
    return spans;
  }

  // The spans of a speed restriction: on its line, the tracks that trains use in its direction.
  restricted([, low_m, high_m, direction]) {
    const touched = [...this.segments.values()].filter(
      (one) => one.lane != null && one.low_m + one.base_m < high_m && low_m < one.high_m + one.base_m,
    );
    const usual = touched.filter(({ traffic }) => !direction || traffic !== -direction);
    return (usual.length ? usual : touched).map(({ id, base_m }) => [id, low_m - base_m, high_m - base_m]);
  }

  // The boxes round some spans. Those that touch are one, if they are in one lane or `across` lanes.
  boxes(spans, across) {
    const found = [];
    const pieces = spans.map((span) => {
      const xs = this.piece(...span).map(([x]) => x);
      return { left: Math.min(...xs), right: Math.max(...xs), lane: this.segments.get(span[0]).lane, id: span[0] };
    });
    for (const { left, right, lane, id } of pieces.sort((a, b) => a.left - b.left)) {
      if (lane == null) continue;
      const box = found.findLast((one) => left <= one.right + 0.01 && (across || one.top === lane));
      if (!box) found.push({ left, right, top: lane, bottom: lane, id });
      else
        Object.assign(box, {
          right: Math.max(box.right, right),
          top: Math.min(box.top, lane),
          bottom: Math.max(box.bottom, lane),
        });
    }
    return found;
  }
}

// Where things of the line are on the schematic, before any zoom.

import { clamp } from "./dom.js";

export class Geometry {
  constructor({ track, stations: posted }) {
    this.track = track;
    this.segments = new Map(track.segments.map((segment) => [segment.id, segment]));
    this.width = track.scale.at(-1)[1];
    const lanes = track.segments.flatMap((segment) => [segment.low_y, segment.high_y]);
    this.lanes = [Math.min(...lanes), Math.max(...lanes)];
    this.pointsAt = new Map(track.points.map((points) => [`${points.toe} ${points.facing}`, points]));
    this.platformsOutside = track.platforms.some(
      ({ segment, side }) => (this.segments.get(segment).low_y - 0.5) * side > 0,
    );
    this.sidings = track.segments.filter(({ low_y }) => low_y < 0 || low_y > 1);
    const stations = new Map();
    for (const { station, low_m, high_m } of track.platforms) {
      // The first platform is where the station's name goes. Those of a depot may lie far from it.
      if (!stations.has(station))
        stations.set(station, { name: station, at_m: (low_m + high_m) / 2, posted_m: low_m });
    }
    for (const { name, at_m } of posted)
      stations.set(name, { name, at_m, ...stations.get(name), posted_m: at_m });
    this.stations = [...stations.values()].sort((a, b) => a.at_m - b.at_m);
  }

  x(chainage_m) {
    const { scale } = this.track;
    let [low, high] = [0, scale.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (scale[middle][0] <= chainage_m) low = middle;
      else high = middle;
    }
    const [[low_m, low_x], [high_m, high_x]] = [scale[low], scale[high]];
    return low_x + ((high_x - low_x) * (chainage_m - low_m)) / (high_m - low_m);
  }

  // Whether there is no room for a describer outside this lane, here.
  isYard(lane, chainage_m) {
    const beyond = ({ low_y, high_y, low_m, high_m }) =>
      low_y === high_y && (low_y - lane) * (lane - 0.5) > 0 && low_m <= chainage_m && chainage_m <= high_m;
    return !this.platformsOutside && (lane < 0 || lane > 1 || this.sidings.some(beyond));
  }

  // [x, lane] of a place on a segment.
  place(segment, chainage_m) {
    const x = this.x(chainage_m);
    if (segment.low_y === segment.high_y) return [x, segment.low_y];
    const share = clamp((x - this.x(segment.low_m)) / (this.x(segment.high_m) - this.x(segment.low_m)), 0, 1);
    return [x, segment.low_y + (segment.high_y - segment.low_y) * share];
  }

  // The corners of the way over these segments, which are in the order of chainage, between two places.
  course(segments, low_m, high_m) {
    const under = segments.filter((segment) => segment.high_m > low_m && segment.low_m < high_m);
    const on = under.length ? under : segments.slice(0, 1);
    const joints = on.slice(1).map((segment) => this.place(segment, segment.low_m));
    return [this.place(on[0], low_m), ...joints, this.place(on.at(-1), high_m)];
  }

  // The segments from one up to a chainage, as the points lie, in the order of chainage.
  ahead(segment, direction, end_m, lies) {
    const way = [segment];
    while ((direction > 0 ? segment.high_m : segment.low_m) * direction < end_m * direction) {
      const points = this.pointsAt.get(`${segment.id} ${direction}`);
      const next = points
        ? points[lies[points.id] === "reverse" ? "reverse" : "normal"]
        : segment[direction > 0 ? "above" : "below"][0];
      if (!next) break;
      way.push((segment = this.segments.get(next)));
    }
    return direction > 0 ? way : way.reverse();
  }
}

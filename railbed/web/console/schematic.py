"""The track as a mimic panel draws it: in straight lanes, with the long plain stretches shortened."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from railbed.nodes.track.chainage import ALIGNMENT_M
from railbed.nodes.track.data import DOWN, UP, Platform, Segment, TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.sections import Sections
from railbed.topologies.input.schema import Station
from railbed.topologies.plans.drawing.axis import Axis
from railbed.topologies.plans.drawing.lanes import Lanes
from railbed.web.console.looks import Stretch, look
from railbed.web.console.things import platform_name

# A stretch is drawn to scale up to the first length, by its root up to the second, then by its logarithm.
_SHORT_M, _LONG_M = 250.0, 1000.0
_UNITS_A_METRE = 0.6
# But a block of 2 km keeps room for its marker and its code.
_LEAST_UNITS_A_METRE = 0.035
# Points would otherwise be too steep to read.
_NARROWEST_LEG = 46.0


class Nameplate(NamedTuple):
    """Where a station's name goes."""

    name: str
    posted_m: float
    x: float
    # The platform to write it beside, if the station is not on the running lines. Else 0.
    platform: int


def fixed_stretches(track: TrackData) -> list[Stretch]:
    tunnel, neutral = look("Tunnel", "隧道", "off"), look("Neutral section", "分相区")
    segments: dict[int, list[Segment]] = defaultdict(list)
    for segment in track.segments:
        segments[segment.alignment].append(segment)
    return [
        Stretch([(s.id, from_m, to_m) for s in own if s.low_m < to_m and from_m < s.high_m], kind)
        for line, own in ((track.alignment(number), own) for number, own in segments.items())
        for from_m, to_m, kind in (
            *((one.from_m, one.to_m, tunnel) for one in line.tunnels),
            *((*ends_m, neutral) for ends_m in line.neutral_sections),
        )
    ]


class Schematic:
    def __init__(self, track: TrackData, stations: Sequence[Station], *, keeps_left: bool) -> None:
        self._track, self._stations = track, stations
        # The side of the page, downwards, on which trains run to the right.
        self._up_side = -1 if keeps_left else 1
        self.axis = Axis(Track.of(track), [station.name for station in stations])
        self.lanes = Lanes(self.axis, keeps_left=keeps_left)
        self._with_platforms = {self.lanes.run_of[platform.segment] for platform in track.platforms}
        # Pairs of a place on the axis and its x.
        self.scale = self._scale()

    def x(self, at_m: float) -> float:
        """Of a place on the axis."""
        return _between(self.scale, at_m)

    def place(self, segment: int, chainage_m: float) -> tuple[float, float]:
        """Its x and its lane."""
        (left_m, right_m), at_m = self.axis.spans[segment], self.axis.at_m(segment, chainage_m)
        corners = [(self.x(corner_m), y) for corner_m, y in self.lanes.corners[segment]]
        return self.x(at_m), _between(corners, self.x(min(max(at_m, left_m), right_m)))

    def outwards(self, segment: int) -> int:
        """Down the page or up it: the side of a track that is away from its partner and their platforms."""
        run = self.lanes.run_of.get(segment)
        if run and run.traffic and run in self._with_platforms and run.lane not in (0, 1):
            return run.traffic * self._up_side
        return 1 if self.lanes.corners[segment][-1][1] > 0.5 else -1

    def side(self, platform: Platform) -> int:
        return (-1 if platform.on_left else 1) * self.axis.senses[platform.segment]

    def nameplates(self) -> list[Nameplate]:
        """From left to right."""
        platforms: dict[str, list[Platform]] = defaultdict(list)
        for platform in self._track.platforms:
            platforms[platform.station].append(platform)
        posted_m = {name: its[0].low_m for name, its in platforms.items()}
        plates = []
        for name, at_m in (posted_m | {one.name: one.at_m for one in self._stations}).items():
            if not (own := platforms[name]):
                plates.append(Nameplate(name, at_m, self.x(at_m), 0))
                continue
            # The first platform is where the name goes. Those of a depot may lie far from it.
            x, _ = self.place(own[0].segment, (own[0].low_m + own[0].high_m) / 2)
            on_main = self.axis.track.one_axis or any(
                self.lanes.run_of[p.segment].lane in (0, 1) for p in own
            )
            plates.append(Nameplate(name, at_m, x, 0 if on_main else own[0].id))
        return sorted(plates, key=lambda plate: plate.x)

    def crossings_apart(self) -> list[tuple[int, str]]:
        """The segments of each diamond whose tracks are both level, so that only its name can show it."""
        level = (one for one in self._track.crossings if all(n in self.lanes.run_of for n in one.segments))
        return [(segment, one.name) for one in level for segment in one.segments]

    def seam(self, segment: int, direction: int) -> str:
        """Where the drawing is cut at this end of a segment, the section in which the track goes on."""
        other = self.axis.seams.get((segment, direction * self.axis.senses[segment]))
        return self._track.sections[self._track.segments[other - 1].section - 1].name if other else ""

    def drawing(self) -> dict[str, Any]:
        track = self._track
        sections = Sections(self.axis.track)
        return {
            "width": round(self.scale[-1][1], 3),
            "up_side": self._up_side,
            "stations": [plate._asdict() for plate in self.nameplates()],
            "segments": [self._segment(segment, sections) for segment in track.segments],
            "sections": [{"id": s.id, "name": s.name, "area": s.area} for s in track.sections],
            "points": [
                {
                    "id": p.id,
                    "name": p.name,
                    "toe": p.toe,
                    "normal": p.normal,
                    "reverse": p.reverse,
                    "at_m": p.at_m,
                    "facing": p.facing,
                }
                for p in track.points
            ],
            "crossings": self.crossings_apart(),
            "signals": [
                {"id": s.id, "name": s.name, "segment": s.segment, "direction": s.direction, "at_m": s.at_m}
                for s in track.signals
            ],
            "routes": [{"id": r.id, "name": r.name, "signal": r.signal} for r in track.routes],
            "platforms": [
                {
                    "id": p.id,
                    "name": str(platform_name(p)),
                    "station": p.station,
                    "segment": p.segment,
                    "low_m": p.low_m,
                    "high_m": p.high_m,
                    "side": self.side(p),
                }
                for p in track.platforms
            ],
            "boundaries": [
                {"segment": b.segment_before, "at_m": b.at_m, "zones": (b.from_zone, b.to_zone)}
                for b in track.boundaries
                if b.direction == self.axis.senses[b.segment_before]
            ],
        }

    def _segment(self, segment: Segment, sections: Sections) -> dict[str, Any]:
        axis, number = self.axis, segment.id
        sense, (left_m, right_m), run = axis.senses[number], axis.spans[number], self.lanes.run_of.get(number)
        bends = self.scale[
            bisect_right(self.scale, (left_m + 0.01,)) : bisect_left(self.scale, (right_m - 0.01,))
        ]
        places_m = [axis.chainage_m(number, at_m) for at_m in (left_m, *(at_m for at_m, _ in bends), right_m)]
        below, above = (
            [(step.segment.id, step.direction) for step in axis.track.ahead(axis.track.step(number, way))]
            for way in (DOWN, UP)
        )
        return {
            "id": number,
            "section": segment.section,
            "low_m": segment.low_m,
            "high_m": segment.high_m,
            # The name of its line, unless that is the main one, and what a message adds to its chainages.
            "line": self._track.alignment(segment.alignment).name if segment.alignment else "",
            "base_m": segment.alignment * ALIGNMENT_M,
            # Its directions: to the right, up its section, and of its usual traffic, or 0 for both.
            "sense": sense,
            "section_sense": sections.direction(axis.track.step(number, UP)),
            "traffic": run.traffic * sense if run else 0,
            "lane": run.lane if run else None,
            "outwards": self.outwards(number),
            # Chainage, x and lane, in rising chainage.
            "corners": [
                [round(n, 3) for n in (at_m, *self.place(number, at_m))] for at_m in places_m[::sense]
            ],
            # The segments beyond each end, with the direction in which a train enters them.
            "below": below,
            "above": above,
            "seams": [self.seam(number, way) for way in (DOWN, UP)],
        }

    def _scale(self) -> list[tuple[float, float]]:
        axis, track = self.axis, self._track
        platforms_m = sorted(
            axis.at_m(p.segment, at_m) for p in track.platforms for at_m in (p.low_m, p.high_m)
        )
        legs = [axis.spans[n] for n in axis.spans if n not in self.lanes.run_of]
        legs += self.lanes.slopes
        marks_m = {*platforms_m, *(end_m for span in legs for end_m in span)}
        marks_m |= {
            min(span[0] for span in axis.spans.values()),
            max(span[1] for span in axis.spans.values()),
        }
        for at_m in (axis.at_m(signal.segment, signal.at_m) for signal in track.signals):
            if bisect_right(platforms_m, at_m - _LONG_M) < bisect_left(platforms_m, at_m + _LONG_M):
                marks_m.add(at_m)
        ordered = sorted({round(mark_m, 3) for mark_m in marks_m})
        widths = [_width(high_m - low_m) for low_m, high_m in pairwise(ordered)]
        for left_m, right_m in legs:
            for n in range(*(bisect_left(ordered, round(end_m, 3)) for end_m in (left_m, right_m))):
                widths[n] = max(
                    widths[n], _NARROWEST_LEG * (ordered[n + 1] - ordered[n]) / (right_m - left_m)
                )
        scale = [(ordered[0], 0.0)]
        for at_m, width in zip(ordered[1:], widths, strict=True):
            scale.append((at_m, scale[-1][1] + width))
        return scale


def _width(length_m: float) -> float:
    width = _UNITS_A_METRE * min(length_m, math.sqrt(_SHORT_M * min(length_m, _LONG_M)))
    return max(width * (1 + math.log(max(1.0, length_m / _LONG_M))), _LEAST_UNITS_A_METRE * length_m)


def _between(corners: Sequence[tuple[float, float]], at: float) -> float:
    """On the straight line between two corners, which goes on beyond the first and the last."""
    after = min(max(bisect_right(corners, (at,)), 1), len(corners) - 1)
    (low, low_value), (high, high_value) = corners[after - 1 : after + 1]
    return low_value + (high_value - low_value) * (at - low) / (high - low)

"""The generated layout as an SVG drawing: the tracks, and under them the line's profile and the radio."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import ceil, floor
from unicodedata import east_asian_width
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from railbed.net.links.coverage import Coverage
from railbed.nodes.track.data import DOWN, UP, Segment
from railbed.topologies.run.radio import coverage_of
from railbed.topologies.run.system import System
from railbed.web.console.schematic import Schematic

_ZOOM, _LANE, _LEFT, _RIGHT, _TOP = 1.25, 92.0, 120.0, 60.0, 140.0
_STYLE = """
text { font: 10px system-ui, "Noto Sans CJK SC", sans-serif; fill: #56606b; text-anchor: middle }
.heading { font-size: 17px; font-weight: 600; fill: #14181d }
.heading, .left { text-anchor: start }
.station { font-size: 13px; font-weight: 600; fill: #14181d }
path { fill: none; stroke: #14181d }
.track { stroke-width: 2.5; stroke-linecap: round }
.unequipped { stroke: #98a1ab }
.signal, .balise, .platform, .stop { stroke: none }
.signal { fill: #c62f2f }
.balise { fill: #d99a00 }
.platform { fill: #9dbbdc }
.stop { fill: #1f5fa8 }
.seam { stroke-width: 1.5 }
.boundary { stroke: #7a4bc2; stroke-dasharray: 5 4 }
.rule { stroke: #d5dae0 }
.profile { stroke: #1f5fa8; stroke-width: 1.5 }
.stretch { stroke: #56606b; stroke-width: 6 }
.hole { stroke: #c62f2f; stroke-width: 6 }
"""
_KEY = {
    "signal": "m0 -4l9 4l-9 4z",
    "balise": "m2 -2h4v4h-4z",
    "stop": "m4 -4l4 4l-4 4l-4 -4z",
    "platform": "m-4 -4h14v8h-14z",
    "hole": "m-4 0h14",
}


def layout_svg(system: System) -> str:
    return _Drawing(system).text()


def _width(text: str, size: float = 10) -> float:
    return size * sum(1.0 if east_asian_width(letter) in "WF" else 0.64 for letter in text)


def _cell_edges_m(coverage: Coverage, segment: Segment) -> list[float]:
    if not coverage.cell_m:
        return [at_m for at_m in coverage.edges_m if segment.low_m <= at_m <= segment.high_m]
    first, last = ((at_m - coverage.edge_m) / coverage.cell_m for at_m in (segment.low_m, segment.high_m))
    return [coverage.edge_m + cell * coverage.cell_m for cell in range(ceil(first), floor(last) + 1)]


class _Room:
    """The boxes of the page that are in use, filed by column so that a long line costs no more per name."""

    _COLUMN = 100

    def __init__(self) -> None:
        self._boxes: dict[int, list[tuple[float, float, float, float]]] = defaultdict(list)

    def is_free(self, left: float, right: float, top: float, bottom: float) -> bool:
        near = (box for column in self._columns(left, right) for box in self._boxes[column])
        return not any(left < x1 and x0 < right and top < y1 and y0 < bottom for x0, x1, y0, y1 in near)

    def take(self, left: float, right: float, top: float, bottom: float) -> None:
        for column in self._columns(left, right):
            self._boxes[column].append((left, right, top, bottom))

    def take_line(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        """From left to right. A slope takes a staircase of small boxes."""
        steps = 1 + int(abs(end[1] - start[1]) // 8)
        xs, ys = (
            [a + (b - a) * n / steps for n in range(steps + 1)] for a, b in zip(start, end, strict=True)
        )
        for (left, right), heights in zip(pairwise(xs), pairwise(ys), strict=True):
            self.take(left, right, min(heights) - 2, max(heights) + 2)

    def _columns(self, left: float, right: float) -> range:
        return range(floor(left / self._COLUMN), floor(right / self._COLUMN) + 1)


class _Drawing:
    def __init__(self, system: System) -> None:
        self._topology, self._track = system.topology, system.layout.track
        # The same way up as on the console.
        keeps_left = system.descriptor.panel.load().keeps_left
        self._schematic = schematic = Schematic(
            self._track, self._topology.line.stations, keeps_left=keeps_left
        )
        self._axis, lanes = schematic.axis, [run.lane for run in schematic.lanes.runs]
        # The profile and the radio are those along the longest track.
        self._way = schematic.lanes.runs[0].segments
        self._low_m, self._high_m = self._axis.spans[self._way[0]][0], self._axis.spans[self._way[-1]][1]
        self._first_lane = min(lanes)
        self._bottom = self._lane_y(max(lanes)) + 50
        self._room = _Room()
        self._root = Element("svg", xmlns="http://www.w3.org/2000/svg")

    def text(self) -> str:
        root, line = self._root, self._topology.line
        SubElement(root, "title").text = line.name
        SubElement(root, "style").text = _STYLE
        SubElement(root, "rect", width="100%", height="100%", fill="#fff")
        self._label(20, 30, line.name, "heading")
        caption = "Up is to the right; plain line is drawn shorter."
        if not line.plan:
            caption = f"The signalling is generated by Railbed. {caption}"
        self._label(20, 48, caption, "left")
        for count, (kind, shape) in enumerate(_KEY.items()):
            self._path(f"key {kind}", f"M{24 + 75 * count} 64{shape}")
            self._label(38 + 75 * count, 67, "no coverage" if kind == "hole" else kind, "left")
        # The earlier have first choice of the room for their names.
        for draw in (self._tracks, self._stations, self._zones, self._lineside, self._sections):
            draw()
        self._profile()
        self._radio()
        width, height = (
            ceil(max(520.0, self._x(self._schematic.scale[-1][0]) + _RIGHT)),
            ceil(self._bottom + 20),
        )
        root.attrib |= {"width": str(width), "height": str(height), "viewBox": f"0 0 {width} {height}"}
        indent(root)
        return '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode") + "\n"

    def _stations(self) -> None:
        for platform in self._track.platforms:
            (low, y), (high, _) = sorted(
                self._at(platform.segment, m) for m in (platform.low_m, platform.high_m)
            )
            y += -17 if self._schematic.side(platform) < 0 else 9
            self._room.take(low, high, y, y + 8)
            self._path("platform", f"M{low:.1f} {y:.1f}H{high:.1f}v8H{low:.1f}z", platform.station)
        for plate in self._schematic.nameplates():
            x, posted = _LEFT + _ZOOM * plate.x, f"{plate.posted_m:,.0f} m"
            if plate.platform:
                platform = self._track.platforms[plate.platform - 1]
                y, side = self._at(platform.segment, platform.low_m)[1], self._schematic.side(platform)
                heights = [y + 4 + away * side for away in (46, -46, 32, -32)]
            else:
                heights = [_TOP - 44, _TOP - 60]
            if not self._name(x, heights, plate.name, "station"):
                self._label(x, heights[-1], plate.name, "station")
            if not plate.platform:
                self._name(x, [_TOP - 32], posted)

    def _zones(self) -> None:
        for boundary in self._track.boundaries:
            if boundary.direction == self._axis.senses[boundary.segment_before]:
                x, y = self._at(boundary.segment_before, boundary.at_m)
                top, bottom = (
                    (_TOP - 40, self._bottom - 10) if self._axis.track.one_axis else (y - 40, y + 40)
                )
                if self._lane_y(0) <= y <= self._lane_y(1):
                    top, bottom = min(top, self._lane_y(0) - 40), max(bottom, self._lane_y(1) + 40)
                self._path("boundary", f"M{x:.1f} {top}V{bottom}", f"{boundary.at_m:,.0f} m")
                self._name(x, [top - 4, bottom + 10], f"zone {boundary.from_zone} | zone {boundary.to_zone}")

    def _tracks(self) -> None:
        track, schematic = self._track, self._schematic
        for segment in track.segments:
            corners = [(self._x(at_m), self._lane_y(y)) for at_m, y in schematic.lanes.corners[segment.id]]
            about = f"{segment.name}: {segment.low_m:,.0f} to {segment.high_m:,.0f} m"
            kind = "track" if track.sections[segment.section - 1].zone else "track unequipped"
            self._path(kind, "M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in corners), about)
            for start, end in pairwise(corners):
                self._room.take_line(start, end)
            for direction in (DOWN, UP):
                way = direction * self._axis.senses[segment.id]
                x, y = corners[0 if way < 0 else -1]
                beyond = self._axis.track.ahead(self._axis.track.step(segment.id, direction))
                if seam := schematic.seam(segment.id, direction):
                    self._path("seam", f"M{x:.1f} {y - 6:.1f}l{6 * way} 6l{-6 * way} 6", f"goes on in {seam}")
                    self._name(x + way * (12 + _width(seam) / 2), [y + 3, y - 9, y + 15], seam)
                elif not beyond:
                    self._path("buffer track", f"M{x:.1f} {y - 6:.1f}v12")
                elif way > 0 and beyond[0].segment.section != segment.section:
                    self._path("joint", f"M{x:.1f} {y - 4:.1f}v8")

    def _sections(self) -> None:
        track, named = self._track, set[int]()
        legs = {leg for points in track.points for leg in (points.normal, points.reverse)}
        plain = (segment for segment in track.segments if segment.id not in legs)
        for segment in sorted(plain, key=lambda one: one.low_m - one.high_m):
            name, side = track.sections[segment.section - 1].name, self._schematic.outwards(segment.id)
            (low, y), (high, far_y) = (self._at(segment.id, at_m) for at_m in (segment.low_m, segment.high_m))
            if segment.section not in named and y == far_y and abs(high - low) > 8 * len(name):
                named.add(segment.section)
                self._name((low + high) / 2, [y + side * 13 + 3, y - side * 13 + 3], name)

    def _lineside(self) -> None:
        track, schematic, names = self._track, self._schematic, []
        for balise in track.balises:
            x, y = self._at(balise.segment, balise.at_m)
            self._path(
                "balise", f"M{x - 1.5:.1f} {y - 2:.1f}h3v4h-3z", f"balise {balise.id}: {balise.at_m:,.0f} m"
            )
        for signal in track.signals:
            (x, y), side = self._at(signal.segment, signal.at_m), schematic.outwards(signal.segment)
            tip, y = 9 * signal.direction * self._axis.senses[signal.segment], y + side * 11
            about = f"{signal.name}: {signal.at_m:,.0f} m"
            self._path("signal", f"M{x - tip:.1f} {y - 4:.1f}l{tip} 4l{-tip} 4z", about)
            self._room.take(min(x, x - tip), max(x, x - tip), y - 4, y + 4)
            names.append((x - tip / 2, [y + side * away + 3 for away in (12, 23, -23, -34)], signal.name))
        for points in track.points:
            x, y = self._at(points.toe, points.at_m)
            lane = schematic.place(points.toe, points.at_m)[1]
            side = 1 if any(other < lane for _, other in schematic.lanes.corners[points.reverse]) else -1
            x += 12 * points.facing * self._axis.senses[points.toe]
            names.append((x, [y + side * away + 3 for away in (11, 23, 34, -11)], points.name))
        for segment, name in schematic.crossings_apart():
            x, y = self._at(
                segment, (track.segments[segment - 1].low_m + track.segments[segment - 1].high_m) / 2
            )
            self._path("seam", f"M{x - 6:.1f} {y - 10:.1f}l12 20", f"crossing {name}")
            names.append((x, [y - 14, y + 21, y - 25, y + 32], name))
        stations = {plate.name for plate in schematic.nameplates()}
        for stop in track.stops:
            (x, y), side = self._at(stop.segment, stop.mark_m), schematic.outwards(stop.segment)
            self._path(
                "stop", f"M{x:.1f} {y - 5:.1f}l5 5l-5 5l-5 -5z", f"{stop.station}: {stop.mark_m:,.0f} m"
            )
            if stop.station not in stations:
                names.append((x, [y - side * away + 3 for away in (13, 24, -13)], stop.station))
        for name_at in names:
            self._name(*name_at)

    def _profile(self) -> None:
        axis, way = self._axis, self._way
        limits = self._within(axis.speed_limits(way))
        self._graph("limit", "km/h", [(at_m, kmh) for *ends_m, kmh in limits for at_m in ends_m])
        heights = [(self._low_m, 0.0)]
        for from_m, to_m, permille in self._within(axis.gradients(way)):
            # The scale bends at its marks, and so must a straight slope.
            bends_m = [at_m for at_m, _ in self._schematic.scale if from_m < at_m < to_m]
            start = heights[-1][1]
            heights += [(at_m, start + permille * (at_m - from_m) / 1000) for at_m in (*bends_m, to_m)]
        self._graph("height", "m", heights)
        for name, spans in (
            ("curves", axis.stretches(way, lambda line: [(one.from_m, one.to_m) for one in line.curves])),
            ("tunnels", axis.stretches(way, lambda line: [(one.from_m, one.to_m) for one in line.tunnels])),
            ("neutral sections", axis.stretches(way, lambda line: line.neutral_sections)),
        ):
            if spans:
                self._stretches("stretch", self._band(name), spans)

    def _radio(self) -> None:
        radio = self._topology.radio
        if not (radio.cell_m or radio.cell_edges_m or radio.holes):
            return
        for network in range(radio.networks):
            self._coverage(self._band(f"radio {'ab'[network]}"), coverage_of(radio, network, radio.networks))

    def _coverage(self, y: float, coverage: Coverage) -> None:
        segments = (self._track.segments[segment - 1] for segment in self._way)
        edges = {self._at(one.id, at_m)[0] for one in segments for at_m in _cell_edges_m(coverage, one)}
        for x in sorted(set(map(round, edges))):
            self._path("cell", f"M{x} {y - 6}v12", "edge of a cell")
        self._stretches("hole", y, self._axis.stretches(self._way, lambda _: coverage.holes_m))

    def _within(self, rows: Sequence[tuple[float, float]]) -> list[tuple[float, float, float]]:
        """(from, to, value) of rows that each hold up to the next, over the length of the drawing."""
        first = max(0, bisect_right(rows, (self._low_m, float("inf"))) - 1)
        shown = [rows[first], *(row for row in rows[first + 1 :] if row[0] < self._high_m)]
        ends_m = [self._low_m, *(at_m for at_m, _ in shown[1:]), self._high_m]
        return [(*ends, value) for ends, (_, value) in zip(pairwise(ends_m), shown, strict=True)]

    def _graph(self, name: str, unit: str, points: Sequence[tuple[float, float]]) -> None:
        least, most = min(0.0, *(value for _, value in points)), max(value for _, value in points)
        self._bottom += 30
        base = self._band(f"{name} ({unit})")
        places = (
            f"{self._x(at_m):.1f} {base - 36 * (value - least) / (most - least or 1):.1f}"
            for at_m, value in points
        )
        self._path("profile", "M" + "L".join(dict.fromkeys(places)))
        self._label(_LEFT - 18, base + 3, f"{least:.0f}")
        if most > least:
            self._label(_LEFT - 18, base - 33, f"{most:.0f}")

    def _band(self, name: str) -> float:
        """The y of a new row under the tracks."""
        self._bottom += 24
        self._label(20, self._bottom + 3, name, "left")
        self._path("rule", f"M{self._x(self._low_m):.1f} {self._bottom}H{self._x(self._high_m):.1f}")
        return self._bottom

    def _stretches(self, kind: str, y: float, stretches: Iterable[tuple[float, float]]) -> None:
        for from_m, to_m in stretches:
            low, high = self._x(from_m), self._x(to_m)
            self._path(kind, f"M{low:.1f} {y}h{max(0.7, high - low):.1f}", f"{from_m:,.0f} to {to_m:,.0f} m")

    def _x(self, at_m: float) -> float:
        """Of a place on the axis."""
        return _LEFT + _ZOOM * self._schematic.x(at_m)

    def _lane_y(self, lane: float) -> float:
        return _TOP + 10 + _LANE * (lane - self._first_lane)

    def _at(self, segment: int, chainage_m: float) -> tuple[float, float]:
        x, lane = self._schematic.place(segment, chainage_m)
        return _LEFT + _ZOOM * x, self._lane_y(lane)

    def _name(self, x: float, heights: Sequence[float], text: str, kind: str = "") -> bool:
        """At the first of these heights that is free. With none, it is left out."""
        size = 13 if kind == "station" else 10
        half = _width(text, size) / 2 + 1
        for y in heights:
            if self._room.is_free(x - half, x + half, y - 0.8 * size, y + 0.2 * size):
                self._room.take(x - half, x + half, y - 0.8 * size, y + 0.2 * size)
                self._label(x, y, text, kind)
                return True
        return False

    def _path(self, kind: str, shape: str, about: str = "") -> None:
        path = SubElement(self._root, "path", {"class": kind, "d": shape})
        if about:
            SubElement(path, "title").text = about

    def _label(self, x: float, y: float, text: str, kind: str = "") -> None:
        attributes = {"x": f"{x:.1f}", "y": f"{y:.1f}"} | ({"class": kind} if kind else {})
        SubElement(self._root, "text", attributes).text = text

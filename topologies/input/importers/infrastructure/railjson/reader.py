"""Reads a RailJSON document into a plan. Each object keeps its id as its name."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

import msgspec

from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown
from railbed.topologies.input.importers.infrastructure.draft import Draft, Spot, TrackEnd
from railbed.topologies.input.importers.infrastructure.junctions import Pair, connect
from railbed.topologies.input.importers.infrastructure.railjson import records as osrd
from railbed.topologies.input.importers.infrastructure.railjson.records import id_of
from railbed.topologies.input.importers.infrastructure.siting import Siting
from railbed.topologies.plans.format.records import (
    WAYS,
    CurveRow,
    GradientRow,
    Lies,
    LimitRow,
    Mistake,
    Plan,
    RouteRow,
    SignalRow,
    StretchRow,
    TrackRow,
)

_Record = TypeVar("_Record", bound=msgspec.Struct)
_Waypoint = TypeVar("_Waypoint", bound=osrd.Waypoint)

_DIRECTIONS = {"START_TO_STOP": UP, "STOP_TO_START": DOWN}
_CROSSING = ["A1-B1", "A2-B2"]
# The types that files need not define: their groups, and the ports that each joins.
_BUILT_IN = {
    "link": {"STATIC": ["A-B"]},
    "point_switch": {"A_B1": ["A-B1"], "A_B2": ["A-B2"]},
    "crossing": {"STATIC": _CROSSING},
    "single_slip_switch": {"STATIC": _CROSSING, "A1_B2": ["A1-B2"]},
    "double_slip_switch": {f"{a}_{b}": [f"{a}-{b}"] for a in ("A1", "A2") for b in ("B1", "B2")},
}
_METRES_A_DEGREE = 111_195.0
# A route that is longer than this has missed its exit.
_LONGEST_ROUTE_M = 1e6


def read(document: Mapping[str, object], path: Path, train_m: float) -> tuple[Plan, tuple[str, ...]]:
    """The plan, and notes on what was assumed. Platforms are made for a train of this length."""
    if str(document.get("version")).partition(".")[0] == "1":
        raise InputError(f"{path}: this is RailJSON 1, and Railbed reads 2.2 and later. Export it again.")
    return _Reader(document, path).read(train_m)


class _Reader:
    def __init__(self, document: Mapping[str, object], path: Path) -> None:
        self._document, self._draft = document, Draft(path)
        # By switch and group.
        self._pairs: dict[str, dict[str, list[Pair]]] = {}

    def read(self, train_m: float) -> tuple[Plan, tuple[str, ...]]:
        draft = self._draft
        sections = list(self._each("track_sections", osrd.TrackSection))
        for place, section in sections:
            self._track(place, section)
        self._join()
        buffers = {}
        for place, buffer, spot in self._located("buffer_stops", osrd.Waypoint):
            buffers[buffer.id] = spot
            draft.add_buffer(buffer.id, place, spot)
        siting = Siting(draft)
        for place, detector, spot in self._located("detectors", osrd.Waypoint):
            if detector.id in siting.detectors:
                self._mistake(place, f"there are two detectors {shown(detector.id)}. Rename one.")
            siting.add_detector(detector.id, place, spot)
        siting.add_signals(self._signals())
        for place, route in self._each("routes", osrd.Route):
            self._route(place, route, siting, buffers)
        siting.signal_departures()
        self._stations(siting, train_m)
        self._limits()
        self._neutral_sections()
        self._draw([section for _, section in sections])
        return draft.finish()

    def _mistake(self, place: str, text: str) -> None:
        self._draft.mistakes.append(Mistake(place, text))

    def _each(self, key: str, kind: type[_Record]) -> Iterator[tuple[str, _Record]]:
        items = self._document.get(key) or []
        if not isinstance(items, list):
            self._mistake(f"{self._draft.path}, {key}", f"this is {shown(items)}. Write a list.")
            return
        for number, item in enumerate(items, 1):
            place = f"{self._draft.path}, {key}, item {number}"
            try:
                yield place, msgspec.convert(item, kind)
            except (msgspec.ValidationError, UnicodeError) as error:
                name = f" ({shown(item['id'])})" if isinstance(item, dict) and "id" in item else ""
                self._mistake(place + name, f"{shown(str(error))[1:-1]}. Write it as OSRD's schema has it.")

    def _located(self, key: str, kind: type[_Waypoint]) -> Iterator[tuple[str, _Waypoint, Spot]]:
        for place, item in self._each(key, kind):
            if spot := self._draft.spot(f"{place} ({shown(item.id)})", id_of(item.track), item.position):
                yield place, item, spot

    def _span(self, place: str, track: str, begin_m: float, end_m: float) -> tuple[float, float] | None:
        first = self._draft.spot(place, track, min(begin_m, end_m))
        last = first and self._draft.spot(place, track, max(begin_m, end_m))
        return (first.at_m, last.at_m) if first and last and first != last else None

    def _track(self, place: str, section: osrd.TrackSection) -> None:
        draft, line = self._draft, section.id
        draft.add_track(TrackRow(name=line, place=place), section.length)
        for number, slope in enumerate(section.slopes, 1):
            here = f"{place} ({shown(line)}), slope {number}"
            if slope.gradient and (span := self._span(here, line, slope.begin, slope.end)):
                draft.add(
                    GradientRow(place=here, line=line, from_m=span[0], to_m=span[1], permille=slope.gradient)
                )
        for number, bend in enumerate(section.curves, 1):
            here = f"{place} ({shown(line)}), curve {number}"
            if bend.radius and (span := self._span(here, line, bend.begin, bend.end)):
                draft.add(CurveRow(place=here, line=line, from_m=span[0], to_m=span[1], radius_m=bend.radius))

    def _join(self) -> None:
        types = {
            name: {group: [tuple(pair.split("-")) for pair in pairs] for group, pairs in groups.items()}
            for name, groups in _BUILT_IN.items()
        }
        for key in ("switch_types", "extended_switch_types"):
            for _, own in self._each(key, osrd.SwitchType):
                types[own.id] = {
                    group: [(c.src, c.dst) for c in pairs] for group, pairs in own.groups.items()
                }
        for place, switch in self._each("switches", osrd.Switch):
            self._switch(place, switch, types)
        for place, link in self._each("track_section_links", osrd.Link):
            one, other = self._end(place, link.src), self._end(place, link.dst)
            # The oldest versions list a link for each way through a switch too.
            if one and other and other not in self._draft.onward.get(one, ()):
                self._connect("", place, [(one, other)])

    def _switch(
        self, place: str, switch: osrd.Switch, types: Mapping[str, Mapping[str, list[tuple[str, ...]]]]
    ) -> None:
        here, groups = f"{place} ({shown(switch.id)})", types.get(id_of(switch.switch_type))
        if groups is None:
            self._mistake(
                here, f"there is no type {shown(id_of(switch.switch_type))}. Define it, or correct it."
            )
            return
        ports = {port for pairs in groups.values() for pair in pairs for port in pair}
        if missing := sorted(ports - switch.ports.keys()):
            self._mistake(here, f"its type has the port {shown(missing[0])}. Name the track that meets it.")
            return
        ends = {port: end for port in sorted(ports) if (end := self._end(here, switch.ports[port]))}
        if len(ends) == len(ports):
            own = {
                group: [(ends[one], ends[other]) for one, other in pairs] for group, pairs in groups.items()
            }
            if self._connect(switch.id, place, [pair for pairs in own.values() for pair in pairs]):
                self._pairs[switch.id] = own

    def _connect(self, name: str, place: str, pairs: list[Pair]) -> bool:
        for one, other in pairs:
            if taken := [end for end in (one, other) if end in self._draft.onward or one == other]:
                end = f"the {taken[0].end} of {shown(taken[0].track)}"
                self._mistake(place, f"{end} is joined twice. Check each port's track and endpoint.")
                return False
        connect(self._draft, name, place, pairs)
        return True

    def _end(self, place: str, port: osrd.Endpoint) -> TrackEnd | None:
        spot = self._draft.spot(place, id_of(port.track), 0.0)
        return TrackEnd(spot.track, "start" if port.endpoint == "BEGIN" else "end") if spot else None

    def _signals(self) -> Iterator[SignalRow]:
        names = set()
        for place, signal, spot in self._located("signals", osrd.Signal):
            settings = [
                {key: str(value).lower() == "true" for key, value in one.settings.items()}
                for one in signal.logical_signals or ()
            ]
            if signal.id in names:
                self._mistake(place, f"there are two signals {shown(signal.id)}. Rename one.")
            elif settings and all(one.get("distant") for one in settings):
                self._draft.note("distant signals are left out", signal.id)
            else:
                names.add(signal.id)
                # "Nf" marks a signal that may not be passed at stop.
                is_main = not settings or any(one.get("Nf", True) for one in settings)
                yield SignalRow(
                    name=signal.id,
                    place=place,
                    track=spot.track,
                    at_m=spot.at_m,
                    direction=WAYS[_DIRECTIONS[signal.direction]],
                    kind="main" if is_main else "block",
                    sighting_m=signal.sight_distance,
                )

    def _route(self, place: str, route: osrd.Route, siting: Siting, buffers: Mapping[str, Spot]) -> None:
        here, first, last = f"{place} ({shown(route.id)})", route.entry_point, route.exit_point
        begins_at_buffer, ends_at_buffer = first.type == "BufferStop", last.type == "BufferStop"
        for point, is_buffer in ((first, begins_at_buffer), (last, ends_at_buffer)):
            if point.id not in (buffers if is_buffer else siting.detectors):
                what = "buffer stop" if is_buffer else "detector"
                self._mistake(here, f"there is no {what} {shown(point.id)}. Correct the name.")
                return
        given = route.entry_point_direction or (route.path[0].direction if route.path else None)
        if given is None:
            self._mistake(here, 'it has no "entry_point_direction". Add it.')
            return
        if (lies := self._lies(here, route)) is None:
            return
        direction, entry, goal = _DIRECTIONS[given], first.id, last.id
        if not ends_at_buffer:
            start = buffers[entry] if begins_at_buffer else siting.detectors[entry]
            walk = siting.ahead(start, direction, _LONGEST_ROUTE_M, dict(lies))
            passed = (one for one in walk if one.spot == siting.detectors[goal])
            if not (reached := next((one for one in passed if one.after_m or goal != entry), None)):
                self._mistake(here, f"it does not reach {shown(goal)}. Check its direction and its switches.")
                return
            goal = siting.signal_at(goal, reached.direction).name
        if not begins_at_buffer:
            entry = siting.signal_at(entry, direction).name
        self._draft.add(
            RouteRow(name=route.id, place=place, entry=entry, exit=goal, points=lies, derive_flank=True)
        )

    def _lies(self, place: str, route: osrd.Route) -> Lies | None:
        pairs = [
            (
                TrackEnd.ahead(id_of(before.track), _DIRECTIONS[before.direction]),
                TrackEnd.ahead(id_of(after.track), -_DIRECTIONS[after.direction]),
            )
            for before, after in pairwise(route.path)
        ]
        for switch, group in route.switches_directions.items():
            if group not in self._pairs.get(switch, ()):
                what = f"group {shown(group)} of the " if switch in self._pairs else ""
                self._mistake(place, f"there is no {what}switch {shown(switch)}. Correct the name.")
                return None
            pairs += self._pairs[switch][group]
        onward = self._draft.onward
        return tuple(lie for one, other in pairs for lie in onward.get(one, {}).get(other, ()))

    def _stations(self, siting: Siting, train_m: float) -> None:
        points = list(self._each("operational_points", osrd.OperationalPoint))
        names = Counter(_title(point) for _, point in points)
        for place, point in points:
            station = _title(point) if names[_title(point)] == 1 else point.id
            for part in point.parts:
                if spot := self._draft.spot(f"{place} ({shown(point.id)})", id_of(part.track), part.position):
                    siting.add_platform(station, place, spot, train_m)

    def _limits(self) -> None:
        draft = self._draft
        for place, section in self._each("speed_sections", osrd.SpeedSection):
            here, speed_mps = f"{place} ({shown(section.id)})", section.speed_limit or section.speed
            if section.speed_limit_by_tag:
                draft.note("limits for trains with a tag are left out", section.id)
            if speed_mps is None:
                continue
            kmh = round(speed_mps * 3.6, 3)
            if section.on_routes:
                draft.note("limits on some routes hold for every train", section.id)
            for part in section.track_ranges:
                if span := self._span(here, line := id_of(part.track), part.begin, part.end):
                    way = WAYS.get(_DIRECTIONS.get(part.applicable_directions, 0))
                    draft.add(
                        LimitRow(place=here, line=line, from_m=span[0], to_m=span[1], kmh=kmh, direction=way)
                    )

    def _neutral_sections(self) -> None:
        """Each direction has its own, and Railbed's hold both ways, so those that overlap become one."""
        spans: dict[str, list[tuple[float, float, str]]] = defaultdict(list)
        for place, section in self._each("neutral_sections", osrd.NeutralSection):
            for part in section.track_ranges:
                if span := self._span(place, id_of(part.track), part.begin, part.end):
                    spans[id_of(part.track)].append((*span, place))
        for line, some in spans.items():
            merged = sorted(some)[:1]
            for from_m, to_m, place in sorted(some)[1:]:
                if from_m <= merged[-1][1]:
                    merged[-1] = (merged[-1][0], max(merged[-1][1], to_m), merged[-1][2])
                else:
                    merged.append((from_m, to_m, place))
            self._draft.add(*(StretchRow(place=at, line=line, from_m=a, to_m=b) for a, b, at in merged))

    def _draw(self, sections: list[osrd.TrackSection]) -> None:
        """In metres east and north of the first point."""
        lines = {one.id: one.geo.coordinates for one in sections if one.geo and one.geo.coordinates}
        if lines:
            west, south = next(iter(lines.values()))[0][:2]
            east_m = _METRES_A_DEGREE * math.cos(math.radians(south))
            for track, line in lines.items():
                self._draft.draw(
                    track, [((p[0] - west) * east_m, (p[1] - south) * _METRES_A_DEGREE) for p in line]
                )


def _title(point: osrd.OperationalPoint) -> str:
    identifier = point.extensions.identifier if point.extensions else None
    return (point.name or (identifier.name if identifier else "")).strip() or point.id

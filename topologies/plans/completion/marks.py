"""Buffer stops, platforms and stopping marks."""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

from msgspec.structs import replace

from railbed.nodes.track.data import DOWN, UP, Platform
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.survey import Run, Survey
from railbed.topologies.plans.format.records import SIGNS, BufferRow, Plan, PlatformRow, StopRow

# A platform is this much longer than the train at each end.
_SPARE_M = 1.0
# The least from a train at its mark to a signal or a buffer stop.
_NEAREST_M = 5.0
_MOST_POINTS_TO_TURNBACK = 4


def with_buffers(survey: Survey) -> Plan:
    compiled, plan = survey.compiled, survey.plan
    open_ends = [
        (compiled.track_name(segment.id), way)
        for segment in compiled.track.segments
        for way in (DOWN, UP)
        if (segment.id, way) not in compiled.buffers
        and not survey.track.ahead(survey.track.step(segment.id, way))
    ]
    added = (
        BufferRow(track=track, track_end="end" if way == UP else "start", generated=True)
        for track, way in open_ends
    )
    return replace(plan, buffers=(*plan.buffers, *added))


def with_platforms(survey: Survey) -> Plan:
    """For a plan with none: one at each mark that is for passengers, or else stations of our own."""
    plan, length_m = survey.plan, survey.needs.length_m
    if plan.platforms:
        return plan
    beside = []
    for stop in plan.stops:
        location = survey.compiled.pieces.location(stop.track, stop.at_m, way := SIGNS[stop.direction])
        role = survey.track.segments[location.segment].role if location else None
        if role == "platform" or (role == "line" and not stop.turns_back):
            beside.append(_platform(stop.station, stop.track, stop.at_m - way * length_m / 2, length_m))
    return replace(plan, platforms=tuple(beside or _stations(survey)))


def _platform(station: str, track: str, middle_m: float, length_m: float) -> PlatformRow:
    half_m = length_m / 2 + _SPARE_M
    from_m, to_m = round(middle_m - half_m, 3), round(middle_m + half_m, 3)
    return PlatformRow(station=station, track=track, from_m=from_m, to_m=to_m, generated=True)


def _stations(survey: Survey) -> Iterator[PlatformRow]:
    """On the tracks that have the role, or else two, on the longest stretches."""
    length_m, numbers = survey.needs.length_m, count(1)
    tracks = {piece.track: None for piece in survey.compiled.pieces.all if piece.track.row.role == "platform"}
    for track in tracks:
        yield _platform(track.row.name, track.row.name, (track.low_m + track.high_m) / 2, length_m)
    room_m = length_m + 2 * (STANDOFF_M + _SPARE_M)
    fitting = [
        run
        for run in survey.stretches
        if run.to_m - run.from_m >= room_m
        and (run.key in survey.worked or run.reversed().key in survey.worked)
        and run.path.first.segment.role == "line"
    ]
    longest = [] if tracks else sorted(fitting, key=lambda run: run.from_m - run.to_m)[:2]
    for run in longest:
        span_m = run.to_m - run.from_m
        for share in (0.25, 0.75) if len(longest) == 1 and span_m >= 2 * room_m else (0.5,):
            spot = survey.spot(run.path, run.from_m + share * span_m)
            yield _platform(f"Station {next(numbers)}", spot["track"], spot["at_m"], length_m)


def with_stops(survey: Survey) -> Plan:
    """Marks at each platform that has none. A plan that turns no train back gets turnback marks too."""
    return _Marks(survey).plan()


class _Marks:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._needs = survey, survey.needs
        self._platforms = list(survey.compiled.platform_rows)
        self._served = {stop.platform for stop in survey.track.data.stops}
        self._turns = not any(stop.turns_back for stop in survey.track.data.stops)
        self._added: list[StopRow] = []

    def plan(self) -> Plan:
        survey, plan = self._survey, self._survey.plan
        if self._turns or any(one.id not in self._served for one in survey.track.data.platforms):
            for run in survey.worked.values():
                self._along(run)
        if not self._added:
            return plan
        changed = {
            id(old): new for old, new in zip(survey.compiled.platform_rows, self._platforms, strict=True)
        }
        platforms = tuple(changed.get(id(row), row) for row in plan.platforms)
        return replace(plan, platforms=platforms, stops=(*plan.stops, *self._added))

    def _along(self, run: Run) -> None:
        survey, length_m = self._survey, self._needs.length_m
        platforms = survey.platforms_on(run)
        last = platforms[-1] if platforms and run.exit_m is None and self._turns else None
        for one in platforms:
            from_m, to_m, platform = one
            if platform.id in self._served:
                continue
            if one is last:
                self._at_platform(run, self._arrival_m(run, from_m, to_m), platform, turns_back=True)
            elif one is platforms[0] and run.entry_m is None and self._turns:
                self._at_platform(run, length_m - self._arrival_m(run.reversed(), -to_m, -from_m), platform)
            else:
                self._at_platform(run, self._through_m(run, from_m, to_m), platform)
        if not self._turns:
            return
        if last and last[2].id in self._served:
            self._beyond_platform(run)
        elif run.exit_m is None and not platforms and not survey.stops_on(run):
            self._in_dead_end(run)
        for at_m, _ in survey.signals_on(run):
            segment = run.path.step_at(at_m).segment
            if segment.role == "transfer" and not survey.stops_on(run):
                self._add(run, at_m - STANDOFF_M, survey.compiled.track_name(segment.id))

    def _arrival_m(self, run: Run, from_m: float, to_m: float) -> float:
        """Well short of the buffer stop, but with the tail inside the signal that lets it out again."""
        mark_m = self._beside_m(from_m, to_m, run.to_m - self._needs.protection_m)
        exits_m = [
            -at_m for at_m, _ in self._survey.signals_on(run.reversed()) if -at_m < (from_m + to_m) / 2
        ]
        inside_m = max(exits_m, default=run.from_m) + _NEAREST_M + self._needs.length_m
        return min(max(mark_m, inside_m), run.to_m - _NEAREST_M)

    def _through_m(self, run: Run, from_m: float, to_m: float) -> float:
        """Short of the next signal, whether that is there or is to come."""
        signals_m = [at_m for at_m, _ in self._survey.signals_on(run) if at_m > (from_m + to_m) / 2]
        signal_m = min(signals_m, default=math.inf if run.exit_m == 0 else run.to_m)
        return min(self._beside_m(from_m, to_m, signal_m - STANDOFF_M), signal_m - _NEAREST_M)

    def _beside_m(self, from_m: float, to_m: float, wished_m: float) -> float:
        """The nearest mark to a wish at which the train is beside the platform."""
        return min(to_m - _SPARE_M, max(wished_m, from_m + _SPARE_M + self._needs.length_m))

    def _at_platform(self, run: Run, mark_m: float, platform: Platform, *, turns_back: bool = False) -> None:
        row, rear_m = self._platforms[platform.id - 1], self._needs.rear_berth_m
        if not row.rear_berth_m and platform.high_m - platform.low_m >= self._needs.length_m:
            row = replace(row, rear_berth_m=0.0 if run.is_dead_end else rear_m)
        if self._survey.spot(run.path, mark_m)["track"] != row.track or run.exit_m is None:
            # Its place alone may not tell whose mark it is.
            row = replace(row, name=row.name or f"{row.station} {platform.id}")
        self._platforms[platform.id - 1] = row
        is_last = platform is self._survey.platforms_on(run)[-1][2] and self._leads_to_turnback(run)
        self._add(run, mark_m, row.station, platform=row.name, turns_back=turns_back, before_turnback=is_last)

    def _beyond_platform(self, run: Run) -> None:
        """The plan's own last mark does not turn trains back, so one beyond it does, if there is room."""
        for last_m, stop in self._survey.stops_on(run)[-1:]:
            mark_m = last_m + 3 * STANDOFF_M + self._needs.length_m
            if mark_m <= run.to_m - self._needs.protection_m:
                self._add(run, mark_m, stop.station, turns_back=True)

    def _in_dead_end(self, run: Run) -> None:
        if (mark_m := self._survey.turnback_m(run)) is not None:
            segment = run.path.step_at(mark_m).segment
            station = self._station_before(run) if segment.role in ("line", "turnback") else ""
            self._add(run, mark_m, station or self._survey.compiled.track_name(segment.id), turns_back=True)

    def _station_before(self, run: Run) -> str:
        survey, runs = self._survey, [run.reversed()]
        seen = {runs[0].key}
        for one in runs:
            if platforms := survey.platforms_on(one):
                return platforms[0][2].station
            runs += [other for other in survey.following(one) if other.key not in seen]
            seen.update(other.key for other in survey.following(one))
        return ""

    def _add(self, run: Run, mark_m: float, station: str, **about: Any) -> None:
        spot, way = self._survey.spot(run.path, mark_m), self._survey.way(run.path, mark_m)
        self._added.append(StopRow(**spot, station=station, direction=way, **about))

    def _leads_to_turnback(self, run: Run) -> bool:
        """Whether trains go on from it to a dead end with no platform, past nothing but points."""
        survey, runs = self._survey, [run]
        for _ in range(_MOST_POINTS_TO_TURNBACK):
            runs = [one for before in runs for one in survey.following(before) if one.key in survey.worked]
            if any(survey.platforms_on(one) for one in runs):
                return False
            if any(one.exit_m is None for one in runs):
                return True
        return False

"""The plan of a track that a generator has laid: the same that a user could have written."""

from collections.abc import Iterable, Iterator

from msgspec.structs import asdict

from railbed.nodes.track.data import DOWN, UP, Lie, Segment, TrackData
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.format.records import (
    WAYS,
    BaliseRow,
    CrossingRow,
    CurveRow,
    End,
    GradientRow,
    JointRow,
    Lies,
    LimitRow,
    Plan,
    PlatformRow,
    PointsRow,
    RouteRow,
    SectionRow,
    SignalRow,
    StopRow,
    StretchRow,
    TrackRow,
    TunnelRow,
)

_ENDS: dict[int, End] = {UP: "end", DOWN: "start"}


def plan_of(track: TrackData) -> Plan:
    """Each segment becomes a track. All must have names of their own, and run the same way."""
    return _Rows(track).plan()


def rounded_m(at_m: float) -> float:
    """Without the binary noise of the sums that led to it."""
    return round(at_m, 9) + 0.0


class _Rows:
    def __init__(self, track: TrackData) -> None:
        self._track = track
        self._names = {segment.id: segment.name for segment in track.segments}

    def plan(self) -> Plan:
        track, names, lines = self._track, self._names, (self._track, *self._track.other_alignments)
        return Plan(
            tracks=tuple(map(self._track_row, track.segments)),
            joints=tuple(
                JointRow(track=one.name, next=names[one.above]) for one in track.segments if one.above
            ),
            points=tuple(
                PointsRow(
                    id=one.id,
                    name=one.name,
                    toe=names[one.toe],
                    toe_end=_ENDS[one.facing],
                    normal=names[one.normal],
                    reverse=names[one.reverse],
                )
                for one in track.points
            ),
            crossings=tuple(
                CrossingRow(name=one.name, track=names[one.segments[0]], other=names[one.segments[1]])
                for one in track.crossings
            ),
            sections=tuple(
                SectionRow(id=one.id, name=one.name, zone=one.zone, unsignalled=WAYS.get(one.depot_direction))
                for one in track.sections
            ),
            signals=tuple(self._signals()),
            balises=tuple(
                BaliseRow(
                    id=one.id,
                    track=names[one.segment],
                    at_m=rounded_m(one.at_m),
                    signal=self._signal(one.signal),
                )
                for one in track.balises
            ),
            platforms=tuple(self._platforms()),
            stops=tuple(self._stops()),
            routes=tuple(self._routes()),
            speed_limits=tuple(
                LimitRow(line=line.name, from_m=from_m, kmh=kmh)
                for line in lines
                for from_m, kmh in line.speed_limits
            ),
            gradients=tuple(
                GradientRow(line=line.name, from_m=from_m, permille=permille)
                for line in lines
                for from_m, permille in line.gradients
            ),
            curves=tuple(CurveRow(line=line.name, **asdict(one)) for line in lines for one in line.curves),
            tunnels=tuple(TunnelRow(line=line.name, **asdict(one)) for line in lines for one in line.tunnels),
            neutral_sections=tuple(
                StretchRow(line=line.name, from_m=low_m, to_m=high_m)
                for line in lines
                for low_m, high_m in line.neutral_sections
            ),
        )

    def _track_row(self, segment: Segment) -> TrackRow:
        return TrackRow(
            name=segment.name,
            from_m=segment.low_m,
            to_m=segment.high_m,
            line=self._track.alignment(segment.alignment).name,
            role=segment.role,
            limit_kmh=segment.limit_kmh,
            section=self._track.sections[segment.section - 1].name,
        )

    def _signals(self) -> Iterator[SignalRow]:
        for one in self._track.signals:
            standoff_m = round((one.at_m - one.wait_m) * one.direction, 3)
            yield SignalRow(
                id=one.id,
                name=one.name,
                track=self._names[one.segment],
                at_m=one.at_m + 0.0,
                direction=WAYS[one.direction],
                standoff_m=None if standoff_m == STANDOFF_M else standoff_m,
                overlap_m=rounded_m(abs(one.overlap_end_m - one.at_m)) if one.overlap else 0.0,
                overlap_points=self._lies(one.overlap_points),
            )

    def _platforms(self) -> Iterator[PlatformRow]:
        for one in self._track.platforms:
            yield PlatformRow(
                id=one.id,
                station=one.station,
                track=self._names[one.segment],
                from_m=rounded_m(one.low_m),
                to_m=rounded_m(one.high_m),
                direction=WAYS[one.direction],
                side="both" if one.both_sides else "left" if one.on_left else "right",
                rear_berth_m=one.rear_berth_m,
            )

    def _stops(self) -> Iterator[StopRow]:
        for one in self._track.stops:
            yield StopRow(
                id=one.id,
                station=one.station,
                track=self._names[one.segment],
                at_m=rounded_m(one.mark_m),
                direction=WAYS[one.direction],
                turns_back=one.turns_back,
                before_turnback=one.before_turnback,
            )

    def _routes(self) -> Iterator[RouteRow]:
        for one in self._track.routes:
            yield RouteRow(
                id=one.id,
                name=one.name,
                entry=self._signal(one.signal),
                exit=self._signal(one.exit_signal),
                points=self._lies(one.points),
                sections=self._sections(one.sections),
                must_be_clear=self._sections(one.must_be_clear),
                called_by=self._sections(one.called_by),
                to_depot=one.to_depot,
            )

    def _signal(self, number: int) -> str:
        return self._track.signals[number - 1].name if number else ""

    def _sections(self, numbers: Iterable[int]) -> tuple[str, ...]:
        return tuple(self._track.sections[number - 1].name for number in numbers)

    def _lies(self, lies: Iterable[tuple[int, Lie]]) -> Lies:
        points = self._track.points
        return tuple((points[n - 1].name, "normal" if lie == Lie.NORMAL else "reverse") for n, lie in lies)

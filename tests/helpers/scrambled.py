"""The same railway with other chainages: each segment is moved to one of its own, and half are turned round.

Nothing that a train does may depend on that, so a run on a scrambled track must make the same stops.
"""

import dataclasses
from contextlib import contextmanager
from random import Random
from unittest import mock

import pytest
from msgspec.structs import replace

import railbed
from railbed.nodes.track.data import Alignment
from railbed.topologies.systems.registry import SYSTEMS


@contextmanager
def scrambled(seed):
    """Within it, every metro that is built or run is laid out as usual, and then scrambled."""

    def scrambling(system):
        def lay_out(topology):
            layout = system.lay_out(topology)
            return Scrambler(layout.track, seed).layout(layout)

        return dataclasses.replace(system, lay_out=lay_out)

    with mock.patch.dict(SYSTEMS, {name: scrambling(SYSTEMS[name]) for name in ("cbtc", "fao", "maglev")}):
        yield


def assert_same_stops(topology, *, scrambles=(1,), within_s=1.0, **settings):
    """Runs it plain and scrambled. Each run must pass, and each train stop where and when it did."""

    def stops():
        events = railbed.run(topology, clock="virtual", **settings).events("stopped")
        return sorted((e["train"], e["t"], e["station"], e["error_m"]) for e in events)

    expected = stops()
    assert expected
    for seed in scrambles:
        with scrambled(seed):
            assert stops() == [
                (train, pytest.approx(t, abs=within_s), station, pytest.approx(error_m, abs=0.1))
                for train, t, station, error_m in expected
            ]


class Scrambler:
    def __init__(self, track, seed):
        random = Random(seed)
        self._track = track
        # By segment: its new chainage is sign * old + base. Whole bases keep the sums nearly exact.
        self._signs = {one.id: random.choice((1, -1)) for one in track.segments}
        self._bases_m = {one.id: float(random.randrange(-50_000, 50_000)) for one in track.segments}

    def at_m(self, segment, at_m):
        return self._signs[segment] * at_m + self._bases_m[segment]

    def direction(self, segment, direction):
        return self._signs[segment] * direction

    def placed(self, record, segment, *places, directions=("direction",)):
        """A record that lies on a segment, with these fields for its chainages."""
        return replace(
            record,
            **{name: self.at_m(segment, getattr(record, name)) for name in places},
            **{name: self.direction(segment, getattr(record, name)) for name in directions},
        )

    def layout(self, layout):
        changes = {
            "track": self.track(),
            "circuits": tuple(map(self._circuit, layout.circuits)),
            "berths": tuple(map(self._berth, layout.berths)),
            "starts": tuple(map(self._berth, layout.starts)),
        }
        if site := getattr(layout, "site", None):
            changes["site"] = replace(site, depot=site.depot and self._depot(site.depot))
        return dataclasses.replace(layout, **changes)

    def track(self):
        track = self._track
        first_of = {one.section: one.id for one in reversed(track.segments)}
        return replace(
            track,
            segments=tuple(map(self._segment, track.segments)),
            sections=tuple(
                self.placed(one, first_of[one.id], directions=["depot_direction"])
                if one.depot_direction
                else one
                for one in track.sections
            ),
            points=tuple(map(self._points, track.points)),
            signals=tuple(
                self.placed(one, one.segment, "at_m", "wait_m", "overlap_end_m") for one in track.signals
            ),
            routes=tuple(self.placed(one, track.signals[one.signal - 1].segment) for one in track.routes),
            balises=tuple(self.placed(one, one.segment, "at_m", directions=()) for one in track.balises),
            platforms=tuple(map(self._platform, track.platforms)),
            stops=tuple(self.placed(one, one.segment, "mark_m") for one in track.stops),
            boundaries=tuple(self.placed(one, one.segment_before, "at_m") for one in track.boundaries),
            other_alignments=tuple(map(self._alignment, track.segments)),
            # Whatever still reads these is found out.
            speed_limits=((0.0, 5.0),),
            gradients=((0.0, 0.0),),
            curves=(),
            tunnels=(),
            neutral_sections=(),
        )

    def _circuit(self, one):
        return replace(one, headings=tuple((at, self.direction(at, way)) for at, way in one.headings))

    def _berth(self, one):
        return one._replace(
            head_m=self.at_m(one.segment, one.head_m), direction=self.direction(one.segment, one.direction)
        )

    def _depot(self, depot):
        *stabling, wash = (self.placed(one, one.segment, "door_m", directions=()) for one in depot.roads)
        return replace(
            depot, stabling=tuple(stabling), wash=wash, washer_m=self.at_m(wash.segment, depot.washer_m)
        )

    def _span(self, segment, low_m, high_m):
        return tuple(sorted((self.at_m(segment, low_m), self.at_m(segment, high_m))))

    def _differ(self, segment, other, were):
        return bool(other) and were != (self._signs[segment] != self._signs[other])

    def _segment(self, one):
        low_m, high_m = self._span(one.id, one.low_m, one.high_m)
        ends = [(one.below, one.below_reversed), (one.above, one.above_reversed)][:: self._signs[one.id]]
        (below, below_reversed), (above, above_reversed) = (
            (other, self._differ(one.id, other, were)) for other, were in ends
        )
        return replace(
            one,
            low_m=low_m,
            high_m=high_m,
            below=below,
            above=above,
            below_reversed=below_reversed,
            above_reversed=above_reversed,
            alignment=one.id,
        )

    def _points(self, one):
        return replace(
            self.placed(one, one.toe, "at_m", directions=["facing"]),
            normal_reversed=self._differ(one.toe, one.normal, one.normal_reversed),
            reverse_reversed=self._differ(one.toe, one.reverse, one.reverse_reversed),
        )

    def _platform(self, one):
        low_m, high_m = self._span(one.segment, one.low_m, one.high_m)
        on_left = one.on_left == (self._signs[one.segment] == 1)
        return replace(self.placed(one, one.segment), low_m=low_m, high_m=high_m, on_left=on_left)

    def _alignment(self, segment):
        old, number, sign = self._track.alignment(segment.alignment), segment.id, self._signs[segment.id]

        def rows(given, factor=1):
            starts_m = [self.at_m(number, from_m) for from_m, _ in given[1:]][::sign]
            values = [value * factor for _, value in given][::sign]
            return tuple(zip([min(starts_m, default=1.0) - 1.0, *starts_m], values, strict=True))

        def moved(one):
            from_m, to_m = self._span(number, one.from_m, one.to_m)
            return replace(one, from_m=from_m, to_m=to_m)

        def curve(one):
            if one.clothoid and sign < 0:
                one = replace(one, radius_m=one.end_radius_m, end_radius_m=one.radius_m)
            return moved(one)

        return Alignment(
            name=segment.name,
            speed_limits=rows(old.speed_limits),
            limits_each_way=tuple(map(rows, old.limits_each_way))[::sign],
            gradients=rows(old.gradients, sign),
            curves=tuple(map(curve, old.curves))[::sign],
            tunnels=tuple(map(moved, old.tunnels))[::sign],
            neutral_sections=tuple(self._span(number, *one) for one in old.neutral_sections)[::sign],
        )

"""The referee on track that is no plain line, shown truth and packets that are made up.

Each case is also judged with its track scrambled, and must come out the same.
"""

from functools import cache

import pytest
from msgspec.structs import replace

from railbed.nodes.core.timetable import Call, Timetable, Trip
from railbed.nodes.core.truth import CabTruth, TracksideTruth, VehicleTruth
from railbed.nodes.messages.common import NOWHERE, Position
from railbed.nodes.messages.vobc_zc import MovementAuthority
from railbed.nodes.messages.wayside import InterlockingStatus, RouteState
from railbed.nodes.plant.body import Body
from railbed.nodes.track.data import (
    DOWN,
    UP,
    Aspect,
    Crossing,
    Lie,
    Platform,
    Points,
    Route,
    Section,
    Segment,
    Signal,
    Stop,
    TrackData,
)
from railbed.nodes.track.graph import Track
from railbed.topologies.input.loader import load
from railbed.topologies.referee.journeys import JourneyReferee
from railbed.topologies.referee.metro.rules import metro_rules
from railbed.topologies.referee.routes import RouteConflicts
from railbed.topologies.referee.safety import SafetyReferee
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.stalls import StallReferee, Waits
from railbed.topologies.referee.tap import Packet
from railbed.topologies.referee.trips import Plan
from railbed.topologies.run.assembly import build
from scrambled import Scrambler

LENGTH_M = 100.0


def chain(first, count, *, ring=False, from_m=0.0):
    """Segments of 200 m, each a section of its own."""
    ids = [first + count - 1 if ring else 0, *range(first, first + count), first if ring else 0]
    return [
        Segment(
            id=own, name=f"s{own}", low_m=from_m + 200 * n, high_m=from_m + 200 * n + 200, section=own,
            below=below, above=above,
        )
        for n, (below, own, above) in enumerate(zip(ids, ids[1:], ids[2:], strict=False))
    ]  # fmt: skip


def plan(segments, *, routes=(), stations=(), **tables):
    """A route is (its signal's segment, direction, area, segments). A station is (name, segment, mark)."""
    signals = []
    for number, (segment, direction, area, _) in enumerate(routes, 1):
        at_m = segments[segment - 1].high_m if direction == UP else segments[segment - 1].low_m
        place = {"segment": segment, "direction": direction, "at_m": at_m, "wait_m": at_m}
        signals.append(Signal(id=number, name=f"X{number}", area=area, **place))
    called = [
        ({"id": n, "station": name, "segment": segment, "direction": UP}, mark_m)
        for n, (name, segment, mark_m) in enumerate(stations, 1)
    ]
    return TrackData(
        version=0, zones=1, segments=tuple(segments), signals=tuple(signals), balises=(), boundaries=(),
        sections=tuple(Section(id=one.id, name=one.name, area=1, zone=1) for one in segments),
        routes=tuple(
            Route(id=n, name=f"R{n}", signal=n, direction=way, segments=over, sections=over, exit_signal=0)
            for n, (_, way, _, over) in enumerate(routes, 1)
        ),
        platforms=tuple(Platform(**at, low_m=m - LENGTH_M, high_m=m, on_left=True) for at, m in called),
        stops=tuple(Stop(**at, mark_m=m, platform=at["id"]) for at, m in called),
        **{"points": (), "speed_limits": ((0, 80),), "gradients": ((0, 0),)} | tables,
    )  # fmt: skip


def fork(**more):
    """From 1 and 2 into the legs 3 and 5, which go on as 4 and 6."""
    segments = [*chain(1, 2), *chain(3, 2, from_m=400), *chain(5, 2, from_m=400)]
    segments = [replace(one, section=2) if one.id in (3, 5) else one for one in segments]
    points = Points(id=1, name="P", toe=2, normal=3, reverse=5, at_m=400, facing=UP, section=2)
    return plan(segments, points=(points,), **more)


def diamond(**more):
    return plan([*chain(1, 3), *chain(4, 3)], crossings=(Crossing(id=1, name="K", segments=(2, 5)),), **more)


@cache
def system():
    return build(load("metro", trains=2, settings={"signalling.zones": 2}), real_clock=False)


class Railway:
    """Places are given as on the plain track."""

    def __init__(self, plain, seed):
        self._scrambler = Scrambler(plain, seed) if seed else None
        self.track = self._scrambler.track() if self._scrambler else plain
        self.reports, self.t, self._bodies = [], 0.0, {}
        self.scene = Scene(self.track, system().plan, system().configs, self.report)
        self.watchers = [self.scene.show]

    def report(self, t, kind, train, details):
        self.reports.append({"kind": kind, "train": train, **details})

    def found(self, *fields):
        return [tuple(one.get(field) for field in ("kind", *fields)) for one in self.reports]

    def _place(self, segment, at_m, direction=UP):
        mixed = self._scrambler
        return (
            (mixed.at_m(segment, at_m), mixed.direction(segment, direction)) if mixed else (at_m, direction)
        )

    def put(self, train, segment, head_m, direction=UP):
        head_m, heading = self._place(segment, head_m, direction)
        self._bodies[train] = Body(Track.of(self.track), LENGTH_M, segment, head_m, heading), heading
        self.show(train)

    def show(self, train, speed_mps=0.0, *, left_open=False):
        """The doors are those on the left as the train faces."""
        body, heading = self._bodies[train]
        place = body.low_m, body.high_m, body.segment_ids, heading, speed_mps * heading, 0.0
        doors = (left_open, False)[::heading]
        for watcher in self.watchers:
            watcher(self.t, VehicleTruth(self.t, train, *place, *doors, False, axes=body.axes))

    def run(self, train, distance_m, speed_mps=10.0):
        body, heading = self._bodies[train]
        for _ in range(count := round(distance_m / 2)):
            self.t += 2 / speed_mps
            body.move(heading * distance_m / count)
            self.show(train, speed_mps)
        self.show(train)

    def authorise(self, train, start, end, direction=UP):
        def position(segment, at_m):
            low_m = self.track.segments[segment - 1].low_m
            return Position(segment, round(100 * (self._place(segment, at_m)[0] - low_m)))

        fields = dict.fromkeys(MovementAuthority.__struct_fields__, ()) | {
            "direction": self._place(*start, direction)[1],
            "start": position(*start),
            "protection": position(*end),
            "obstacle": NOWHERE,
        }
        packet = Packet(0, self.t, (MovementAuthority(**fields),))
        [way] = self.scene.tap.ways("zc1", f"{train}.atp")
        for listener in (*way.sent_to, *way.heard_to):
            listener(self.t, packet)


@pytest.fixture(params=[0, 1, 2, 3], ids=lambda seed: f"scramble{seed}")
def railway(request):
    return lambda plain: Railway(plain, request.param)


@pytest.mark.parametrize(
    ("track", "stands", "comes", "run_m", "cause"),
    [
        (plan(chain(1, 4)), (3, 550), (1, 150), 302, "rear_end"),
        (plan(chain(1, 4)), (3, 550), (1, 150), 298, None),
        (plan(chain(1, 4)), (3, 450, DOWN), (1, 150), 302, "head_on"),
        (plan(chain(1, 4, ring=True)), (1, 150), (4, 750), 102, "rear_end"),
        (plan(chain(1, 4, ring=True)), (1, 150), (4, 750), 98, None),
        (fork(), (5, 530), (2, 350), 200, "flank"),
        (fork(), (5, 590), (2, 350), 200, None),
        (diamond(), (5, 350), (1, 150), 100, "crossing"),
        (diamond(), (6, 550), (1, 150), 400, None),
    ],
)
def test_collisions(railway, track, stands, comes, run_m, cause):
    line = railway(track)
    SafetyReferee(line.scene)
    line.put("T1", *stands)
    line.put("T2", *comes)
    line.run("T2", run_m)
    assert line.found("train", "cause", "with") == [("collision", "T2", cause, "T1")] * bool(cause)


def test_a_limit_holds_until_the_tail_has_left_it_across_the_join_of_a_ring(railway):
    line = railway(plan(chain(1, 4, ring=True), speed_limits=((0, 80), (700, 30))))
    SafetyReferee(line.scene)
    line.put("T1", 1, 102)
    line.run("T1", 596)
    line.run("T1", 196, 8.0)
    assert line.found() == []
    line.run("T1", 4)
    assert line.found("limit_kmh") == [("overspeed", 30)]


@pytest.mark.parametrize(("direction", "count"), [(UP, 0), (DOWN, 1)])
def test_a_limit_for_one_direction_holds_only_that_way(railway, direction, count):
    slow, fast = ((0.0, 20.0),), ((0.0, 80.0),)
    line = railway(replace(plan(chain(1, 4)), speed_limits=slow, limits_each_way=(fast, slow)))
    SafetyReferee(line.scene)
    line.put("T1", 2, 350, direction)
    line.run("T1", 60)
    assert len(line.found()) == count


def test_a_buffer_and_trailed_points(railway):
    line = railway(fork())
    SafetyReferee(line.scene)
    line.scene.show(0.0, TracksideTruth(bytes([Lie.NORMAL]), b"", b""))
    line.put("T1", 5, 450, DOWN)
    line.run("T1", 460)
    assert line.found() == [("points_trailed",), ("hit_buffer",)]


@pytest.mark.parametrize(("head_m", "under"), [(380, True), (320, False)])
def test_points_move_under_a_train_only_near_their_blades(railway, head_m, under):
    line = railway(fork())
    SafetyReferee(line.scene)
    line.put("T1", 2, head_m)
    for lie in (Lie.NORMAL, Lie.UNDETECTED):
        line.scene.show(0.0, TracksideTruth(bytes([lie]), b"", b""))
    assert line.found() == [("points_moved_under_train",)] * under


@pytest.mark.parametrize(("direction", "head_m", "wrong"), [(UP, 350, False), (DOWN, 250, True)])
def test_the_side_of_a_platform_is_as_the_train_faces(railway, direction, head_m, wrong):
    line = railway(plan(chain(1, 3), stations=[("A", 2, 350)]))
    SafetyReferee(line.scene)
    line.put("T1", 2, head_m, direction)
    line.show("T1", left_open=True)
    assert line.found() == [("doors_open_off_platform",)] * wrong


def test_a_fall_beyond_the_join_of_a_ring_lengthens_an_excuse(railway):
    def stopping_m(gradients):
        line = railway(plan(chain(1, 4, ring=True), gradients=gradients))
        line.put("T1", 4, 750)
        line.show("T1", 15.0)
        return line.scene.brakes["T1"].stopping_m(line.scene.trains["T1"])

    assert stopping_m(((0, -30), (100, 0))) == pytest.approx(stopping_m(((0, -30),)))
    assert stopping_m(((0, 0), (400, -30), (600, 0))) == pytest.approx(stopping_m(((0, 0),)))


@pytest.mark.parametrize(
    ("track", "cause"),
    [
        (plan(chain(1, 6), routes=[(1, UP, 1, (2, 3)), (5, DOWN, 1, (4, 3))]), "opposing"),
        (plan(chain(1, 6), routes=[(1, UP, 1, (2,)), (6, DOWN, 2, (5,))]), "shared_line"),
        (plan(chain(1, 6), routes=[(3, DOWN, 1, (2,)), (4, UP, 2, (5,))]), None),
        (plan(chain(1, 6), routes=[(1, UP, 1, (2,)), (2, UP, 2, (3,))]), None),
        (fork(routes=[(1, UP, 1, (2,)), (6, DOWN, 2, (5,))]), None),
        (diamond(routes=[(1, UP, 1, (2, 3)), (4, UP, 1, (5, 6))]), "crossing"),
    ],
)
def test_routes_that_conflict(railway, track, cause):
    line = railway(track)
    conflicts = RouteConflicts(line.scene)
    for routes in ({1}, {2}, {1, 2}, {1, 2}):
        conflicts.locked(0.0, "ci1", routes)
    assert line.found("cause") == [("conflicting_routes", cause)] * bool(cause)


def test_two_interlockings_that_open_signals_onto_one_line(railway):
    line = railway(plan(chain(1, 6), routes=[(1, UP, 1, (2,)), (6, DOWN, 2, (5,))]))
    metro_rules(line.scene)
    for far in (Aspect.STOP, Aspect.PROCEED):
        line.scene.show(0.0, TracksideTruth(b"", bytes([Aspect.PROCEED, far]), b""))
        assert line.found("cause") == [("conflicting_routes", "shared_line")] * (far == Aspect.PROCEED)


@pytest.mark.parametrize(
    ("state", "later_s", "wrong"),
    [(RouteState.OPEN, 0.1, True), (RouteState.SETTING, 0.1, False), (RouteState.OPEN, 60.0, False)],
)
def test_two_interlockings_that_say_that_they_have_opened_one_line_both_ways(railway, state, later_s, wrong):
    line = railway(replace(plan(chain(1, 6), routes=[(1, UP, 1, (2,)), (6, DOWN, 2, (5,))]), zones=2))
    metro_rules(line.scene)
    for area, t, routes in ((1, 0.0, [RouteState.OPEN, 0]), (2, later_s, [0, state])):
        [way] = line.scene.tap.ways(f"ci{area}", f"zc{area}")
        for listener in way.sent_to:
            listener(t, Packet(0, t, (InterlockingStatus(bytes(6), b"", bytes(2), bytes(routes), b""),)))
    assert line.found("cause") == [("conflicting_routes", "shared_line")] * wrong


@pytest.mark.parametrize(
    ("track", "other", "ends", "cause"),
    [
        (plan(chain(1, 6)), ((6, 1050), (6, 1150), DOWN), ((3, 520), (3, 500)), "opposing"),
        (plan(chain(1, 6)), ((6, 1050), (6, 1150), DOWN), ((3, 500), (3, 520)), None),
        (diamond(), ((4, 150), (4, 50), UP), ((3, 500), (6, 500)), "crossing"),
        (diamond(), ((4, 150), (4, 50), UP), ((3, 500), (4, 190)), None),
    ],
)
def test_authorities_that_meet(railway, track, other, ends, cause):
    line, (head, tail, direction) = railway(track), other
    metro_rules(line.scene)
    line.put("T1", 1, 150)
    line.put("T2", *head, direction)
    for line.t in range(16):
        line.authorise("T1", (1, 50), ends[0])
        line.authorise("T2", tail, ends[1], direction)
    blamed = [("unsafe_authority", *pair, cause) for pair in (("T1", "T2"), ("T2", "T1"))]
    assert sorted(line.found("train", "with", "cause")) == blamed * bool(cause)


@pytest.mark.parametrize(("end", "unsafe"), [((2, 240), False), ((2, 260), True), ((4, 610), True)])
def test_an_authority_round_a_ring_into_another_train(railway, end, unsafe):
    line = railway(plan(chain(1, 4, ring=True)))
    metro_rules(line.scene)
    line.put("T1", 4, 750)
    line.put("T2", 2, 350)
    for place in ((1, 100), end):
        line.authorise("T1", (4, 650), place)
    assert line.found("cause", "with") == [("unsafe_authority", "train", "T2")] * unsafe


def test_a_train_is_held_to_its_authority_lap_after_lap(railway):
    line = railway(plan(chain(1, 4, ring=True)))
    metro_rules(line.scene)
    line.scene.show(0.0, CabTruth("T1", "a", False, False, True, True))
    line.put("T1", 1, 150)
    for n in range(40):
        tail_m, end_m = (50 + 40 * n) % 800, (195 + 40 * n) % 800
        line.authorise("T1", (1 + tail_m // 200, tail_m), (1 + end_m // 200, end_m))
        line.run("T1", 40, 20.0)
    assert line.found() == []
    line.run("T1", 10, 20.0)
    assert line.found() == [("passed_end_of_authority",)]


def stalls(line):
    referee = StallReferee(line.track, Waits(100), Plan(line.track, None), line.report)
    line.watchers = [referee.vehicle]
    return line


@pytest.mark.parametrize(
    ("direction", "named"),
    [(DOWN, [("T2", "T1, T2"), ("T1", "T1, T2")]), (UP, [("T2", None), (None, None)])],
)
def test_a_stall_names_the_trains_that_wait_for_each_other(railway, direction, named):
    line = stalls(railway(plan(chain(1, 6), stations=[("A", 5, 950), ("B", 6, 1150)])))
    line.put("T1", 1, 150)
    line.put("T2", 3, 500, direction)
    line.t = 101.0
    for train in ("T1", "T2"):
        line.show(train)
    assert line.found("with", "deadlock") == [("stall", *one) for one in named]


def journeys(line, *trips):
    def trip(stations):
        calls = (
            Call(station=name, arrival_s=None, departure_s=60.0 * n) for n, name in enumerate(stations, 1)
        )
        return Trip(name=stations, direction=UP, calls=tuple(calls), train="T1")

    timetable, events = Timetable(source="", start_s=0.0, trips=tuple(map(trip, trips))), []

    def emit(t, event, fields):
        if "station" in fields:
            events.append((event, fields["station"], fields.get("error_m")))

    followed = Plan(line.track, timetable)
    line.watchers = [JourneyReferee(line.track, followed, 0.0, emit, lambda stop: None).vehicle]
    return followed, events


@pytest.mark.parametrize(("mark", "error_m"), [((2, 400), 0.2), ((3, 400), -0.2), ((2, 350), 0.2)])
def test_a_stop_counts_with_the_head_on_either_side_of_a_joint(railway, mark, error_m):
    line = railway(plan(chain(1, 4), stations=[("A", *mark)]))
    _, events = journeys(line)
    line.put("T1", 1, 150)
    line.run("T1", mark[1] + error_m - 150)
    line.show("T1", left_open=True)
    line.run("T1", 300)
    assert events == [("stopped", "A", error_m), ("departed", "A", None)]


@pytest.mark.parametrize(("trip", "missed"), [("CB", []), ("CAB", ["A"])])
def test_a_trip_is_followed_across_the_join_of_a_ring(railway, trip, missed):
    line = railway(plan(chain(1, 4, ring=True), stations=[("A", 1, 150), ("B", 2, 350), ("C", 4, 750)]))
    followed, events = journeys(line, trip)
    line.put("T1", 4, 750)
    assert (followed.waits_until_s("T1"), followed.is_done("T1")) == (60.0, False)
    line.run("T1", 400)
    assert [station for event, station, _ in events if event == "missed_stop"] == missed
    assert followed.is_done("T1")

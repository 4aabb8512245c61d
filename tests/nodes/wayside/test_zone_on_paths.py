"""A zone controller's walk round a ring, on two-way track, and over chainages that jump and turn round."""

import pytest
from small_plans import single_line, small_ring

from railbed.nodes.messages.fao.site import Hazard
from railbed.nodes.messages.wayside import LOCKED, SpeedRestriction
from railbed.nodes.track.chainage import covered, line_m
from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.nodes.track.graph import Track, position_on
from railbed.nodes.track.sections import Sections
from railbed.nodes.wayside.restrictions import restrictions_on
from railbed.nodes.wayside.zone_functions.protection import Protection
from scrambled import Scrambler
from wayside_bench import LENGTH_M, ROLLBACK_M, Zone


class Scrambled(Zone):
    """Places are given as on the plan before it was scrambled, and all is locked going up on that."""

    def __init__(self, data, seed, *kinds):
        self.plain, self.scrambler = Track.of(data), Scrambler(data, seed)
        super().__init__(*kinds, track=self.scrambler.track())
        for section in data.sections:
            self.lock(section.name, UP)

    def step(self, section, direction=UP):
        segment = next(one for one in self.data.segments if one.section == self.id_of("sections", section))
        return self.track.step(segment.id, self.scrambler.direction(segment.id, direction))

    def lock(self, section, direction):
        step = self.step(section, direction)
        self.section_bits[step.segment.section - 1] = LOCKED[Sections(self.track).direction(step)]

    def position(self, section, at_m):
        segment = self.step(section).segment
        return position_on(segment, self.scrambler.at_m(segment.id, at_m))

    def place(self, name, front, rear, direction=UP):
        ends = self.position(*front), self.position(*rear)
        self.report_ends(name, *ends, direction=self.step(front[0], direction).direction)

    def room_m(self, name):
        end_m = self.end_m(name)
        return None if end_m is None else round(end_m - self.tracking.trains[name].where.max_front_m, 2)


@pytest.fixture(params=[1, 2, 3])
def seed(request):
    return request.param


@pytest.fixture
def ring(seed):
    ring = Scrambled(small_ring(), seed, Protection)
    ring.open = ring.routes("A-B", "B-A")
    return ring


def test_a_lone_train_on_a_ring_stops_short_of_the_segment_under_its_own_tail(ring):
    ring.place("T1", ("R2", 250), ("R1", 250 - LENGTH_M))
    assert ring.room_m("T1") == 600 - ROLLBACK_M - 250


def test_each_of_two_trains_on_a_ring_follows_the_other_over_the_join(ring):
    ring.place("T1", ("R3", 550), ("R3", 550 - LENGTH_M))
    ring.place("T2", ("R2", 250), ("R1", 250 - LENGTH_M))
    assert ring.room_m("T1") == ring.room_m("T2") == 300 - LENGTH_M - ROLLBACK_M


def test_a_trains_offsets_run_on_lap_after_lap(ring):
    fronts_m = []
    for section, at_m in [("R1", 150), ("R2", 350), ("R3", 550)] * 2:
        ring.place("T1", (section, at_m), (section, at_m - LENGTH_M))
        fronts_m.append(ring.tracking.trains["T1"].where.max_front_m)
    assert [one - fronts_m[0] for one in fronts_m] == [0, 200, 400, 600, 800, 1000]


def test_a_protection_zone_runs_on_over_the_join(ring):
    ring.place("T1", ("R1", 130), ("R1", 130 - LENGTH_M))
    ring.says("T1", hazard=Hazard.DERAILMENT)
    ring.place("T2", ("R3", 420), ("R2", 420 - LENGTH_M))
    assert ring.room_m("T2") == 600 + 130 - LENGTH_M - 50 - 420


def test_a_span_covers_both_legs_beyond_points_and_no_other_alignment_of_the_same_chainage(seed):
    zone = Scrambled(single_line(), seed)
    segment = zone.step("L1").segment
    ends_m = sorted(line_m(segment, zone.scrambler.at_m(segment.id, at_m)) for at_m in (340, 500))
    sections = {zone.track.segments[one].section for one in covered(zone.track, *ends_m)}
    assert sections == zone.sections("L1", "PW", "W1", "W2")


def test_a_restriction_is_given_in_running_order_and_only_on_its_own_alignment(seed):
    zone = Scrambled(single_line(), seed)
    first, segment = zone.step("L1"), zone.step("L2").segment
    path = zone.track.find(first, zone.step("L4").segment.id)
    ends_m = sorted(line_m(segment, zone.scrambler.at_m(segment.id, at_m)) for at_m in (1300, 1600))
    (given,) = restrictions_on((SpeedRestriction(1, *ends_m, None, 30),), path.steps)
    assert (given.start, given.end) == (zone.position("L2", 1300), zone.position("L2", 1500))


@pytest.fixture
def line(seed):
    line = Scrambled(single_line(), seed)
    line.open = {route.id for route in line.data.routes}
    return line


def test_a_train_that_turns_round_against_the_lock_gets_no_authority_until_that_is_turned(line):
    line.place("T1", ("L2", 1300), ("L2", 1300 + LENGTH_M), DOWN)
    assert line.room_m("T1") is None
    line.lock("L2", DOWN)
    assert line.room_m("T1") == 100
    line.lock("L1", DOWN)
    assert line.room_m("T1") == 850


def test_track_that_was_swept_on_one_leg_says_nothing_of_the_other(line):
    line.place("T1", ("L4", 2500), ("L4", 2500 - LENGTH_M))
    line.place("T2", ("E2", 2900), ("E2", 2900 - LENGTH_M))
    assert line.room_m("T1") == 500
    line.silence("T2")
    line.points[line.id_of("points", "E") - 1] = Lie.REVERSE
    assert line.room_m("T1") < 2650 - 2500


def test_a_leader_that_took_the_other_leg_sweeps_nothing_on_this_one(line):
    line.place("T3", ("E2", 2800), ("E2", 2800 - LENGTH_M))
    line.silence("T3")
    line.place("T1", ("L4", 2200), ("L4", 2200 - LENGTH_M))
    line.place("T2", ("L4", 2500), ("L4", 2500 - LENGTH_M))
    assert line.room_m("T1") == 300 - LENGTH_M - ROLLBACK_M
    line.place("T2", ("E1", 2990), ("E1", 2990 - LENGTH_M))
    line.points[line.id_of("points", "E") - 1] = Lie.REVERSE
    assert line.room_m("T1") < 2650 - 2200

"""The walk ahead of a train, to each kind of obstacle."""

import pytest

from railbed.nodes.messages.wayside import BLOCKED, CBTC_APPROACHING, LOCKED, OVERLAP_LOCKED, STANDING
from railbed.nodes.track.data import DOWN, UP, Lie
from wayside_bench import LENGTH_M, ROLLBACK_M, Zone


@pytest.fixture
def zone():
    zone = Zone()
    zone.report("T1", 200)
    return zone


def stop_at_su3(zone, overlap):
    zone.open -= zone.routes("SU3-SU4")
    zone.signals[zone.id_of("signals", "SU3") - 1] = OVERLAP_LOCKED * overlap


def test_on_a_free_line_it_ends_short_of_the_first_segment_out_of_reach(zone):
    reach = zone.reach("T1")
    assert (reach.protection_m, reach.signal) == (1000, None)


def test_it_leaves_room_for_the_train_ahead_to_roll_back(zone):
    zone.report("T2", 500)
    assert zone.end_m("T1") == 500 - LENGTH_M - ROLLBACK_M
    assert zone.tracking.trains["T1"].follows.name == "T2"


@pytest.mark.parametrize(("overlap", "protection_m"), [(False, 725), (True, 765)])
def test_it_ends_at_a_signal_at_stop_or_at_the_end_of_its_locked_overlap(zone, overlap, protection_m):
    stop_at_su3(zone, overlap)
    reach = zone.reach("T1")
    assert (reach.signal.name, reach.obstacle_m, reach.protection_m) == ("SU3", 725, protection_m)
    assert zone.flags("SU3") == CBTC_APPROACHING


def test_a_train_in_the_overlap_shortens_it(zone):
    stop_at_su3(zone, overlap=True)
    zone.report("T2", 745 + LENGTH_M)
    assert zone.end_m("T1") == 745 - ROLLBACK_M


def test_a_train_that_stands_at_the_signal_gives_up_the_overlap(zone):
    stop_at_su3(zone, overlap=True)
    zone.report("T1", 700, overlap_release_allowed=True)
    assert zone.end_m("T1") == 725
    assert zone.flags("SU3") & STANDING


@pytest.mark.parametrize("bits", [0, LOCKED[DOWN], LOCKED[UP] | BLOCKED])
def test_it_enters_no_section_that_is_blocked_or_not_locked_its_way(zone, bits):
    zone.section_bits[zone.id_of("sections", "U7") - 1] = bits
    assert zone.end_m("T1") == 577


def test_it_ends_before_points_that_are_not_detected(zone):
    zone.report("T1", 1400)
    zone.open |= zone.routes("SU4-D1")
    zone.points[0] = Lie.UNDETECTED
    assert zone.end_m("T1") == 1435


def test_it_ends_one_clear_section_short_of_a_silent_train(zone):
    zone.report("T2", 720)
    zone.silence("T2")
    assert zone.end_m("T1") == 301


def test_a_train_at_speed_keeps_what_is_known_free_when_the_one_ahead_falls_silent(zone):
    zone.report("T1", 200, speed_cmps=2000)
    zone.report("T2", 720)
    before_m = zone.end_m("T1")
    zone.silence("T2")
    assert zone.end_m("T1") == before_m == 720 - LENGTH_M - ROLLBACK_M


@pytest.mark.parametrize(("front_m", "swept"), [(150, False), (250, True)])
def test_in_a_suspect_section_there_is_none_unless_no_train_fits_ahead(zone, front_m, swept):
    zone.report("T1", front_m)
    zone.tracking.forget_axles()
    zone.cycle()
    assert (zone.reach("T1") is not None) == swept

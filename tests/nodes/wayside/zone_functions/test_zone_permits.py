"""Jogs, coupling and runs with no position."""

import pytest

from railbed.nodes.messages.fao.signalling import Guard, Movement, SectionGuards
from railbed.nodes.messages.wayside import BLOCKED, SpeedRestriction
from railbed.nodes.wayside.zone_functions.blind_runs import BlindRuns
from railbed.nodes.wayside.zone_functions.coupling import Coupling
from railbed.nodes.wayside.zone_functions.guards import Guards
from railbed.nodes.wayside.zone_functions.permits import Permits
from railbed.nodes.wayside.zone_functions.protection import Protection
from railbed.nodes.wayside.zone_functions.train_reports import TrainReports
from wayside_bench import LENGTH_M, ROLLBACK_M, Zone

# Of T2, which stands with its front at 1200 m.
TAIL_M = 1200 - LENGTH_M


@pytest.fixture
def zone():
    zone = Zone(TrainReports, Protection, Guards, Coupling, BlindRuns, Permits)
    zone.report("T2", 1200)
    return zone


def permit(zone, name):
    return zone.one(Permits).for_train(name, zone.status, zone.now_s)


def come_up(zone, gap_m, speed_cmps=0):
    zone.report("T1", TAIL_M - gap_m, speed_cmps=speed_cmps)
    zone.reach("T1")


@pytest.mark.parametrize(("gap_m", "speed_cmps", "granted"), [(30, 0, True), (8, 0, False), (30, 500, False)])
def test_a_jog_needs_room_behind(zone, gap_m, speed_cmps, granted):
    come_up(zone, gap_m, speed_cmps)
    zone.says("T2", asks=Movement.JOG)
    assert (permit(zone, "T2").grants == Movement.JOG) == granted


def test_no_jog_is_granted_before_a_silent_train_or_without_the_interlocking(zone):
    zone.says("T2", asks=Movement.JOG)
    assert zone.one(Permits).for_train("T2", None, 0.0).grants == Movement.NONE
    zone.report("T1", 900)
    zone.silence("T1")
    assert permit(zone, "T2").grants == Movement.NONE


@pytest.mark.parametrize(
    ("gap_m", "speed_cmps", "receiving", "granted"),
    [(30, 100, True, True), (30, 100, False, False), (45, 100, True, False), (30, 200, True, False)],
)
def test_a_train_may_run_up_only_slowly_and_to_one_that_waits_for_it(
    zone, gap_m, speed_cmps, receiving, granted
):
    come_up(zone, gap_m, speed_cmps)
    zone.says("T2", receiving=receiving)
    zone.says("T1", asks=Movement.COUPLE)
    assert (permit(zone, "T1").grants == Movement.COUPLE) == granted
    assert zone.end_m("T1") == TAIL_M - ROLLBACK_M + 25 * granted
    assert zone.tracking.trains["T1"].clear_to_m == TAIL_M - ROLLBACK_M


def test_a_partner_is_no_obstacle_once_each_names_the_other(zone):
    come_up(zone, 0)
    zone.says("T1", partner=2)
    assert zone.end_m("T1") == TAIL_M - ROLLBACK_M
    zone.says("T2", partner=1)
    assert zone.end_m("T1") == 1425
    assert zone.tracking.trains["T1"].clear_to_m == TAIL_M - ROLLBACK_M


def go_blind(zone, reckoned_m=460.0):
    zone.report("T1", 450)
    zone.silence("T1")
    zone.says("T1", asks=Movement.BLIND, reckoned_m=reckoned_m)


@pytest.mark.parametrize(("reckoned_m", "from_m"), [(460.0, 460), (100.0, 577)])
def test_a_blind_run_goes_to_the_next_platform_from_where_the_axle_counters_bear_out(
    zone, reckoned_m, from_m
):
    go_blind(zone, reckoned_m)
    given = permit(zone, "T1")
    assert (given.grants, given.from_m, given.limit_m) == (Movement.BLIND, from_m, 720)
    zone.says("T1", asks=Movement.BLIND, reckoned_m=500.0)
    assert permit(zone, "T1").from_m == from_m


def test_a_blind_run_ends_short_of_a_blocked_section_and_of_a_low_restriction(zone):
    go_blind(zone)
    zone.section_bits[zone.id_of("sections", "U7") - 1] |= BLOCKED
    assert permit(zone, "T1").limit_m == 567
    zone.book.restrictions = (SpeedRestriction(1, 520, 560, None, 25),)
    assert permit(zone, "T1").limit_m == 520


@pytest.mark.parametrize("why", ["guarded", "unconfirmed", "not alone"])
def test_a_blind_run_is_refused(zone, why):
    go_blind(zone)
    if why == "guarded":
        table = bytes(Guard.STAFF_PROTECTION * (one.name == "U6") for one in zone.data.sections)
        zone.hear("ci1", SectionGuards(table))
    elif why == "unconfirmed":
        zone.book.confirmed = False
    else:
        zone.report("T3", 575)
        zone.silence("T3")
    assert permit(zone, "T1").grants == Movement.NONE

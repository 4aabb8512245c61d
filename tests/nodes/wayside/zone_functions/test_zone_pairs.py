"""A follower and its leader, their routes, and the rear berth."""

import pytest

from railbed.nodes.messages.fao.signalling import Movement
from railbed.nodes.messages.maglev import FollowingClaim, Pairing, PartnerPermit, StcOrders, Step
from railbed.nodes.messages.wayside import CBTC_APPROACHING
from railbed.nodes.wayside.zone_functions.coupling import Coupling
from railbed.nodes.wayside.zone_functions.coupling_routes import CouplingRoutes
from railbed.nodes.wayside.zone_functions.following import Following
from railbed.nodes.wayside.zone_functions.rear_berth import RearBerth
from railbed.nodes.wayside.zone_functions.train_reports import TrainReports
from wayside_bench import LENGTH_M, ROLLBACK_M, Zone

BEHIND_M = 500 - LENGTH_M - ROLLBACK_M


@pytest.fixture
def zone():
    """T1 is to lead T2."""
    zone = Zone(TrainReports, Coupling, Following, CouplingRoutes)
    zone.report("T1", 500)
    zone.report("T2", 350)
    return zone


def pair(zone, step=Step.RUN):
    zone.hear("ats", StcOrders((Pairing(step, 1, 2),)))
    zone.hear("T2", FollowingClaim(1))


def conditions(zone):
    zone.reach("T2")
    zone.one(CouplingRoutes).update(zone.status, zone.now_s)
    return zone.one(CouplingRoutes).conditions


def test_a_claim_that_the_ats_has_not_ordered_is_not_taken_up(zone):
    zone.hear("T2", FollowingClaim(1))
    assert zone.end_m("T2") == BEHIND_M


def test_a_follower_may_go_past_its_leader_on_track_that_is_not_counted_as_swept(zone):
    pair(zone)
    assert zone.end_m("T2") == 1000
    assert zone.tracking.trains["T2"].clear_to_m == BEHIND_M
    assert zone.one(Following).for_train("T2", zone.status, 0.0) == PartnerPermit(1, True)


def test_a_claim_outlasts_the_order_but_not_the_trains_word(zone):
    pair(zone)
    zone.hear("ats", StcOrders())
    assert zone.end_m("T2") == 1000
    zone.hear("T2", FollowingClaim(0))
    assert zone.end_m("T2") == BEHIND_M


@pytest.mark.parametrize(("session", "later_s"), [(2, 0.0), (1, 6.1)])
def test_a_claim_ends_with_its_session_or_its_age(zone, session, later_s):
    pair(zone)
    zone.sessions["T2"].session = session
    zone.cycle(later_s)
    assert zone.end_m("T2") == BEHIND_M


def test_a_leader_that_falls_silent_is_an_obstacle_again(zone):
    pair(zone)
    zone.reach("T2")
    zone.silence("T1")
    assert zone.end_m("T2") == BEHIND_M


def test_a_follower_cannot_say_that_the_pair_stands_at_a_signal(zone):
    zone.open -= zone.routes("SU3-SU4")
    zone.report("T1", 720)
    zone.report("T2", 590, overlap_release_allowed=True)
    pair(zone)
    assert zone.end_m("T2") == 725
    assert zone.flags("SU3") == CBTC_APPROACHING


def between(zone):
    zone.report("T1", 800)
    zone.report("T2", 650)
    pair(zone)
    assert conditions(zone).kept == zone.routes("SU3-SU4")


def test_a_route_is_kept_from_the_leaders_entry_to_the_followers(zone):
    between(zone)
    assert zone.events == [("coupling_route", {"train": "T2", "route": "SU3-SU4", "kind": "follow"})]
    zone.report("T1", 880)
    zone.report("T2", 730)
    assert not conditions(zone).kept


def test_a_route_is_kept_for_a_silent_follower_for_a_minute(zone):
    between(zone)
    zone.silence("T2")
    routes = zone.one(CouplingRoutes)
    routes.update(zone.status, 60.0)
    assert routes.conditions.kept
    routes.update(zone.status, 60.1)
    assert not routes.conditions.kept


@pytest.mark.parametrize("receiving", [True, False])
def test_a_route_to_couple_needs_a_train_that_waits_at_its_end(zone, receiving):
    zone.report("T1", 1400)
    zone.report("T2", 700)
    zone.hear("ats", StcOrders((Pairing(Step.MECHANICAL, 1, 2),)))
    zone.says("T1", receiving=receiving)
    zone.says("T2", asks=Movement.COUPLE)
    assert conditions(zone).to_couple == (zone.routes("SU3-SU4") if receiving else set())


def test_a_train_that_is_no_follower_waits_outside_an_occupied_platform():
    zone = Zone(RearBerth)
    zone.report("T1", 720)
    zone.report("T2", 400)
    assert zone.end_m("T2") == 581

"""The functions of a virtually coupled pair, and of the ATO, each built alone."""

import math
from types import SimpleNamespace as Stub
from unittest.mock import Mock

import pytest
from msgspec.structs import replace
from onboard_bench import PLATFORM, Bench

from railbed.nodes.messages.maglev import (
    MaglevOrders,
    Pairing,
    PairState,
    PartnerPermit,
    PerceptionReport,
    Step,
    UnitReport,
)
from railbed.nodes.onboard.driving.obstacles import Obstacles
from railbed.nodes.onboard.driving.styles import Thrift
from railbed.nodes.onboard.pair.berths import Berths
from railbed.nodes.onboard.pair.following import Following
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.pair.pair_call import PairCall
from railbed.nodes.onboard.pair.pair_departure import PairDeparture
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.train.braking import BrakingModel, Curve

LEADER = UnitReport(PairState.SEEKING, UP, 600.0, 10.0, 1.4, 8.0, 0.0, 0, 0, True, *[False] * 6)


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def following(bench):
    level = Stub(worst_fall=lambda *_: 0.0)
    bench.supervision.model = lambda profile: BrakingModel(bench.stock, level, 0.2)
    bench.supervision.curve = Curve(30.0, 31.0, math.inf, 0.0, False)
    bench.zones.dialogues, bench.zones.by_port = (
        {1: None},
        {bench.zones.controlling.port: bench.zones.controlling},
    )
    return bench.build(Following, partner=Stub(live=LEADER, segment=0))


def test_a_claim_needs_fresh_news_of_a_leader_that_runs_the_same_way(bench, following):
    following.take_report(replace(LEADER, direction=DOWN))
    assert not following.begin(1)
    following.take_report(LEADER)
    bench.wait(1)
    assert not following.begin(1)
    following.take_report(LEADER)
    assert following.begin(1)


def test_silence_never_raises_the_curve_and_a_restart_leaves_the_follower_guarded(bench, following):
    following.take_report(LEADER)
    following.begin(1)
    fresh = following.bound()
    bench.wait(5)
    assert 0 < following.bound().trigger_mps <= fresh.trigger_mps + 1e-9
    assert following.explain("end_of_authority") == "leader_silent"
    assert bench.build(Following).bound().trigger_mps < 0


def test_the_guard_outlasts_the_claim_until_the_stc_has_answered_and_its_curve_ends_with_it(bench, following):
    port = bench.zones.controlling.port
    following.take_report(LEADER)
    following.begin(1)
    following.update()
    following.withdraw()
    for fresh_s, guarding in ((99.0, True), (101.0, False)):
        port.fresh_s = fresh_s
        following.take(port, PartnerPermit(0, False))
        following.update()
        assert (following.bound() is not None) == following.binding == guarding


def test_only_the_chosen_partner_is_heard_and_not_for_long(bench):
    ports = {}
    bench.config.others = ("T1", "T3")
    partner = bench.build(
        Partner, idle_safe=lambda name, _: ports.setdefault(name, Mock(fresh_s=100.0, timeout_s=3.0))
    )
    partner.call(1)
    partner.take(ports["ahead.T3"], LEADER)
    assert partner.live is None
    partner.take(ports["ahead.T1"], LEADER)
    assert partner.live is LEADER
    bench.wait(3.1)
    assert partner.live is None


def states(bench, step):
    parts = {"partner": Mock(live=None, number=0), "following": Mock(), "berths": None}
    formation = bench.build(PairFormation, name="T1.atp", **parts)
    formation.take(None, MaglevOrders(Pairing(step, leader=1, follower=2)))
    for _ in range(3):
        formation.work()
    return [(fields["state"], fields.get("cause")) for fields in bench.said("formation")]


@pytest.mark.parametrize(("limit_kmh", "last"), [(0, "seeking"), (40, "checking")])
def test_a_unit_with_weak_brakes_does_not_pass_its_checks(bench, limit_kmh, last):
    bench.inputs(speed_limit_kmh=limit_kmh)
    assert states(bench, Step.FORM)[-1] == (last, None)


def test_a_unit_that_finds_itself_in_a_pair_after_a_restart_calls_it_a_fault(bench):
    assert states(bench, Step.RUN) == [("fault", "restarted")]


def test_the_first_unit_in_bars_its_doors_but_not_for_ever(bench):
    call = bench.build(PairCall, call=Mock(served=0), formation=Stub(as_one=True), partner=Stub(live=None))
    call.work()
    bench.berth()
    call.work()
    assert bench.pair_terms.barred
    bench.call.reopen.assert_not_called()
    bench.wait(41)
    call.work()
    bench.call.reopen.assert_called_once_with(PLATFORM)


@pytest.mark.parametrize(
    ("follows", "other_may_leave", "held"), [(False, False, True), (False, True, False), (True, True, True)]
)
def test_a_leader_waits_for_its_follower_which_waits_for_it_to_move(bench, follows, other_may_leave, held):
    bench.berth()
    departure = bench.build(
        PairDeparture,
        formation=Stub(as_one=True, stays=False, follows=follows),
        following=Stub(guarding=follows),
        partner=Stub(live=replace(LEADER, standing=True, may_leave=other_may_leave)),
    )
    assert (departure.holds(), departure.free) == (held, True)


@pytest.mark.parametrize(("front_m", "shares"), [(100.0, True), (200.0, False)])
def test_a_follower_takes_the_rear_berth_only_if_it_can_stop_there_gently(bench, front_m, shares):
    bench.config.rear_berth_m = 143.0
    bench.move(front_m, 15.0)
    assert bench.build(Berths).could_share(replace(LEADER, calls_at=PLATFORM.id)) == shares


def test_the_ato_halts_for_what_is_perceived_while_it_hears_the_unit(bench):
    port = Mock(up=True)
    obstacles = bench.build(Obstacles, safe=lambda *_: port)
    obstacles.take(port, PerceptionReport(100, (), True))
    for port.up in (True, False):
        obstacles.sense()
        assert obstacles.halts() == port.up


def test_a_thrifty_ato_coasts_from_its_speed_until_it_has_lost_a_fifth(bench):
    orders, controller = Stub(port=Stub(value=Stub(save_energy=True))), Stub(coasting_mps2=lambda *_: -0.05)
    thrift = bench.build(Thrift, orders=orders, controller=controller)
    thrift.work()
    wishes = [(0.8, 15.0), (0.05, 20.0), (0.8, 17.0), (-0.6, 17.0), (0.8, 15.9)]
    allowed = [thrift.allowed_mps2(wanted, Stub(profile=None), 0.0, speed) for wanted, speed in wishes]
    assert allowed == [0.8, -0.05, -0.05, -0.6, 0.8]

"""Localisation, and what is worked out from it."""

from types import SimpleNamespace as Stub

import pytest
from onboard_bench import PLATFORM, STOP, Bench

from railbed.nodes.messages.maglev import TailSensors
from railbed.nodes.messages.wires import BaliseReading, Odometry, VehicleInputs
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.sensors import BothEnds, Sensors
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.track.data import DOWN, UP, Balise, Segment


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def here(bench):
    """On a track of 3 km that forks at its end, with balises at 400 m and 600 m."""
    line, left, right = (
        Segment(id=n, name=str(n), low_m=low_m, high_m=low_m + 3000, section=n)
        for n, low_m in ((1, 0.0), (2, 3000.0), (3, 3000.0))
    )
    track = Stub(
        segments={1: line},
        balises={n: Balise(id=n, segment=1, at_m=at_m) for n, at_m in ((1, 400.0), (2, 600.0), (3, 2900.0))},
        exits={(1, UP): [Stub(segment=left), Stub(segment=right)], (1, DOWN): []},
    )
    here = bench.build(Localisation, track=track, sensors=Sensors())
    run(bench, here, 0)
    return here


def frame(at_s, balise=0):
    """Of a train that runs at 10 m/s."""
    none = BaliseReading(0, 0.0, 0, True, False)
    fixed = BaliseReading(balise, at_s, 0, True, False) if balise else none
    odometry = Odometry(10 * at_s, 10 * at_s, 10.0, 10.0, 10.0, True, True, True)
    return VehicleInputs(at_s, odometry, fixed, none, None, 0.0, None)


def run(bench, here, for_s, balise=0):
    bench.wait(for_s)
    here.take(None, frame(bench.clock.now_s, balise))
    here.update()


def test_a_train_is_located_by_its_first_balise_and_its_envelope_holds_it(bench, here):
    run(bench, here, 1)
    assert not here.located
    run(bench, here, 1, balise=1)
    run(bench, here, 5)
    assert bench.events == [("located", {})]
    assert here.front_m == pytest.approx(454)
    assert (here.min_rear_m, here.max_front_m) == pytest.approx((454 - 118 - 2.15, 454 + 2.15))


def test_a_coupled_unit_lengthens_the_train_and_the_other_cab_turns_it_round(bench, here):
    run(bench, here, 1, balise=1)
    here.couple(50.0)
    here.update()
    assert here.min_rear_m == pytest.approx(404 - 118 - 50 - 1.15)
    bench.lines(cab_a_active=False, cab_b_active=True)
    here.update()
    assert (here.direction, here.front_m, here.speed_mps) == pytest.approx((DOWN, -(404 - 118), -10))


@pytest.mark.parametrize(
    ("first", "for_s", "second", "reason"),
    [(1, 15, 2, "balise_out_of_place"), (1, 150, 0, "uncertainty"), (3, 10, 0, "points")],
)
def test_the_position_is_lost_when_it_cannot_be_vouched_for(bench, here, first, for_s, second, reason):
    run(bench, here, 1, first)
    run(bench, here, for_s, second)
    assert not here.located
    assert bench.said("position_lost") == [{"reason": reason}]
    assert here.loss.reason == reason


def test_two_balises_that_agree_measure_the_wheels(bench, here):
    run(bench, here, 1, balise=1)
    run(bench, here, 19.8, balise=2)
    assert here.located
    assert bench.said("wheels_calibrated") == [{"factors": [1.0101, 1.0101]}]


def test_a_silent_vehicle_costs_the_position_until_the_next_balise(bench, here):
    run(bench, here, 1, balise=1)
    bench.vehicle.port.up = False
    here.update()
    bench.vehicle.port.up = True
    run(bench, here, 1)
    assert (here.located, here.loss.reason) == (False, "vehicle_link")


def test_an_authority_for_another_track_is_not_followed(bench, here):
    run(bench, here, 1, balise=1)
    assert not here.follow([Segment(id=9, name="other", low_m=0.0, high_m=3000.0, section=9)])
    assert here.follow(here.path)


def test_the_tails_antenna_counts_only_while_the_heads_cannot():
    sensors, head, tail = BothEnds(), frame(5.0, balise=1), frame(6.0, balise=2)
    sensors.take(None, TailSensors(tail.odometry, tail.fixed, True))
    assert sensors.fixed_balise(head, UP, located=True) is head.fixed
    assert sensors.fixed_balise(head, UP, located=False) is tail.fixed


@pytest.mark.parametrize(("front_m", "platform"), [(500.4, PLATFORM), (500.6, None), (499.4, None)])
def test_a_train_is_at_a_platform_after_two_seconds_at_rest_in_the_window(bench, front_m, platform):
    stand = bench.build(Standstill)
    bench.move(front_m, 0.0)
    for span_s, stands in ((0, False), (1.9, False), (0.2, True)):
        bench.wait(span_s)
        stand.update(calling=False)
        assert stand.zero_speed == stands
    assert (stand.stop, stand.platform) == (STOP, platform)


def test_a_creeping_train_never_stands(bench):
    stand = bench.build(Standstill)
    bench.move(500.0, 0.05)
    for _ in range(3):
        bench.wait(5)
        stand.update(calling=False)
    assert not stand.zero_speed


def test_the_depot_ends_at_its_boundary_and_a_road_counts_only_at_a_stand(bench):
    bench.site.depot, bench.site.roads = Stub(boundary_m=600.0, neck=9), [Stub(segment=1)]
    bench.track.stops[9] = Stub(segment=2)
    area = bench.build(Area)
    for front_m, speed_mps, inside in ((500.0, 0.0, True), (700.0, 5.0, False)):
        bench.move(front_m, speed_mps)
        area.sense()
        assert area.in_depot == area.in_road == inside

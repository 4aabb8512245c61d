"""Localisation, and what is worked out from it."""

from types import SimpleNamespace as Stub

import pytest
from onboard_bench import PLATFORM, STOP, Bench, track_of

from railbed.nodes.messages.maglev import TailSensors
from railbed.nodes.messages.wires import BaliseReading, Odometry, VehicleInputs
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.sensors import BothEnds, Sensors
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.track.data import DOWN, UP, Balise, Points, Segment
from railbed.nodes.track.path import Path, Step


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def here(bench):
    """On a track of 3 km that forks at its end, with balises at 400 m and 600 m."""
    fork = Points(id=1, name="P", toe=1, normal=2, reverse=3, at_m=3000.0, facing=UP, section=1)
    segments = segment(1, 0, 3000), segment(2, 3000, 6000), segment(3, 3000, 6000)
    return on(bench, segments, [(1, 400.0), (1, 600.0), (1, 2900.0)], points=(fork,))


def segment(number, low_m, high_m, **joints):
    return Segment(id=number, name=str(number), low_m=low_m, high_m=high_m, section=1, **joints)


def on(bench, segments, balises, **tables):
    balises = tuple(Balise(id=n, segment=one, at_m=at_m) for n, (one, at_m) in enumerate(balises, 1))
    here = bench.build(Localisation, track=track_of(*segments, balises=balises, **tables), sensors=Sensors())
    run(bench, here, 0)
    return here


def frame(at_s, balise=0, down=False):
    """Of a train that runs at 10 m/s."""
    none = BaliseReading(0, 0.0, 0, True, False)
    fixed = BaliseReading(balise, at_s, 0, True, False, down) if balise else none
    odometry = Odometry(10 * at_s, 10 * at_s, 10.0, 10.0, 10.0, True, True, True)
    return VehicleInputs(at_s, odometry, fixed, none, None, 0.0, None)


def run(bench, here, for_s, balise=0, down=False):
    bench.wait(for_s)
    here.take(None, frame(bench.clock.now_s, balise, down))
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
    assert not here.follow(Path([Step.over(segment(9, 0, 3000), UP)]))
    assert here.follow(here.path)


def test_a_train_keeps_its_place_lap_after_lap_round_a_ring_whose_chainage_turns_round(bench):
    turned = {"below_reversed": True, "above_reversed": True}
    ring = segment(1, 0, 500, below=2, above=2, **turned), segment(2, 7000, 7500, below=1, above=1, **turned)
    here = on(bench, ring, [(1, 250.0), (2, 7250.0)])
    for lap in range(5):
        for balise, at_m in ((1, 254.0), (2, 7246.0)):
            run(bench, here, 25, balise, down=balise == 2)
            assert here.path.location_at(here.front_m) == (balise, pytest.approx(at_m))
            assert here.front_m == pytest.approx(1000 * lap + 500 * balise - 246)
            run(bench, here, 25)
    assert len(here.path.steps) <= 3
    assert not bench.said("position_lost")


@pytest.mark.parametrize(("loop_m", "under_the_tail"), [(130, (1, 2, 4)), (100, None)])
def test_beyond_a_loop_the_distance_run_says_which_way_was_taken_if_anything_does(
    bench, loop_m, under_the_tail
):
    segments = segment(1, 0, 500), segment(2, 500, 600), segment(3, 0, loop_m), segment(4, 600, 2000)
    points = (
        Points(id=1, name="A", toe=1, normal=2, reverse=3, at_m=500.0, facing=UP, section=1),
        Points(id=2, name="B", toe=4, normal=2, reverse=3, at_m=600.0, facing=DOWN, section=1),
    )
    here = on(bench, segments, [(1, 400.0), (4, 620.0)], points=points)
    run(bench, here, 1, balise=1)
    run(bench, here, 21)
    run(bench, here, 1, balise=2)
    assert (here.path.segments if here.located else None) == under_the_tail
    run(bench, here, 11)
    assert here.located
    assert here.path.location_at(here.front_m) == (4, pytest.approx(734, abs=0.01))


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


def test_the_depot_is_its_sections_and_a_road_counts_only_at_a_stand(bench):
    bench.site.depot, bench.site.roads = Stub(sections=(1,), neck=9), [Stub(segment=1)]
    bench.track.stops[9] = Stub(segment=2)
    area = bench.build(Area)
    outside = Segment(id=3, name="3", low_m=600.0, high_m=900.0, section=2)
    bench.here.path = Path([Step.over(segment(1, 0, 600), UP), Step.over(outside, UP)])
    for front_m, speed_mps, inside in ((500.0, 0.0, True), (700.0, 5.0, False)):
        bench.move(front_m, speed_mps)
        area.sense()
        assert area.in_depot == area.in_road == inside

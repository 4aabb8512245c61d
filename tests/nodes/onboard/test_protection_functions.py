"""What calls for the emergency brake or limits the speed, each built alone."""

from types import SimpleNamespace as Stub

import pytest
from onboard_bench import AUTHORITY, PLATFORM, Bench

from railbed.nodes.core.config import Onboard
from railbed.nodes.messages.common import CM, EUM, RM
from railbed.nodes.messages.fao.signalling import Guard, Movement, TrainPermit
from railbed.nodes.messages.fao.site import Hazard
from railbed.nodes.messages.maglev import MaglevOrders
from railbed.nodes.onboard.authority import everywhere
from railbed.nodes.onboard.ground.permits import Permits
from railbed.nodes.onboard.protection.depot_fire import DepotFire
from railbed.nodes.onboard.protection.emergencies import Emergencies
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.end_of_authority import EndOfAuthority
from railbed.nodes.onboard.protection.remote_brake import FamWithdrawn, RemoteBrake
from railbed.nodes.onboard.protection.rollback import Rollback
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.protection.sweep import Sweep
from railbed.nodes.onboard.protection.train_faults import CutOff, TrainFaults
from railbed.nodes.onboard.protection.unbidden_movement import UnbiddenMovement
from railbed.nodes.onboard.protection.weak_brakes import WeakBrakes
from railbed.nodes.onboard.protection.weather import HighWind
from railbed.nodes.onboard.station.call import Phase
from railbed.nodes.track.data import UP


@pytest.fixture
def bench():
    return Bench()


def test_the_brake_keeps_its_first_cause_and_comes_off_only_with_something_to_run_under(bench):
    brake = bench.build(EmergencyBrake)
    assert brake.release()
    brake.apply("overspeed")
    brake.apply("rollback")
    bench.running.authority = None
    assert not brake.release()
    bench.running.mode = RM
    assert brake.release()
    assert [(name, fields["cause"]) for name, fields in bench.events] == [
        ("emergency_brake", "overspeed"),
        ("brake_released", "overspeed"),
    ]


def test_a_brake_of_normal_working_is_no_event_and_excuses_no_later_one(bench):
    brake = bench.build(EmergencyBrake)
    brake.release()
    brake.apply("coupling")
    brake.release()
    assert brake.routine
    bench.wait(1.1)
    assert (brake.routine, bench.events) == (False, [])


def test_a_driver_is_warned_and_slowed_before_the_emergency_brake(bench):
    level = Stub(
        steepest_fall=0.0,
        worst_fall=lambda *_: 0.0,
        lowest_limit_mps=lambda *_: 20.0,
        limits_ahead=lambda *_: [],
    )
    supervision = bench.build(Supervision, track=Stub(profiles={UP: level}))
    bench.running.mode = CM
    bench.move(500.0, 19.0)
    supervision.follow(AUTHORITY, 2000.0, ())
    seen = []
    for spare_mps in (1.0, 0.7, 0.4, -0.1):
        bench.move(500.0, supervision.curve.trigger_mps - spare_mps)
        seen.append((supervision.danger(), supervision.warning, supervision.intervening))
    assert seen == [(None, False, False), (None, True, False), (None, True, True), ("overspeed", True, True)]

    bench.move(300.0, 15.0)
    supervision.follow(AUTHORITY, 2000.0, [(PLATFORM, "stop_button")])
    assert (supervision.end_m, supervision.danger()) == (PLATFORM.low_m, "end_of_authority")


@pytest.mark.parametrize(
    ("back_m", "speed_mps", "jogging", "cause"),
    [
        (0.9, -0.2, False, None),
        (1.1, -0.2, False, "rollback"),
        (0.1, -1.4, False, "rollback"),
        (3, -0.5, True, None),
    ],
)
def test_rolling_back_is_limited_in_distance_and_speed(bench, back_m, speed_mps, jogging, cause):
    rollback = bench.build(Rollback)
    rollback.danger()
    bench.automation.jogging = jogging
    bench.move(500 - back_m, speed_mps)
    assert rollback.danger() == cause


def test_after_one_roll_back_only_a_short_one_is_allowed(bench):
    rollback = bench.build(Rollback)
    rollback.danger()
    bench.move(498.5, 0.0)
    rollback.allow_further()
    bench.move(498.3, -0.1)
    assert rollback.danger() is None
    bench.move(498.1, -0.1)
    assert rollback.danger() == "rollback"


def test_faults_of_the_train(bench):
    cut_off, faults = bench.build(CutOff), bench.build(TrainFaults)
    assert (cut_off.danger(), faults.danger()) == (None, None)
    bench.running.mode, bench.here.odometer.failed = EUM, True
    assert (cut_off.danger(), faults.danger()) == ("bypassed", "odometry")
    bench.vehicle.port.up = False
    bench.lines(complete=False)
    assert (cut_off.danger(), faults.danger()) == ("vehicle_link", "integrity_lost")


def test_outside_rm_a_train_needs_a_position_a_zone_and_room(bench):
    guard = bench.build(EndOfAuthority)
    bench.move(1998.0, 1.0)
    assert guard.danger() is None
    bench.move(1999.5, 1.0)
    assert guard.danger() == "end_of_authority"
    bench.running.authority = None
    assert guard.danger() == "no_authority"
    bench.zones.controlling.timed_out, bench.zones.handover_failed = lambda now_s: True, False
    assert guard.danger() == "radio_timeout"
    bench.here.located = False
    assert guard.danger() == "not_located"
    bench.running.mode = RM
    assert guard.danger() is None


def test_a_train_that_is_held_must_not_move(bench):
    guard = bench.build(UnbiddenMovement)
    bench.call.phase = Phase.OPEN
    guard.danger()
    bench.move(500.2, 0.1)
    assert guard.danger() is None
    bench.move(500.4, 0.1)
    assert guard.danger() == "unexpected_movement"


@pytest.mark.parametrize(("reaction", "cause"), [("brake", "doors_open"), ("continue", None)])
def test_a_door_that_unlocks_on_the_move(bench, reaction, cause):
    bench.move(600.0, 10.0)
    bench.lines(doors_locked=False)
    assert bench.build(UnbiddenMovement, onboard=Onboard(door_reaction=reaction)).danger() == cause


@pytest.mark.parametrize(
    ("kind", "cause"), [(RemoteBrake, "remote"), (FamWithdrawn, "remote"), (DepotFire, "depot_fire")]
)
def test_some_brakes_are_only_for_a_train_with_no_driver(bench, kind, cause):
    function = bench.build(kind)
    bench.move(600.0, 5.0)
    bench.inputs(fire=True)
    assert function.danger() is None
    bench.order(emergency_brake=True, fam_authorised=False)
    bench.area.in_depot = True
    assert function.danger() == cause
    bench.automation.unattended = False
    assert function.danger() is None


def test_the_limit_for_weak_brakes_is_advised_at_once_and_enforced_once_reached(bench):
    brakes = bench.build(WeakBrakes)
    bench.inputs(speed_limit_kmh=36)
    bench.move(600.0, 20.0)
    assert (brakes.advice(), brakes.limits()) == ((everywhere(10.0),), ())
    for speed_mps in (8.0, 20.0):
        bench.move(700.0, speed_mps)
        assert brakes.limits() == (everywhere(10.0),)


def test_the_limit_for_wind_is_taken_up_at_a_stand_and_outlives_a_restart(bench):
    wind = bench.build(HighWind)
    bench.order(rain_and_snow=True)
    bench.move(600.0, 20.0)
    wind.work()
    assert wind.limits() == ()
    bench.move(900.0, 0.0)
    wind.work()
    assert bench.events == [("high_wind", {"active": True})]
    assert bench.build(HighWind).limits() == (everywhere(60 / 3.6),)


def test_a_sweep_begins_at_a_stand_and_ends_at_once(bench):
    sweep, limited = bench.build(Sweep), []
    for ordered, speed_mps in ((True, 9.0), (True, 0.0), (True, 9.0), (False, 9.0)):
        sweep.take(None, MaglevOrders(sweep=ordered))
        bench.move(600.0, speed_mps)
        sweep.work()
        limited.append(bool(sweep.limits()))
    assert limited == [False, True, True, False]


@pytest.mark.parametrize(("front_m", "cause"), [(520.0, "stop_handle"), (600.0, None)])
def test_a_handle_brakes_a_leaving_train_only_if_a_car_would_stop_at_the_platform(bench, front_m, cause):
    bench.call.served = PLATFORM.id
    bench.move(front_m, 6.0)
    bench.inputs(stop_handle=True)
    assert bench.build(Emergencies).danger() == cause


def test_the_end_door_is_released_only_on_the_dispatchers_word_and_in_a_protected_zone(bench):
    emergencies = bench.build(Emergencies)
    assert not emergencies.authorise()
    bench.inputs(end_door_request=True)
    emergencies.work()
    assert emergencies.authorise()
    emergencies.work()
    assert (emergencies.hazard, emergencies.release_end_door) == (Hazard.EVACUATION, False)
    bench.permit(protected=True)
    emergencies.work()
    assert emergencies.release_end_door


def test_silence_lifts_no_guard_but_ends_a_grant(bench):
    permits, port = bench.build(Permits), bench.zones.controlling.port
    permits.take(port, TrainPermit(Guard.STAFF_PROTECTION, Movement.JOG, 0.0, 0.0, False))
    port.up = False
    permits.sense()
    assert (permits.holds(), permits.danger(), permits.permit.grants) == (True, None, Movement.NONE)
    bench.move(501.0, 1.0)
    assert permits.danger() == "staff_protection"

"""Supplies, brakes, the commands that work them from afar, and their tests on waking."""

import pytest
from plant_bench import Train, cycles, message, opens_loop, wake_lines

from railbed.nodes.core.orders.crew import ResetBrakeValve
from railbed.nodes.core.orders.vehicle import BogieFault, BrakeBreaker, BrakeValve, ParkingBrake, UnitFailure
from railbed.nodes.messages.fao.monitor import RemoteAction, RemoteCommand, WakeTest
from railbed.nodes.messages.fao.wires import AtoOrders, Verdict
from railbed.nodes.messages.tcms import AtoControl
from railbed.nodes.plant.fittings.roles import FREE, Response


def failure(unit, *, both=False, permanent=False):
    return UnitFailure(unit, both, permanent)


def test_a_sleeping_train_is_braked_and_feeds_nothing():
    equipment = Train(asleep=True).equipment
    assert (opens_loop(equipment), equipment.works("atp"), equipment.holds_doors()) == (True, False, True)


def test_a_train_that_wakes_can_pull_once_its_pantograph_is_up():
    equipment, shares = Train(asleep=True).equipment, []
    equipment.hear(wake_lines(), 0.0)
    for now_s in (1.0, 2.0):
        equipment.prepare(now_s)
        shares.append(equipment.restraint().traction)
    assert (shares, opens_loop(equipment)) == ([0.0, 1.0], False)


@pytest.mark.parametrize(
    ("order", "works"),
    [(failure("traction"), True), (failure("traction", both=True), False), (failure("doors"), False)],
)
def test_a_doubled_unit_survives_one_failure(order, works):
    equipment = Train().equipment
    equipment.obey(order, 0.0)
    assert (equipment.works(order.unit), equipment.faulty(order.unit)) == (works, True)


def test_there_is_no_traction_under_a_dead_line_or_with_the_breaker_open():
    under_a_dead_line, told_to_open = Train(), Train()
    under_a_dead_line.surround(dead=b"\1" * 1000)
    told_to_open.network.value = message(AtoOrders, open_main_breaker=True)
    for train in (under_a_dead_line, told_to_open):
        train.ato_requests.prepare(0.0)
        train.equipment.prepare(0.0)
        assert (train.equipment.restraint().traction, opens_loop(train.equipment)) == (0.0, False)


def test_the_atos_orders_withhold_doors_and_a_new_command_is_answered_at_once():
    train = Train()
    train.network.value = message(AtoOrders, withheld_doors=0b10)
    train.ato_requests.prepare(0.0)
    assert train.doors.left.withheld == train.doors.right.withheld == 0b10
    answers = [train.ato_requests.hear(message(AtoControl, command=n), 0.0) for n in (1, 1, 2)]
    assert answers == [Response.TELL_ATO, None, Response.TELL_ATO]


def test_a_train_goes_on_only_with_the_bogies_that_the_atp_relies_on():
    brakes = Train().brakes
    assert brakes.restraint() == FREE
    brakes.obey(BogieFault(brakes.most_out, "failed"), 0.0)
    assert not opens_loop(brakes)
    assert (brakes.restraint().service_brake, brakes.speed_limit_kmh > 0) == (1.0, True)
    assert brakes.restraint().emergency_brake == 1 - brakes.most_out / brakes.bogies
    brakes.obey(BogieFault(brakes.most_out + 1, "failed"), 0.0)
    assert opens_loop(brakes)


@pytest.mark.parametrize(("beyond", "released"), [(0, True), (1, False)])
def test_stuck_bogies_are_released_only_if_enough_are_left(beyond, released):
    brakes = Train().brakes
    brakes.obey(BogieFault(brakes.most_out + beyond, "stuck"), 0.0)
    assert opens_loop(brakes)
    assert (brakes.execute(RemoteAction.FORCE_RELEASE), opens_loop(brakes)) == (released, not released)


def test_a_sticking_valve_stays_open_until_it_is_reset_on_the_train():
    train, seen = Train(), []
    train.brakes.obey(BrakeValve(), 0.0)
    for emergency in (False, True, False):
        train.permits.emergency = emergency
        seen.append(opens_loop(train.brakes))
    train.brakes.obey(ResetBrakeValve(), 0.0)
    assert [*seen, opens_loop(train.brakes)] == [False, True, True, False]


def test_a_parking_brake_holds_only_a_standing_train():
    train = Train()
    train.brakes.obey(ParkingBrake(), 0.0)
    assert train.brakes.restraint().traction == 0
    train.dynamics.velocity_mps = 5.0
    assert train.brakes.restraint() == FREE


def test_a_remote_command_is_executed_once():
    train, reset = Train(), wake_lines(RemoteCommand(7, RemoteAction.RESET_BRAKE_BREAKER))
    for expected in (False, True):
        train.brakes.obey(BrakeBreaker(), 0.0)
        train.remote_control.hear(reset, 0.0)
        assert train.brakes.breaker_tripped is expected
    assert (train.remote_control.number, train.remote_control.done) == (7, True)


@pytest.mark.parametrize(
    ("asleep", "action", "argument"),
    [
        (True, RemoteAction.LIGHTS, 1),
        (False, RemoteAction.TEMPERATURE, 31),
        (False, RemoteAction.RESET_EQUIPMENT, 0),
        (False, RemoteAction.CONFIRM_FIRE, 0),
    ],
)
def test_a_remote_command_that_cannot_be_done_is_refused(asleep, action, argument):
    train = Train(asleep=asleep)
    train.equipment.obey(failure("lights", permanent=True), 0.0)
    train.remote_control.hear(wake_lines(RemoteCommand(1, action, argument)), 0.0)
    assert (train.remote_control.number, train.remote_control.done) == (1, False)


def verdict_of(train, test):
    train.cables.wake.value = wake_lines(test=test)
    for now_s in cycles(20):
        train.wake_tests.prepare(now_s)
        train.doors.step(now_s, now_s + train.cycle_s)
    return train.wake_tests.verdict


@pytest.mark.parametrize(
    ("test", "unit"),
    [
        (WakeTest.VEHICLE, "bus"),
        (WakeTest.COMMUNICATIONS, "cameras"),
        (WakeTest.COMPRESSOR, "compressor"),
        (WakeTest.LIGHTS, "lights"),
        (WakeTest.AIR_CONDITIONING, "air_conditioning"),
        (WakeTest.LOUDSPEAKERS, "loudspeakers"),
        (WakeTest.DOORS, "doors"),
    ],
)
def test_a_wake_test_fails_with_its_unit(test, unit):
    sound, faulty = Train(), Train()
    faulty.equipment.obey(failure(unit), 0.0)
    for train in (sound, faulty):
        train.set_relays(door_test=True)
    assert (verdict_of(sound, test), verdict_of(faulty, test)) == (Verdict.PASSED, Verdict.FAILED)


@pytest.mark.parametrize("test", [WakeTest.DOORS, WakeTest.BRAKES, WakeTest.TRACTION])
def test_a_wake_test_fails_if_the_atp_or_the_train_does_not_do_its_part(test):
    train = Train()
    assert verdict_of(train, test) == Verdict.FAILED
    assert (train.doors.locked, train.wake_tests.test_traction()) == (True, 0.0)

"""What every metro train has: motion, interlocks, a desk and doors."""

import pytest
from msgspec.structs import replace
from plant_bench import Train, cycles

from railbed.nodes.core.orders.cab import SetControls
from railbed.nodes.core.orders.vehicle import TrainDoorFault
from railbed.nodes.plant.doors import Doors
from railbed.nodes.plant.fittings.roles import FREE, TRIPPED, Restraint, jointly
from railbed.nodes.plant.interlocks import Interlocks
from railbed.nodes.plant.motion import HOLDING_SHARE, Permits
from railbed.nodes.plant.tcms import Demand
from railbed.nodes.track.data import DOWN
from railbed.nodes.train.train_lines import AtoOutputs, Outputs

CLEAR = Outputs(True, True, True, traction_allowed=True)
MAY_PULL = Permits(emergency=False, traction=True, direction=1)


def run(train, permits, master, demand):
    train.dynamics.emergency_brake.ask(0.0, 0.0)
    for now_s in cycles(8):
        train.motion.catch_up(now_s, lambda *step: None, lambda t: None)
        train.motion.work(now_s, permits, master, demand, by_hand=demand is None)
    return train.dynamics.velocity_mps * train.motion.heading


@pytest.mark.parametrize(
    ("permits", "master", "demand", "moves"),
    [
        (MAY_PULL, 1.0, None, True),
        (MAY_PULL, 0.0, Demand(1.0, 0.0, False), True),
        (MAY_PULL, 1.0, Demand(0.0, 0.0, False), False),
        (MAY_PULL, -0.1, Demand(1.0, 0.0, False), False),
        (replace(MAY_PULL, traction=False), 1.0, None, False),
        (replace(MAY_PULL, intervention=True), 1.0, None, False),
    ],
)
def test_a_train_starts_only_for_whoever_drives_it_and_against_no_brake(permits, master, demand, moves):
    train = Train()
    speed_mps = run(train, permits, master, demand)
    assert speed_mps > 1 if moves else speed_mps == 0 and train.dynamics.service_brake.share >= HOLDING_SHARE


def test_a_late_cycle_takes_more_samples():
    motion, samples = Train().motion, []
    for now_s in (0.0, 1.0):
        motion.catch_up(now_s, lambda *step: None, samples.append)
    assert samples == pytest.approx([0.0, 0.25, 0.5, 0.75, 1.0])


def test_the_safety_loop_closes_again_only_at_rest():
    train = Train()
    interlocks, seen = Interlocks(train.motion, 0.1), []
    for speed_mps, lines in ((0, CLEAR), (5, Outputs()), (5, CLEAR), (0, CLEAR)):
        train.dynamics.velocity_mps = speed_mps
        interlocks.work(0.0, lines, train.cab.own, held_by_doors=False)
        seen.append(interlocks.permits.emergency)
    assert seen == [False, True, True, False]


@pytest.mark.parametrize(
    ("changes", "unlocked", "allowed"),
    [
        ({}, False, True),
        ({}, True, False),
        ({"door_bypass": True}, True, True),
        ({"key": "out"}, False, False),
        ({"direction": "zero"}, False, False),
    ],
)
def test_traction_needs_a_cab_a_direction_and_locked_doors(changes, unlocked, allowed):
    train = Train()
    interlocks = Interlocks(train.motion, 0.1)
    interlocks.work(0.0, CLEAR, replace(train.cab.own, **changes), held_by_doors=unlocked)
    assert interlocks.permits.traction is allowed


def test_the_atps_key_wins_over_the_drivers():
    train = Train()
    Interlocks(train.motion, 0.1).work(
        0.0, CLEAR._replace(key_cab_b=True), train.cab.own, held_by_doors=False
    )
    assert train.motion.heading == DOWN


def test_a_script_can_bring_a_key_but_not_close_the_safety_loop():
    cab = Train().cab
    cab.overrides = {"key": "out", "emergency_brake": True}
    assert cab.controls().key == "out"
    cab.obey(SetControls({"key": "b", "emergency_brake": False}), 0.0)
    assert (cab.controls().key, cab.controls().emergency_brake) == ("b", True)


def test_restraints_add_up():
    joint = jointly([Restraint(traction=0.5), TRIPPED, Restraint(traction=0.5, emergency_brake=0.75), FREE])
    assert joint == Restraint({"emergency_brake": True}, 0.25, 1.0, 0.75)


@pytest.mark.parametrize(
    ("enabled", "standing", "closing", "opens"),
    [
        (True, True, False, True),
        (False, True, False, False),
        (True, False, False, False),
        (True,) * 3 + (False,),
    ],
)
def test_doors_open_only_at_a_stand_on_the_side_that_is_enabled(enabled, standing, closing, opens):
    train = Train()
    controls = replace(train.cab.own, open_left=True, open_right=True, close_left=closing)
    train.doors.work(0.0, Outputs(left_doors_enabled=enabled), AtoOutputs(), controls, standing=standing)
    assert (train.doors.left.locked, train.doors.right.locked) == (not opens, True)


@pytest.mark.parametrize("am_mode", [False, True])
def test_the_ato_opens_doors_only_in_am(am_mode):
    train, lines = Train(), Outputs(right_doors_enabled=True, am_mode=am_mode)
    train.doors.work(0.0, lines, AtoOutputs(open_right=True), train.cab.own, standing=True)
    assert train.doors.locked is not am_mode


@pytest.mark.parametrize("side", ["left", "right"])
def test_the_atos_close_line_of_either_side_closes_an_obstructed_door_again(side):
    train = Train()
    doors, lines = train.doors, Outputs(left_doors_enabled=True, right_doors_enabled=True, am_mode=True)

    def hold(from_s, **ato):
        for now_s in cycles(10, from_s):
            doors.work(now_s, lines, AtoOutputs(**ato), train.cab.own, standing=True)
            doors.step(now_s, now_s + train.cycle_s)

    doors.obey(fault := TrainDoorFault(1, "obstructed"), 0.0)
    hold(0, **{f"open_{side}": True})
    hold(10, **{f"close_{side}": True})
    doors.obey(fault.mended(), 20.0)
    hold(20)
    assert not doors.locked
    hold(30, **{f"close_{side}": True})
    assert doors.locked


def test_a_shut_door_whose_lock_is_not_detected_is_not_locked():
    doors, fault = Train().doors, TrainDoorFault(2, "lock_lost")
    doors.obey(fault, 0.0)
    assert (doors.closed, doors.locked) == (True, False)
    doors.obey(fault.mended(), 0.0)
    assert doors.locked


def test_an_isolated_door_stays_shut_and_an_obstructed_one_waits_for_a_new_command():
    doors = Doors(3, travel_s=1.0)

    def step(from_s):
        for tenth in range(30):
            doors.step(from_s + tenth / 10, from_s + (tenth + 1) / 10)

    doors.isolated, doors.blocked = 0b001, 0b100
    doors.command(True, 0.0)
    step(0.0)
    assert doors.open == 0b110
    doors.command(False, 3.0)
    step(3.0)
    doors.blocked = 0
    step(6.0)
    assert (doors.open, doors.obstructed, doors.locked) == (0b100, 0b100, False)
    doors.close_again(9.0)
    step(9.0)
    assert (doors.open, doors.obstructed, doors.locked) == (0, 0, True)

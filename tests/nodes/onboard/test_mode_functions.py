"""The changes of level and mode, each function built alone."""

from types import SimpleNamespace as Stub
from unittest.mock import Mock

import pytest
from msgspec.structs import replace
from onboard_bench import AUTHORITY, GUIDANCE, Bench

from railbed.nodes.messages.common import AM, CBTC, CM, INTERLOCKING, INTERMITTENT, RM
from railbed.nodes.messages.fao.monitor import WakeState, WakeTest
from railbed.nodes.messages.fao.signalling import Guard, Movement, TrainPermit
from railbed.nodes.messages.fao.vobc_ats import DrivingMode, TrainAction, TrainCommand, TrainOrders
from railbed.nodes.messages.fao.wires import Supply
from railbed.nodes.onboard.authority import everywhere
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.remote_commands import RemoteCommands
from railbed.nodes.onboard.modes.creep import Creep, CreepToPlatform
from railbed.nodes.onboard.modes.driving_modes import DrivingModes, ModesThroughCm
from railbed.nodes.onboard.modes.handover import Handover
from railbed.nodes.onboard.modes.modes import Modes
from railbed.nodes.onboard.modes.remote_run import RemoteRun
from railbed.nodes.onboard.position.localisation import Loss
from railbed.nodes.onboard.state import Readiness, Running
from railbed.nodes.onboard.vehicle.daily_test import DailyTest
from railbed.nodes.onboard.vehicle.entry_checks import EntryChecks
from railbed.nodes.onboard.vehicle.sleep import Sleep
from railbed.nodes.track.data import UP


@pytest.fixture
def bench():
    return Bench()


@pytest.fixture
def modes(bench):
    bench.running, bench.automation.unattended = Running(), False
    bench.here.follow, bench.here.forget_ahead = lambda path: True, lambda: None
    bench.supervision.curve_for = lambda authority, end_m: Stub(trigger_mps=10.0)
    return bench.build(Modes, entry_checks=Stub(passed=True))


def test_a_train_goes_up_by_steps_and_to_am_only_by_the_button(bench, modes):
    assert modes.choose(AUTHORITY)
    assert not modes.choose(AUTHORITY)
    assert (bench.running.level, bench.running.mode, modes.am_offered) == (CBTC, CM, True)
    bench.pressed.add("start_button")
    modes.choose(AUTHORITY)
    assert bench.running.mode is AM


def test_a_train_stays_down_if_unproved_too_fast_or_not_preselected(bench, modes):
    bench.entry_checks.passed = False
    assert not modes.choose(AUTHORITY)
    bench.entry_checks.passed = True
    bench.move(600.0, 9.0)
    assert not modes.choose(AUTHORITY)
    bench.move(600.0, 8.0)
    bench.vehicle.preselect = "IL-RM"
    assert not modes.choose(AUTHORITY)


@pytest.mark.parametrize(("unattended", "level"), [(False, INTERMITTENT), (True, INTERLOCKING)])
def test_only_a_driver_runs_on_a_balises_word(bench, modes, unattended, level):
    bench.automation.unattended, bench.intermittent.authority = unattended, replace(AUTHORITY, message=None)
    modes.choose(None)
    assert bench.running.level is level


def test_with_no_authority_rm_needs_a_stand_and_the_drivers_word(bench, modes):
    modes.choose(AUTHORITY)
    assert not modes.choose(None)
    bench.pressed.add("confirm_button")
    bench.move(600.0, 1.0)
    assert not modes.choose(None)
    bench.move(601.0, 0.0)
    assert modes.choose(None)
    assert (bench.running.level, bench.running.mode) == (INTERLOCKING, RM)


def test_a_key_that_is_turned_on_the_move_counts_only_at_the_next_stand(bench):
    bench.turnback.abandon = Mock()
    handover = bench.build(Handover, modes=Mock())
    handover.sense()
    bench.inputs(key_in=True)
    bench.move(600.0, 5.0)
    handover.sense()
    assert (bench.automation.unattended, handover.refused) == (True, True)
    bench.move(650.0, 0.0)
    handover.sense()
    assert (bench.automation.unattended, handover.refused) == (False, False)
    bench.modes.step_down.assert_called_once()


@pytest.mark.parametrize(("kind", "lasts"), [(Creep, False), (CreepToPlatform, True)])
def test_creeping_begins_only_when_asked_for_and_confirmed_at_a_stand(bench, kind, lasts):
    creep = bench.build(kind)
    assert not creep.confirm()
    bench.ato_reports.needs_creep = True
    bench.move(600.0, 5.0)
    assert (creep.danger(), creep.confirm()) == ("creep_request", False)
    bench.move(620.0, 0.0)
    assert creep.confirm()
    assert (creep.danger(), creep.limits()) == (None, (everywhere(25 / 3.6),))
    bench.ato_reports.needs_creep = False
    bench.berth()
    creep.sense()
    assert creep.active == creep.home == lasts


def test_a_run_with_no_position_needs_the_dispatcher_and_a_fresh_permit(bench):
    run, port = bench.build(RemoteRun), bench.zones.controlling.port
    bench.zones.defer_to, port.fresh_s = Mock(), bench.clock.now_s
    assert not run.confirm()
    bench.here.located, bench.running.mode = False, RM
    run.sense()
    assert run.confirm()
    bench.move(510.0, 5.0)
    assert run.danger() == "no_authority"
    run.take(port, TrainPermit(Guard.NONE, Movement.BLIND, 520.0, 700.0, False))
    assert (run.danger(), run.steer(GUIDANCE).stop_m) == (None, 680.0)
    bench.move(660.0, 5.0)
    assert run.danger() == "end_of_authority"
    bench.wait(port.timeout_s + 1)
    assert run.way() is None


@pytest.mark.parametrize(("reason", "reckoned_m"), [("fault", pytest.approx(608.0)), ("odometry", None)])
def test_a_train_reckons_on_only_from_a_position_that_was_sound(bench, reason, reckoned_m):
    bench.here.loss = Loss(reason, UP, bench.here.front, 501.0, 500.0)
    bench.move(600.0, 5.0)
    assert bench.build(RemoteRun).reckoned_m() == reckoned_m


@pytest.mark.parametrize(("kind", "steps"), [(DrivingModes, ["FAM"]), (ModesThroughCm, ["CM", "FAM"])])
def test_the_way_from_rm_into_fam(bench, kind, steps):
    bench.automation.mode, bench.turnback.key = DrivingMode.RM, UP
    modes = bench.build(kind)
    for _ in range(3):
        modes.work()
    assert [change["to"] for change in bench.said("mode")] == steps


def test_a_train_does_not_start_itself_before_it_is_awake(bench):
    bench.vehicle.select, bench.readiness.awake = Mock(), False
    modes = bench.build(DrivingModes)
    modes.sense()
    assert not bench.pressed
    bench.readiness.awake = True
    modes.sense()
    assert bench.pressed == {"start_button"}


def test_a_waking_train_knows_so_after_a_restart_and_one_going_to_sleep_is_braked(bench):
    bench.config.asleep = True
    sleep = bench.build(Sleep)
    assert (bench.readiness.awake, sleep.danger()) == (False, None)
    sleep.take(None, Supply(WakeState.GOING_TO_SLEEP, WakeTest.NONE, True))
    assert bench.build(Sleep, readiness=Readiness()).danger() == "sleep"


def test_a_train_in_maintenance_takes_no_orders_and_a_remote_brake_outlives_a_restart(bench):
    ats = bench.build(AtsOrders)
    ats.take(ats.port, TrainOrders(emergency_brake=True))
    bench.readiness.maintenance = True
    ats.take(ats.port, TrainOrders(emergency_brake=False))
    assert ats.orders.emergency_brake
    assert bench.build(AtsOrders).orders.emergency_brake


def test_a_command_is_carried_out_once_and_refused_for_a_function_that_the_train_lacks(bench):
    parts = {name: Mock() for name in ("creep", "berthing", "platform_work", "emergencies")}
    for _ in range(2):
        bench.build(RemoteCommands, **parts).take(None, TrainCommand(1, TrainAction.OPEN_DOORS))
    bench.platform_work.open_doors.assert_called_once()
    bench.build(RemoteCommands).take(None, TrainCommand(2, TrainAction.CONFIRM_RRM))
    assert bench.said("remote_command")[1:] == [{"command": "confirm_rrm", "accepted": False}]


def test_the_daily_test_fails_a_brake_that_does_not_answer_and_that_bars_entry(bench):
    test, entries = bench.build(DailyTest), Stub(daily_tests=0)
    checks = bench.build(EntryChecks, daily_test=test)
    checks.update()
    assert not checks.passed
    bench.lines(traction_cut=True)
    checks.watch_traction_cut()
    checks.update()
    assert checks.passed
    bench.vehicle.port.value, asked = Stub(entries=entries), []
    for entries.daily_tests in (0, 1, 1, 1, 1):
        test.update()
        asked.append(test.danger())
        bench.wait(2)
    assert asked == [None, None, "daily_test", None, None]
    assert bench.said("daily_test") == [{"result": "failed", "emergency_brake": False, "radio": True}]
    checks.update()
    assert not checks.passed

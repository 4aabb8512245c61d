"""What a train does at a stop, each function built alone."""

from types import SimpleNamespace as Stub
from unittest.mock import Mock

import pytest
from msgspec.structs import replace
from onboard_bench import AUTHORITY, GUIDANCE, PLATFORM, STOP, Bench

from railbed.nodes.messages.fao.signalling import Movement, PlatformReport
from railbed.nodes.messages.fao.site import PlatformState, WasherState
from railbed.nodes.messages.fao.vobc_ats import DepartureBars, Formation, Work
from railbed.nodes.onboard.ground.platform_reports import PlatformReports
from railbed.nodes.onboard.station.bars import Bars
from railbed.nodes.onboard.station.berthing import Berthing, BerthState
from railbed.nodes.onboard.station.call import NO_CALL, CommandedCall, Phase
from railbed.nodes.onboard.station.calling import Calling
from railbed.nodes.onboard.station.consist import PlatformCoupling
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.doors import Doors
from railbed.nodes.onboard.station.duty import Duty
from railbed.nodes.onboard.station.missed_mark import MissedMark
from railbed.nodes.onboard.station.platform_work import PlatformWork
from railbed.nodes.onboard.station.reversing import Reversing
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.track.data import DOWN, UP


@pytest.fixture
def bench():
    return Bench()


def phases(bench, call, for_s):
    """When each phase began, with doors that follow at once."""
    began, start_s = {}, bench.clock.now_s
    for _ in range(for_s * 2):
        call.update()
        began.setdefault(call.phase, bench.clock.now_s - start_s)
        shut = call.phase not in (Phase.OPENING, Phase.OPEN)
        bench.lines(doors_closed=shut, doors_locked=shut)
        bench.wait(0.5)
    return began


@pytest.fixture
def call(bench):
    call = bench.build(CommandedCall)
    call.update()
    bench.berth()
    return call


def test_the_doors_close_in_time_for_the_dwell_and_a_platform_is_called_at_once(bench, call):
    assert phases(bench, call, 60) == {Phase.OPENING: 0, Phase.OPEN: 0.5, Phase.CLOSING: 26, NO_CALL: 28}
    assert call.phase is NO_CALL


@pytest.mark.parametrize(("terms", "name"), [("door_terms", "keep_open"), ("pair_terms", "other_dwells")])
def test_keeping_the_doors_open_wins_over_closing_them_now(bench, call, terms, name):
    setattr(getattr(bench, terms), name, True)
    bench.door_terms.close_now = True
    assert Phase.CLOSING not in phases(bench, call, 60)
    assert call.dwelt == (name == "other_dwells")


def test_no_call_begins_at_a_skipped_platform_or_while_the_other_unit_runs_in(bench, call):
    bench.ats.skipped_platform, bench.pair_terms.barred = PLATFORM.id, True
    call.reopen(PLATFORM)
    assert phases(bench, call, 5) == {NO_CALL: 0}


def test_doors_are_enabled_only_at_a_platform_on_its_side_and_braked(bench):
    doors, enabled = bench.build(Doors), []
    bench.pressed.update({"open_left_button", "open_right_button"})
    for step in (lambda: None, bench.berth, lambda: bench.lines(brake_applied=False)):
        step()
        doors.update()
        enabled.append((doors.left_enabled, doors.right_enabled))
    assert enabled == [(False, False), (True, False), (False, False)]


def test_the_key_goes_to_the_other_cab_only_at_the_turnback_mark(bench):
    turnback, bench.stand.stop = bench.build(Turnback), replace(STOP, platform=0, turns_back=True)
    bench.pressed.add("turnback_button")
    bench.move(499.0, 0.0)
    turnback.update(())
    assert not turnback.changing_ends
    bench.move(500.0, 0.0)
    for span_s, key in ((0, UP), (9, UP), (1, DOWN)):
        bench.wait(span_s)
        assert not turnback.update(())
        assert turnback.key == key
    bench.here.heading = DOWN
    assert turnback.update(())


def test_an_order_to_reverse_counts_only_from_an_ats_that_has_heard_which_way_the_train_faces(bench):
    bench.track.stops[9] = replace(STOP, id=9, direction=DOWN)
    bench.consist.came_coupled = bench.consist.bars_reversing = False
    reversing = bench.build(Reversing, berthing=Stub(settled=True), duty=Stub(washing=False))
    reversing.reversal(None)
    bench.ats.command, bench.ats.answered_s = Stub(direction=DOWN, next_stop=9), 99.0
    bench.wait(60)
    assert reversing.reversal(None) == (None, False)
    bench.ats.answered_s = 150.0
    assert reversing.reversal(None).allowed
    bench.readiness.maintenance = True
    assert not reversing.reversal(None).allowed


@pytest.mark.parametrize(("obstacle_m", "may_move"), [(600.0, False), (640.0, True)])
def test_a_train_leaves_a_platform_only_if_it_can_leave_it_altogether(bench, obstacle_m, may_move):
    bench.berth()
    bench.call.served, bench.track.signal_leaving, bench.supervision.follow = PLATFORM.id, {}, Mock()
    bench.running.authority = replace(AUTHORITY, obstacle_m=obstacle_m, protection_m=obstacle_m)
    doors = Stub(left_enabled=False, right_enabled=False)
    departure = bench.build(Departure, doors=doors, daily_test=Stub(result=None), interlockings=None)
    departure.update(())
    assert departure.may_move == may_move
    doors.left_enabled = True
    departure.update(())
    assert not departure.may_move


def test_with_no_word_of_the_gap_no_one_leaves_and_other_bars_are_left_to_a_driver(bench):
    bench.berth()
    bars = bench.build(Bars, platform_work=Stub(state=None, clearing=False))
    assert (bars.holds(), bars.present) == (True, DepartureBars(gap=True))
    bench.platform_work.state = PlatformState(PLATFORM.id)
    assert not bars.holds()
    bench.inputs(fire=True)
    assert bars.holds()
    bench.automation.unattended = False
    assert not bars.holds()


def test_a_jog_waits_for_its_permit_and_is_watched(bench):
    berthing = bench.build(Berthing)
    bench.move(502.0, 0.0)
    for _ in range(2):
        berthing.work()
        assert (berthing.state, berthing.holds()) == (BerthState.ASKING, True)
    bench.permit(grants=Movement.JOG)
    berthing.work()
    assert (berthing.holds(), berthing.steer(GUIDANCE).direction) == (False, DOWN)
    for front_m, speed_mps, cause in (
        (501, -0.8, None),
        (501, -1.5, "jog_limit"),
        (499.2, -0.3, "jog_limit"),
    ):
        bench.move(front_m, speed_mps)
        assert berthing.danger() == cause


def test_a_stop_that_is_far_overrun_is_braked_until_it_is_given_up_at_a_stand(bench):
    berthing, bench.call.count_as_served = bench.build(Berthing), Mock()
    bench.move(506.0, 1.0)
    berthing.work()
    assert (berthing.danger(), berthing.give_up()) == ("overrun", False)
    bench.move(507.0, 0.0)
    assert (berthing.give_up(), berthing.danger()) == (True, None)
    bench.call.count_as_served.assert_called_once_with(PLATFORM.id)


def test_a_missed_mark_is_braked_for_and_a_short_stop_reported(bench):
    missed = bench.build(MissedMark, berthing=Stub(target=STOP), following=Stub(binding=False))
    bench.move(490.0, 0.0)
    missed.work()
    assert (missed.stopped_short, missed.danger()) == (True, None)
    bench.move(500.6, 0.5)
    assert missed.danger() == "overrun"


@pytest.mark.parametrize(("front_m", "skipped"), [(100.0, 0), (400.0, PLATFORM.id)])
def test_an_alarm_cancels_a_skip_if_the_train_can_still_stop(bench, front_m, skipped):
    bench.track.data, bench.alighting.wanted = Stub(stops=[STOP]), True
    bench.ats.told_to_skip, bench.ats.skip = PLATFORM.id, Mock()
    bench.move(front_m, 15.0)
    bench.build(Calling).work()
    bench.ats.skip.assert_called_once_with(skipped)


def test_doors_stay_open_until_a_train_is_confirmed_clear(bench):
    bench.berth()
    bench.order(clear_at=PLATFORM.id)
    reports, duty = bench.build(PlatformReports), Stub(condition=Work.SERVICE)
    work = bench.build(PlatformWork, call=Mock(), platform_reports=reports, duty=duty)
    work.work()
    assert (bench.door_terms.keep_open, work.close_doors()) == (True, False)
    reports.take(None, PlatformReport(PlatformState(PLATFORM.id, cleared_button=True), WasherState()))
    work.work()
    assert (bench.door_terms.keep_open, bench.events) == (False, [("cleared", {"station": "Mill"})])
    bench.wait(3)
    assert work.state is None


def test_cleaning_begins_only_in_a_stabling_road_and_holds_the_train_for_its_time(bench):
    bench.site.depot = Stub(stabling=[Stub(stop=STOP.id)])
    duty = bench.build(Duty, berthing=Stub(settled=True), platform_reports=None)
    bench.order(work=Work.CLEANING)
    held = []
    for step in (lambda: None, bench.berth, lambda: bench.wait(1800)):
        step()
        duty.work()
        held.append(duty.holds())
    assert held == [False, True, False]


def test_a_train_receives_another_only_at_a_platform_and_fails_if_the_two_are_not_proved(bench):
    consist, bench.here.couple = bench.build(PlatformCoupling), Mock()
    bench.order(formation=Formation.RECEIVE)
    consist.work()
    assert consist.danger() is None
    bench.berth()
    consist.work()
    assert consist.danger() == "coupling"
    bench.inputs(partner=2, partner_length_m=60.0)
    for _ in range(2):
        consist.work()
        bench.wait(16)
    assert [fields["state"] for fields in bench.said("coupling")] == ["ready", "testing", "failed"]
    assert consist.holds()
    bench.here.couple.assert_called_with(60.0)

"""What the interlocking of an STC adds: axle counters on a link, shared routes and alarms."""

from types import SimpleNamespace

import pytest

from railbed.nodes.messages.maglev import AxleCounts, ResetAnswer, ResetCounter
from railbed.nodes.messages.wires import NOT_ANSWERING, FieldIndications
from railbed.nodes.track.data import Lie
from railbed.nodes.wayside.interlocking_functions.axle_counting import AxleCounting
from railbed.nodes.wayside.interlocking_functions.field_alarms import FieldAlarms
from railbed.nodes.wayside.interlocking_functions.shared_routes import SharedRoutes
from railbed.nodes.wayside.routes import NO_CONDITIONS, Conditions
from wayside_bench import Site

EMPTY, WITH_A_TRAIN = 5, 6


class Stc(Site):
    def __init__(self):
        self.sent, self.field = [], SimpleNamespace(value=NOT_ANSWERING)
        link = SimpleNamespace(
            fresh_s=0.0, timeout_s=2.0, due=lambda: True, send=lambda *messages: self.sent.extend(messages)
        )
        super().__init__(
            AxleCounting,
            FieldAlarms,
            safe=lambda name, interface: link,
            is_empty=lambda section: section != WITH_A_TRAIN,
            field=self.field,
        )
        self.counting, self.alarms = self.one(AxleCounting), self.one(FieldAlarms).alarms
        self.all_clear = b"\1" * len(self.data.sections)


@pytest.fixture
def stc():
    return Stc()


def test_nothing_is_known_at_first_and_all_is_occupied_if_the_counter_is_never_heard(stc):
    assert not stc.counting.advance(0.0)
    assert not stc.counting.take("axles1", AxleCounts(b"\1", 0), 1.0)
    assert (stc.counting.advance(8.0), stc.counting.sections_clear()) == (False, None)
    assert stc.counting.advance(8.1)
    assert set(stc.counting.sections_clear()) == {0}


def test_counts_hold_until_the_links_timeout(stc):
    assert stc.counting.take("axles1", AxleCounts(stc.all_clear, 0), 0.0)
    assert (stc.counting.advance(2.0), stc.counting.sections_clear()) == (False, stc.all_clear)
    assert stc.counting.advance(2.1)
    assert set(stc.counting.sections_clear()) == {0}
    assert stc.alarms() == [("axle_counter_lost", ""), ("trackside_lost", "")]


def test_a_reset_is_passed_on_until_the_counter_answers(stc):
    stc.counting.take("ats", ResetCounter(7, EMPTY), 0.0)
    stc.counting.advance(0.0)
    stc.counting.take("axles1", AxleCounts(stc.all_clear, 7), 0.1)
    stc.counting.advance(0.2)
    assert (stc.sent, stc.counting.for_ats()) == ([ResetCounter(7, EMPTY)], ResetAnswer(7, True))


@pytest.mark.parametrize("section", [WITH_A_TRAIN, 0, 999])
def test_a_reset_is_refused_unless_the_section_is_ours_and_empty(stc, section):
    stc.counting.take("ats", ResetCounter(7, section), 0.0)
    stc.counting.advance(0.0)
    assert (stc.sent, stc.counting.for_ats()) == ([], ResetAnswer(7, False))


def test_undetected_points_raise_an_alarm_unless_they_are_on_their_way(stc):
    lies = bytearray([Lie.NORMAL] * len(stc.data.points))
    stc.field.value = FieldIndications(stc.all_clear, bytes(lies), b"")
    assert stc.alarms() == []
    lies[0] = Lie.UNDETECTED
    stc.field.value = FieldIndications(stc.all_clear, bytes(lies), b"")
    assert stc.alarms() == [("points_undetected", stc.data.points[0].name)]
    stc.locks.clear = stc.all_clear
    stc.locks.take(("throw", 1), (), [(1, Lie.REVERSE)])
    assert stc.alarms() == []


def test_the_logic_runs_again_when_the_zone_controller_wants_other_routes_shared():
    wishes = SimpleNamespace(conditions=NO_CONDITIONS)
    shared = SharedRoutes(wishes)
    assert not shared.advance(0.0)
    wishes.conditions = Conditions(kept=frozenset({3}))
    assert [shared.advance(0.1), shared.advance(0.2)] == [True, False]
    assert shared.prepare().kept == {3}

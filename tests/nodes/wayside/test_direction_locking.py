"""Two-way track and crossings, on the plans of `small_plans`, plain and scrambled."""

import pytest
from msgspec.structs import replace
from route_panel import APPROACH_RELEASE_S, Panel
from small_plans import diamond, single_line

from railbed.nodes.track.data import DOWN, UP
from scrambled import Scrambler


@pytest.fixture(params=[None, 1, 2])
def panel_of(request):
    return lambda data: Panel(Scrambler(data, request.param).track() if request.param else data)


@pytest.fixture
def panel(panel_of):
    return panel_of(single_line())


def run_east_into_l1(panel):
    panel.occupy("W1")
    panel.open("A-M")
    for sections in (("W1", "PW"), ("PW", "L1"), ("L1",)):
        panel.occupy(*sections)
    assert panel.state("A-M") == "FREE"


def test_a_route_onto_a_single_line_bars_the_far_end_although_they_share_no_section(panel):
    panel.open("A-M")
    assert not panel.request("C-O")
    assert panel.request("P-G")


def test_the_line_keeps_its_direction_after_the_route_is_released(panel):
    run_east_into_l1(panel)
    assert not panel.request("C-O")
    panel.occupy()
    assert panel.request("C-O")


def test_a_cancelled_route_keeps_the_direction_while_a_train_may_come(panel):
    panel.occupy("W1")
    panel.open("A-M")
    panel.cancel("A-M")
    assert not panel.request("C-O")
    panel.wait(APPROACH_RELEASE_S)
    assert panel.request("C-O")


def test_a_route_that_is_cancelled_under_a_train_keeps_the_track_ahead_for_a_time(panel):
    panel.open("M-P")
    panel.occupy("L2")
    assert panel.cancel("M-P")
    panel.wait(APPROACH_RELEASE_S - 1)
    assert panel.state("M-P") == "IN_USE"
    panel.wait(1)
    assert panel.state("M-P") == "FREE"


def test_a_second_train_may_follow_the_first(panel):
    run_east_into_l1(panel)
    panel.open("M-P")
    for sections in (("L1", "L2"), ("L2", "L3"), ("L3", "W1")):
        panel.occupy(*sections)
    assert panel.request("A-M")


def test_no_train_is_sent_towards_one_that_may_face_either_way_except_on_sight(panel):
    panel.occupy("W1", "L3")
    assert not panel.request("A-M")
    assert panel.call_on("A-M")


def test_a_lone_train_may_turn_round_on_the_line(panel):
    run_east_into_l1(panel)
    assert panel.request("H-W1")
    # Until it has left, it may still be rolling east.
    assert not panel.request("C-O")


def test_it_may_not_turn_round_against_a_train_that_follows(panel):
    run_east_into_l1(panel)
    panel.open("M-P")
    for sections in (("L1", "L2"), ("L2", "L3"), ("L3", "W1")):
        panel.occupy(*sections)
    panel.open("A-M")
    panel.open("P-G")
    for sections in (("L3", "L4", "W1"), ("L4", "W1")):
        panel.occupy(*sections)
    assert not panel.request("O-N")


def test_a_route_that_stays_set_holds_the_direction_until_it_is_cancelled_and_clear(panel_of):
    data = single_line()
    routes = tuple(replace(one, must_be_clear=()) if one.name == "M-P" else one for one in data.routes)
    panel = panel_of(replace(data, routes=routes))
    panel.open("M-P")
    panel.occupy("L2", "L3")
    assert panel.state("M-P") == "OPEN"
    panel.cancel("M-P")
    panel.occupy("L3")
    assert not panel.request("C-O")
    panel.occupy()
    assert panel.request("C-O")


def test_the_line_beyond_a_routes_points_stays_locked_for_its_train_and_is_then_free():
    data = single_line()
    routes = (replace(one, must_be_clear=one.must_be_clear[:1]) for one in data.routes)
    panel = Panel(replace(data, routes=tuple(routes)))
    run_east_into_l1(panel)
    assert panel.locked(UP, ["PW", "L1"]) == ["L1"]
    assert panel.request("A-M")
    panel.cancel("A-M")
    panel.occupy()
    assert panel.locked(UP, ["PW", "L1"]) == panel.locked(DOWN, ["PW", "L1"]) == []


def test_no_overlap_is_taken_towards_a_train(panel):
    panel.occupy("L2")
    panel.open("N-H")
    for sections in (("L2", "L1"), ("L1",), ("L1", "W1")):
        panel.occupy(*sections)
    assert not panel.overlaps.locked(panel.find("signals", "A").id)
    assert panel.request("H-W2")


def test_a_train_that_runs_away_from_a_signal_does_not_call_its_overlap(panel):
    panel.occupy("L1")
    panel.open("H-W1")
    for sections in (("L1", "PW"), ("PW", "W1"), ("W1",)):
        panel.occupy(*sections)
    assert panel.request("C-O")
    assert panel.request("N-H")


def test_a_route_of_one_section_is_released_although_the_next_train_waits_at_its_signal(panel):
    panel.occupy("L3")
    panel.open("P-G")
    for sections in (("L3", "L4"), ("L3", "L4", "PE"), ("L3", "PE")):
        panel.occupy(*sections)
    assert panel.state("P-G") == "FREE"


def test_it_is_not_released_by_a_section_that_only_flickers(panel):
    panel.occupy("L3")
    panel.open("P-G")
    panel.occupy("L3", "L4")
    panel.occupy("L3")
    assert panel.state("P-G") == "IN_USE"


def test_after_a_restart_nothing_is_locked_for_a_train_that_may_run_either_way(panel):
    panel.occupy("PW")
    panel.table.adopt_trains_on_points()
    assert not any(panel.table.states)


def test_routes_over_a_crossing_conflict(panel_of):
    panel = panel_of(diamond())
    panel.open("A-C")
    assert not panel.request("B-D")


def test_an_overlap_over_a_crossing_bars_the_other_track_and_not_its_own(panel_of):
    panel = panel_of(diamond())
    panel.occupy("B1")
    assert panel.overlaps.locked(panel.find("signals", "B").id)
    assert not panel.request("A-C")
    assert panel.request("B-D")

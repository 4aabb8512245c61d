"""What an interlocking locks again after a restart, on the single line of `small_plans`."""

import pytest
from msgspec.structs import replace
from route_panel import APPROACH_RELEASE_S, Panel
from small_plans import single_line

from railbed.nodes.track.data import UP

EAST = ["PW", "L1"]


@pytest.fixture
def panel():
    """A train waits at an open signal."""
    panel = Panel(single_line())
    panel.occupy("W1")
    panel.open("A-M")
    return panel


def restart(old, *occupied):
    panel = Panel(old.data)
    panel.occupy(*occupied)
    panel.table.restore(old.table.to_store(), APPROACH_RELEASE_S)
    panel.wait()
    return panel


def test_a_train_that_entered_unseen_keeps_its_route_until_it_has_passed(panel):
    panel = restart(restart(panel, "W1", "PW"), "PW")
    panel.wait(APPROACH_RELEASE_S)
    assert (panel.state("A-M"), panel.locked(UP, EAST)) == ("IN_USE", EAST)
    assert not panel.request("C-O")
    panel.occupy("PW", "L1")
    panel.occupy("L1")
    assert panel.state("A-M") == "FREE"


def test_the_signal_stays_at_stop_and_the_route_is_held_while_a_train_may_come(panel):
    panel = restart(panel, "W1")
    panel.wait(APPROACH_RELEASE_S - 1)
    assert (panel.state("A-M"), panel.locked(UP, EAST)) == ("CANCELLING", EAST)
    assert not panel.request("C-O")
    panel.wait(1)
    assert panel.state("A-M") == "FREE"


def test_a_train_that_could_not_stop_at_the_signal_gets_the_route(panel):
    panel = restart(panel, "W1")
    panel.occupy("W1", "PW")
    panel.wait(APPROACH_RELEASE_S)
    assert (panel.state("A-M"), panel.locked(UP, EAST)) == ("IN_USE", EAST)


@pytest.mark.parametrize("occupied", [("L1",), ("L2",), ()])
def test_what_a_train_left_unseen_is_released_but_not_at_once(panel, occupied):
    panel.occupy("PW")
    panel = restart(panel, *occupied)
    assert panel.locked(UP, EAST) == EAST
    panel.wait(APPROACH_RELEASE_S)
    assert (panel.state("A-M"), panel.locked(UP, EAST)) == ("FREE", [])


def test_a_route_that_never_opened_is_forgotten():
    panel = Panel(single_line())
    panel.block("L1")
    assert panel.request("A-M")
    assert not any(restart(panel).table.states)


def test_the_line_beyond_a_released_route_is_locked_again_for_its_train():
    data = single_line()
    routes = (replace(one, must_be_clear=one.must_be_clear[:1]) for one in data.routes)
    panel = Panel(replace(data, routes=tuple(routes)))
    panel.open("A-M")
    for sections in (("PW",), ("PW", "L1"), ("L1",)):
        panel.occupy(*sections)
    panel = restart(panel, "L1")
    assert (panel.state("A-M"), panel.locked(UP, EAST)) == ("FREE", ["L1"])
    panel.occupy()
    assert panel.locked(UP, EAST) == []

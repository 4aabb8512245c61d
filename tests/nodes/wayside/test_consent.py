"""Two interlockings that share the single line of `small_plans`, and a link between them worked by hand."""

from types import SimpleNamespace

import pytest
from route_panel import Panel
from small_plans import single_line

from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.consent import NeighbouringInterlocking, neighbouring_areas, shared_claims
from railbed.topologies.input.loader import load
from railbed.topologies.plans.layout import generate

TIMEOUT_S = 3.0


class End(Panel):
    def __init__(self, area, starts=1):
        super().__init__(data := single_line(zones=2), area)
        self.sent, track = (), Track.of(data)
        self.port = SimpleNamespace(
            fresh_s=0.0, timeout_s=TIMEOUT_S, send=lambda *sent: vars(self).update(sent=sent)
        )
        self.neighbour = NeighbouringInterlocking(
            self.port, (area, 3 - area), track, shared_claims(track), self.table, self.locks, starts
        )

    def wait(self, seconds=0.2):
        self.neighbour.supervise(self.now_s + seconds)
        self.neighbour.apply_consents()
        super().wait(seconds)
        self.neighbour.answer(field_known=True)
        self.neighbour.send()

    def hear(self, messages):
        self.port.fresh_s = self.now_s
        for message in messages:
            self.neighbour.receive(message)
        self.wait()


def talk(west, east):
    for _ in range(6):
        to_west, to_east = east.sent, west.sent
        west.hear(to_west)
        east.hear(to_east)


def occupy(ends, *sections):
    for end in ends:
        end.occupy(*sections)
    talk(*ends)


@pytest.fixture
def ends():
    ends = End(1), End(2)
    talk(*ends)
    return ends


def test_only_interlockings_that_share_track_are_neighbours():
    assert neighbouring_areas(shared_claims(Track.of(single_line(zones=2)))) == [(1, 2)]
    assert not shared_claims(Track.of(generate(load("metro", settings={"signalling.zones": 3})).track))


def test_a_route_opens_once_the_neighbour_has_locked_its_part(ends):
    west, east = ends
    assert west.request("M-P")
    assert west.state("M-P") == "SETTING"
    talk(*ends)
    assert (west.state("M-P"), east.locked(UP, ["L3", "L4"])) == ("OPEN", ["L3"])
    west.cancel("M-P")
    talk(*ends)
    assert not east.locked(UP, ["L3"])


def test_the_far_end_cannot_even_lock_a_route_against_a_train_on_the_line(ends):
    west, east = ends
    occupy(ends, "W1")
    west.request("A-M")
    talk(*ends)
    assert not east.request("C-O")
    for sections in (("W1", "PW"), ("PW", "L1"), ("L1",)):
        occupy(ends, *sections)
    assert west.state("A-M") == "FREE"
    assert not east.request("C-O")
    occupy(ends)
    assert east.request("C-O")


def test_of_two_routes_set_against_each_other_at_once_one_opens(ends):
    west, east = ends
    assert west.request("A-M")
    assert east.request("C-O")
    talk(*ends)
    assert (west.state("A-M"), east.state("C-O")) == ("OPEN", "FREE")


def test_without_the_link_signals_go_to_stop_and_locks_stay(ends):
    west, east = ends
    west.request("M-P")
    talk(*ends)
    for end in ends:
        end.wait(TIMEOUT_S + 0.1)
    assert (west.state("M-P"), east.locked(UP, ["L3"])) == ("SETTING", ["L3"])
    assert not west.request("A-M")
    talk(*ends)
    assert west.state("M-P") == "OPEN"


def test_a_consent_to_an_earlier_setting_opens_nothing(ends):
    west, east = ends
    west.request("M-P")
    talk(*ends)
    old = east.sent
    west.cancel("M-P")
    west.request("M-P")
    west.hear(old)
    assert west.state("M-P") == "SETTING"


def test_a_blocked_section_of_the_neighbours_keeps_the_signal_at_stop(ends):
    west, east = ends
    east.block("L3")
    west.request("M-P")
    talk(*ends)
    assert west.state("M-P") == "SETTING"


def test_the_neighbour_keeps_its_locks_while_a_restarted_interlocking_waits_for_trains_to_stop(ends):
    west, east = ends
    west.request("M-P")
    talk(*ends)
    west = End(1, starts=2)
    west.locks.points_frozen = True
    talk(west, east)
    assert east.locked(UP, ["L3"])
    west.locks.points_frozen = False
    talk(west, east)
    assert not east.locked(UP, ["L3"])


def test_a_restarted_neighbour_locks_its_part_again_under_the_train(ends):
    west, _ = ends
    west.request("M-P")
    talk(*ends)
    occupy(ends, "L2", "L3")
    east = End(2, starts=2)
    east.locks.points_frozen = True
    occupy((west, east), "L2", "L3")
    assert east.locked(UP, ["L3"])

"""Sections are bits: a single line with a loop is WEST, LINE1, UP or DOWN, LINE2, EAST."""

import pytest

from railbed.nodes.centre.routing.deadlock import Move, all_get_through, meeting_head_on

WEST, LINE1, UP, DOWN, LINE2, EAST = (1 << bit for bit in range(6))
ROUND = (WEST, LINE1, UP, LINE2, EAST, LINE2, DOWN, LINE1)
TWO_WAY = WEST | LINE1 | LINE2 | EAST


def trains(*places):
    """Each goes once round from its place in ROUND."""
    return [[Move(one, one) for one in (*ROUND[place:], *ROUND[:place])] for place in places]


@pytest.mark.parametrize("places", [(0, 4), (1, 5), (2, 6), (0, 1), (0, 2, 4), (2, 4, 6)])
def test_trains_that_can_cross_in_the_loop_get_through(places):
    assert all_get_through(trains(*places), TWO_WAY)


@pytest.mark.parametrize("places", [(3, 4), (0, 7)])
def test_a_train_on_its_way_into_an_occupied_dead_end_does_not(places):
    assert meeting_head_on(trains(*places), TWO_WAY) == {(0, 1)}
    assert not all_get_through(trains(*places), TWO_WAY)


def test_a_deadlock_of_four_is_found_although_any_two_could_pass():
    full = trains(1, 2, 5, 6)
    assert not meeting_head_on(full, TWO_WAY)
    assert not all_get_through(full, TWO_WAY)

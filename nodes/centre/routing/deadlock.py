"""Whether trains that share track in both directions can all get past each other.

Each train goes from one waiting place to the next along its course, one train at a time, and is out of the
reckoning at the end of it. The search is for an order of such moves in which every train gets there. Sets of
sections are the bits of a number.
"""

from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import combinations, groupby, islice
from operator import or_
from typing import NamedTuple

# An order that exists is found almost at once, so a long search is taken to mean that there is none.
_MOST_STATES = 40


class Move(NamedTuple):
    # What must be free of other trains for it, and what the train stands on afterwards.
    needs: int
    holds: int


# The first is where the train is.
Moves = Sequence[Move]
_State = tuple[int, ...]
# The trains, as they move.
_Order = tuple[int, ...]


def all_get_through(trains: Sequence[Moves], two_way: int) -> bool:
    """Most deadlocks are between two trains, and are much quicker to find between those two alone."""
    # It may matter which of two trains gets a free place, so each in turn has the first pick.
    orders = ((*trains[first:], *trains[:first]) for first in range(len(trains) or 1))
    if any(_Search(order, two_way).needs_no_choice() for order in orders):
        return True
    return not meeting_head_on(trains, two_way) and _Search(trains, two_way).succeeds()


def first_to_move(trains: Sequence[Moves], two_way: int) -> int | None:
    """In the order that the search finds. It may not find the rest of that again once the train has moved."""
    return next(iter(_Search(trains, two_way).order() or ()), None)


def meeting_head_on(trains: Sequence[Moves], two_way: int) -> set[tuple[int, int]]:
    """The pairs that could not get past each other even if there were no others."""
    return {
        (one, other)
        for one, other in combinations(range(len(trains)), 2)
        if not _Search((trains[one], trains[other]), two_way).succeeds()
    }


def runs_right_through(moves: Moves, others: Sequence[Moves], two_way: int) -> bool:
    """Whether no other train is between it and a place on one-way track, or in that place."""
    taken = reduce(or_, (theirs[0].holds for theirs in others), 0)
    for move in moves:
        if move.needs & taken:
            return False
        if not move.holds & two_way:
            break
    return True


class _Search:
    def __init__(self, trains: Sequence[Moves], two_way: int) -> None:
        self._trains, self._two_way = trains, two_way
        self._needs = [reduce(or_, (move.needs for move in moves), 0) for moves in trains]
        self._done = tuple(len(moves) for moves in trains)

    def needs_no_choice(self) -> bool:
        return self._settled((0,) * len(self._trains), ())[0] == self._done

    def succeeds(self) -> bool:
        return self.order() is not None

    def order(self) -> _Order | None:
        seen: set[_State] = set()
        waiting: list[tuple[_State, _Order]] = [((0,) * len(self._trains), ())]
        while waiting and len(seen) < _MOST_STATES:
            state, order = self._settled(*waiting.pop())
            if state == self._done:
                return order
            if state not in seen:
                seen.add(state)
                waiting += [(after, (*order, train)) for after, train in self._choices(state)]
        return None

    def _settled(self, state: _State, order: _Order) -> tuple[_State, _Order]:
        """After every run to a place on one-way track, which can be in no opposing train's way."""
        places, movers, count = list(state), list(order), -1
        while count < len(movers):
            count = len(movers)
            for train, moves in enumerate(self._trains):
                for place in self._within_reach(places, train):
                    if place == len(moves) or not moves[place].holds & self._two_way:
                        places[train] = place
                        movers.append(train)
        return tuple(places), tuple(movers)

    def _choices(self, state: _State) -> list[tuple[_State, int]]:
        """The longest runs come last, and so are tried first."""
        runs = []
        for train, moves in enumerate(self._trains):
            places = [place for place in self._within_reach(state, train) if place < len(moves)]
            # Of places in a row that are in the way of the same trains, only the furthest is worth trying.
            for _, alike in groupby(places, partial(self._in_the_way_of, train)):
                usable = (one for one in [*alike][::-1] if not self._meets_another(state, train, one))
                runs += [
                    (one - state[train], (*state[:train], one, *state[train + 1 :]), train)
                    for one in islice(usable, 1)
                ]
        return [(after, train) for _, after, train in sorted(runs)]

    def _in_the_way_of(self, train: int, place: int) -> list[bool]:
        return [bool(self._trains[train][place].holds & needs) for needs in self._needs]

    def _meets_another(self, state: _State, train: int, place: int) -> bool:
        own = self._trains[train][place:]
        others = (
            moves[at:] for n, (moves, at) in enumerate(zip(self._trains, state, strict=True)) if n != train
        )
        return any(_face_each_other(own, theirs) for theirs in others if theirs)

    def _within_reach(self, places: Sequence[int], train: int) -> Iterator[int]:
        moves, taken = self._trains[train], 0
        if places[train] == len(moves):
            return
        for other, (theirs, place) in enumerate(zip(self._trains, places, strict=True)):
            if other != train and place < len(theirs):
                taken |= theirs[place].holds
        for place in range(places[train] + 1, len(moves)):
            # Two trains may begin in one section, and the one ahead must be free to leave it.
            if moves[place].needs & taken & ~moves[place - 1].holds:
                return
            yield place
        yield len(moves)


def _face_each_other(one: Moves, other: Moves) -> bool:
    """Each must pass where the other is, and neither has a place before that to stand clear of its way."""
    ways = [_up_to(moves, theirs[0].holds) for moves, theirs in ((one, other), (other, one))]
    for way, theirs in (ways, ways[::-1]):
        needed = reduce(or_, (move.needs for move in theirs[1:]), 0)
        if not way or not all(move.holds & needed for move in way[:-1]):
            return False
    return True


def _up_to(moves: Moves, sections: int) -> Moves:
    """With the first move that needs any of them. Empty if none does."""
    return next((moves[: count + 1] for count in range(1, len(moves)) if moves[count].needs & sections), ())

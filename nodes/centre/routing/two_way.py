"""Lets a train onto track that is used both ways only if all the trains can still get through.

What a train has been promised stays its own, as the interlocking may be setting it at this moment.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from railbed.nodes.centre.routing.course import Course, RouteAhead
from railbed.nodes.centre.routing.deadlock import Move, all_get_through, first_to_move, runs_right_through
from railbed.nodes.centre.routing.network import Network
from railbed.nodes.centre.traffic.service import Service
from railbed.nodes.track.data import Route
from railbed.nodes.track.path import Step

_COURSES_KEPT = 512


class TwoWayWorking:
    def __init__(self, network: Network, routes: Iterable[Route]) -> None:
        self._track = track = network.track
        used = network.usual.union(*(network.headings_of[route.id] for route in routes))
        both_ways = {track.segments[segment].section for segment, way in used if (segment, -way) in used}
        # Points and turnback tracks are used both ways on any line, and their routes alone keep trains apart.
        both_ways -= {points.section for points in track.data.points}
        both_ways -= {track.segments[stop.segment].section for stop in track.data.stops if stop.turns_back}
        self.is_needed = bool(both_ways)
        self._sections = lru_cache(_COURSES_KEPT)(self._sections_of)
        self._get_through = lru_cache(_COURSES_KEPT)(all_get_through)
        self._first_to_move = lru_cache(_COURSES_KEPT)(first_to_move)

    def is_clear(self, services: Sequence[Service]) -> bool:
        """Whether all the trains can get through, with the routes that they have."""
        trains = [one for one in services if one.course and one.body]
        return self._get_through(
            tuple(self._moves(one, one.cleared_to) for one in trains), self._two_way(trains)
        )

    def allows(self, service: Service, ahead: RouteAhead, services: Sequence[Service]) -> bool:
        """Whether a train may be given the next route that it lacks."""
        trains = [one for one in services if one.course and one.body]
        before = tuple(self._moves(one, one.cleared_to) for one in trains)
        own = trains.index(service)
        needs = _mask(self._steps(service)[ahead.step + 1 : ahead.step + 1 + len(ahead.route.segments)])
        others = (self._claimed(one) for one in trains if one is not service)
        opposed = self._two_way(trains)
        if any(needs & claimed & opposed for claimed in others):
            return False
        after = (*before[:own], self._moves(service, ahead.step + 1), *before[own + 1 :])
        if self._get_through(after, opposed):
            return True
        if self._get_through(before, opposed):
            return self._first_to_move(before, opposed) == own
        # No way out is known. A train then goes on only if it need not wait anywhere on two-way track.
        return runs_right_through(after[own], (*before[:own], *before[own + 1 :]), opposed)

    def _steps(self, service: Service) -> list[Step]:
        assert service.course
        return service.course.steps

    def _waits_at(self, service: Service, index: int) -> int:
        """The first step, from this one, at whose end a signal stands."""
        assert service.course
        places = (one.step for one in service.course.routes if one.step >= index)
        return next(places, len(service.course.steps) - 1)

    def _claimed(self, service: Service) -> int:
        assert service.body
        ahead = self._steps(service)[: self._waits_at(service, service.cleared_to) + 1]
        return _mask(service.body.steps) | _mask(ahead)

    def _moves(self, service: Service, cleared_to: int) -> tuple[Move, ...]:
        assert service.course
        assert service.body
        length_m = round(service.front_m - service.rear_m, -1)
        moves, index = self._sections(service.course, length_m), self._waits_at(service, cleared_to)
        ahead = tuple(move for at, move in moves if at >= index)
        # One that is queuing stays where it is until the train ahead has gone.
        return (Move(0, _mask(service.body.steps)), *ahead) if service.queuing else ahead

    def _sections_of(self, course: Course, length_m: float) -> list[tuple[int, Move]]:
        """The move up to each signal and to the end, with the number of the step that it ends on."""
        steps, moves, first = course.steps, [], 0
        for index in (*(one.step for one in course.routes), len(steps) - 1):
            signal = self._track.signal_leaving.get((steps[index].segment.id, steps[index].direction))
            front_m = steps[index].offset_m(signal.wait_m) if signal else steps[index].leaves_m
            under = (step for step in steps[: index + 1] if step.leaves_m > front_m - length_m)
            moves.append((index, Move(_mask(steps[first : index + 1]), _mask(under))))
            first = index + 1
        return moves

    def _two_way(self, trains: Sequence[Service]) -> int:
        """The sections that these trains use both ways."""
        used = {(step.segment.id, step.direction): step for one in trains for step in self._steps(one)}
        return _mask(step for (segment, direction), step in used.items() if (segment, -direction) in used)


def _mask(steps: Iterable[Step]) -> int:
    return sum({1 << step.segment.section for step in steps})

"""What a train is to be routed round, if the track has another way (GB/T 46097 7.8.3.2).

Closed to it are blocked sections, a route that will not open, a failed train, and a train that it is booked
to overtake. Where it makes little difference, it also takes the platform that no other train is in.
"""

from collections.abc import Sequence
from itertools import dropwhile, islice

from railbed.nodes.centre.routing.network import Goal, Network
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.centre.traffic.service import Busy, Service
from railbed.nodes.messages.wayside import BLOCKED, RouteState
from railbed.nodes.track.data import Route, Stop

# Longer than points take to move.
_STUCK_S = 20.0
_TRIED_AGAIN_AFTER_S = 300.0
# A train has failed once it has been free to go for this long beyond its dwell, and has not.
_FAILED_AFTER_S = 60.0
# How much further a train goes to keep clear of a platform in use: by a train going its way, and the other.
_BUSY_M, OPPOSED_M = 300.0, 30_000.0


class Obstructions:
    def __init__(self, network: Network, interlockings: Interlockings, dwell_s: float) -> None:
        self._network, self._track, self._interlockings = network, network.track, interlockings
        self._patience_s = dwell_s + _FAILED_AFTER_S
        # By route.
        self._setting_since_s: dict[int, float] = {}
        self._stuck_s: dict[int, float] = {}
        # By train number: when it last moved, or had a reason to stand.
        self._excused_s: dict[int, float] = {}
        self._closed: set[int] = set()
        self._failed: list[Service] = []

    def update(self, services: Sequence[Service], choices: Sequence[Route], now_s: float) -> None:
        """`choices` are the routes from signals that have several."""
        for route in choices:
            if self._interlockings.state(route) != RouteState.SETTING or self._is_waiting(route):
                self._setting_since_s.pop(route.id, None)
            elif now_s - self._setting_since_s.setdefault(route.id, now_s) > _STUCK_S:
                self._stuck_s[route.id] = now_s
        self._stuck_s = {
            one: at_s for one, at_s in self._stuck_s.items() if now_s - at_s < _TRIED_AGAIN_AFTER_S
        }
        self._closed = self._blocked()
        for route in (self._track.data.routes[number - 1] for number in self._stuck_s):
            siblings = [set(one.segments) for one in self._track.routes_from[route.signal]]
            self._closed.update([s for s in route.segments if not all(s in one for one in siblings)][:1])
        for service in services:
            is_excused = service.speed_mps or service.is_stopped_short or now_s < service.leaves_s
            if service.number not in self._excused_s or (is_excused and service.port.up):
                self._excused_s[service.number] = now_s
        self._failed = [one for one in services if now_s - self._excused_s[one.number] > self._patience_s]

    def closed_to(self, service: Service, services: Sequence[Service]) -> frozenset[int]:
        closed = set(self._closed)
        for other in self._failed:
            if other is not service and other.body:
                closed.update(other.body.segments)
        for other in services if service.booked else ():
            stop = _stands_next_at(other) if other is not service and other.booked else None
            if stop and _is_ahead(other, service) and _overtakes(service, other, self._network.goal(stop)):
                closed.add(stop.segment)
        return frozenset(closed)

    def busy_for(self, service: Service, services: Sequence[Service]) -> Busy:
        """Only of the stops that it could go to next, so that its course is not worked out needlessly."""
        heading, guidance = (service.segment, service.direction), service.guidance
        legs = self._network.legs(heading, service.left, guidance.granted, guidance.closed)
        return tuple(
            (leg.stop.segment, _BUSY_M if step.direction == leg.stop.direction else OPPOSED_M)
            for leg in (legs if len(legs) > 1 else ())
            for other in services
            if other is not service and other.body and (step := other.body.step_on.get(leg.stop.segment))
        )

    def _blocked(self) -> set[int]:
        sections = {
            number
            for desk in self._interlockings.all
            for number, state in enumerate(desk.status.sections if desk.status else b"", 1)
            if state & BLOCKED
        }
        return {one.id for one in self._track.data.segments if one.section in sections} if sections else set()

    def _is_waiting(self, route: Route) -> bool:
        """It is held at stop for a train, and nothing is wrong with it."""
        desk = self._interlockings.of_route(route)
        return route.signal in desk.held_signals or any(map(desk.occupied, route.must_be_clear))


def _stands_next_at(service: Service) -> Stop | None:
    return service.left if service.standing_at else service.course.stops[0] if service.course else None


def _overtakes(service: Service, other: Service, at: Goal) -> bool:
    """By their times at the first station, from this one on, that both are booked at."""
    shared = (goal for goal in dropwhile(lambda goal: goal != at, other.booked) if goal in service.booked)
    return any(service.booked[goal] < other.booked[goal] for goal in islice(shared, 1))


def _is_ahead(other: Service, service: Service) -> bool:
    """It is at its platform, or on the other train's way there."""
    legs = service.course.legs[:2] if service.course else ()
    return bool(other.standing_at) or any((other.segment, other.direction) in leg.headings for leg in legs)

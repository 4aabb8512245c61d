"""Gives each train its course: by its timetable if it has one, or else round the circuit of its service.

Services that leave the same platform take turns there by their ratios. The next call follows from where a
train is, so a restarted ATS picks it up, and one that has been sent another way finds its way back.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from railbed.nodes.centre.routing.course import Course
from railbed.nodes.centre.routing.network import NOTHING, Circuit, Goal, Network, Way
from railbed.nodes.centre.traffic.service import Service
from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.functions import Function
from railbed.nodes.track.data import Stop

# A train can have passed no more stops than this between two reports.
_LEGS_BETWEEN_REPORTS = 3


def rota(ratios: Sequence[int], numbers: Sequence[int]) -> list[int]:
    """The numbers of these circuits, each as often as its ratio, and evenly mixed."""
    turns = [((n + 0.5) / ratios[one], one) for one in numbers for n in range(ratios[one])]
    return [one for _, one in sorted(turns)]


def sharing_the_origin(network: Network, circuit: Circuit) -> list[int]:
    """The numbers of the circuits that leave the same station the same way."""
    origins = [network.goal(network.track.stops[one.stops[0]]) for one in (circuit, *network.circuits)]
    return [number for number, origin in enumerate(origins[1:]) if origin == origins[0]]


class Routing(Function):
    def __init__(self, network: Network) -> None:
        self._network, self._track = network, network.track
        stops = [[self._track.stops[stop] for stop in circuit.stops] for circuit in network.circuits]
        # By circuit.
        self.calls = [[stop for stop in own if stop.platform] for own in stops]
        self._goals = [[network.goal(stop) for stop in calls] for calls in self.calls]
        ratios = [one.ratio for one in network.circuits]
        self._rotas = [rota(ratios, sharing_the_origin(network, one)) for one in network.circuits]
        # By the first circuit of a rota: the trains that have left by it.
        self.departures = Counter[int]()
        self._regulated = self._origins(stops)

        depot_routes = [route for route in self._track.data.routes if route.to_depot]
        signals = [self._track.data.signals[route.signal - 1] for route in depot_routes]
        self._depot_way = {(signal.segment, signal.direction) for signal in signals}
        self._depot_way.update(heading for one in depot_routes for heading in network.headings_of[one.id])
        self._line = network.reach(network.usual) if depot_routes and network.usual else None
        # By circuit, for those that pass the way into the depot: the leg that does.
        self._past_the_depot = {
            number: leg
            for number, circuit in enumerate(network.circuits)
            for leg in network.legs_of(circuit)
            if not self._depot_way.isdisjoint(leg.headings[:-1])
        }

    def follow(self, service: Service) -> None:
        """Now that the train has reported, or its orders have changed."""
        heading = service.segment, service.direction
        if service.course and service.course.legs[0].headings[0] != heading:
            self._move_on(service, service.course)
        stop = self._network.halts.get(heading)
        if stop and not stop.turns_back and stop is not service.left:
            past = service.front_m > stop.mark_m * stop.direction + DOOR_WINDOW_M
            if past or service.standing_at == stop.platform:
                self._leave(service, stop)
        if service.withdrawn and self._past_the_depot and service.circuit not in self._past_the_depot:
            self.put_on(service, next(iter(self._past_the_depot)))
        basis = (
            heading,
            service.left,
            service.circuit,
            service.duty and service.duty.stage,
            service.guidance,
        )
        if basis != service.basis:
            service.basis, service.on_line = basis, self._line is None or heading in self._line
            legs = self._legs(service)
            service.course = Course(self._network, legs) if legs else None

    def put_on(self, service: Service, circuit: int) -> None:
        if circuit != service.circuit:
            service.circuit, service.next_call = circuit, None

    def circuit_for(self, service: Service, goals: set[Goal]) -> int:
        """The one that makes most of these calls. Of equals, the train's own."""
        return max(
            range(len(self._goals)),
            key=lambda n: (len(goals.intersection(self._goals[n])), n == service.circuit),
        )

    def stops_ahead(self, service: Service) -> Sequence[Stop]:
        """From the stop that it is running to. There are none off the line."""
        return service.course.stops if service.course and service.on_line else ()

    def platforms_towards(self, service: Service, bound: int) -> Sequence[Stop]:
        return [stop for stop in self.calls[service.circuit] if self._network.bound_of(stop) == bound]

    def last_call(self, service: Service) -> Stop:
        """For a train that has no turnback ahead."""
        return (self.calls[service.circuit] if self.calls else self.stops_ahead(service))[-1]

    def has_just_turned(self, service: Service) -> bool:
        """It stands where it has changed ends, and that is no platform."""
        stop = self._network.halts.get((service.segment, -service.direction))
        return bool(stop and stop.turns_back and not stop.platform and not service.speed_mps)

    def is_regulated(self, platform: int) -> bool:
        """Whether trains leave it a headway apart."""
        return platform in self._regulated

    def turns_back_after(self, stop: int) -> bool:
        """Whether every train does."""
        legs = self._network.legs_from(self._track.stops[stop]) if stop else ()
        return bool(legs) and all(leg.stop.turns_back for leg in legs)

    def first_stop(self) -> Stop:
        """For a train from the depot."""
        return self.calls[next(iter(self._past_the_depot), 0)][0]

    def last_before_depot(self) -> Stop:
        leg = next(iter(self._past_the_depot.values()), None)
        return leg.origin if leg and leg.origin else next(s for s in self.calls[0][::-1] if not s.turns_back)

    def is_past_the_depot(self, stop: Stop) -> bool:
        """Whether a withdrawn train turns off before it."""
        return any(leg.stop is stop for leg in self._past_the_depot.values())

    def can_turn_off_to_depot(self, service: Service) -> bool:
        return bool(service.course and not self._depot_way.isdisjoint(service.course.legs[0].headings[:-1]))

    def _origins(self, stops: list[list[Stop]]) -> set[int]:
        """The platforms at which a circuit begins, and those at which all begin their way back."""
        after_turning, through = set[Goal](), set[Goal]()
        for own in stops:
            for before, stop in zip([own[-1], *own], own, strict=False):
                if not stop.turns_back:
                    (after_turning if before.turns_back else through).add(self._network.goal(stop))
        goals = (after_turning - through) | {own[0] for own in self._goals}
        return {stop.platform for goal in goals for stop in self._network.stops_for(goal)}

    def _move_on(self, service: Service, course: Course) -> None:
        heading, legs = (service.segment, service.direction), course.legs[:_LEGS_BETWEEN_REPORTS]
        number = next((n for n, leg in enumerate(legs) if heading in leg.headings), None)
        for leg in legs[: number or 0]:
            if not leg.stop.turns_back:
                self._leave(service, leg.stop)
        if number is None or any(leg.stop.turns_back for leg in legs[:number]):
            service.next_call = None
        if service.left and (service.left.segment, service.left.direction) != heading:
            service.left = None

    def _leave(self, service: Service, stop: Stop) -> None:
        service.left, goal = stop, self._network.goal(stop)
        if service.duty:
            service.duty.leave(goal)
        if not self._goals:
            return
        if goal == self._goals[service.circuit][0] and service.takes_turns:
            turns = self._rotas[service.circuit]
            self.put_on(service, turns[self.departures[turns[0]] % len(turns)])
            self.departures[turns[0]] += 1
        goals, start = self._goals[service.circuit], service.next_call or 0
        order = (number % len(goals) for number in range(start, start + len(goals)))
        service.next_call = next(((n + 1) % len(goals) for n in order if goals[n] == goal), None)

    def _legs(self, service: Service) -> Way:
        network, guidance, heading = self._network, service.guidance, (service.segment, service.direction)
        first = network.legs(heading, service.left, guidance.granted, guidance.closed)
        first = first or network.legs(heading, service.left, NOTHING, guidance.closed)
        first = _with_costs(first, dict(guidance.busy))
        legs = network.through(first, self._goals_ahead(service, first), guidance.closed)
        if guidance.turns_at:
            legs = self._turned_short(service, first, legs) or legs
        return legs

    def _goals_ahead(self, service: Service, first: Way) -> list[Goal]:
        if service.duty and not service.withdrawn and (booked := service.duty.goals()):
            return booked
        if not self._goals:
            return []
        if service.next_call is None:
            goals = self._goals[service.circuit]
            nearest = self._network.nearest(first, set(goals))
            service.next_call = goals.index(nearest) if nearest else 0
        return self._round_from(service.circuit, service.next_call)

    def _round_from(self, circuit: int, call: int) -> list[Goal]:
        return self._goals[circuit][call:] + self._goals[circuit][:call]

    def _turned_short(self, service: Service, first: Way, legs: Way) -> Way:
        """As far as the leg from which the turnback branches off, and from there round the circuit."""
        network, goals = self._network, self._goals[service.circuit]
        for number in range(len(legs) + 1):
            options = network.legs_from(legs[number - 1].stop) if number else first
            if turning := next((leg for leg in options if leg.stop.id == service.guidance.turns_at), None):
                nearest = network.nearest((turning,), set(goals))
                onward = self._round_from(service.circuit, goals.index(nearest)) if nearest else []
                return legs[:number] + network.through((turning,), onward, service.guidance.closed)
        return ()


def _with_costs(legs: Way, extra_m: Mapping[int, float]) -> Way:
    """`extra_m` is by the segment of a leg's stop."""
    return tuple(replace(leg, cost_m=leg.cost_m + extra_m.get(leg.stop.segment, 0.0)) for leg in legs)

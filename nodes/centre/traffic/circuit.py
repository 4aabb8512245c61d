"""Routing round one circuit: every train works the same legs, again and again, until it is withdrawn."""

from collections.abc import Sequence
from itertools import pairwise

from railbed.nodes.centre.traffic.services import Routing, Service
from railbed.nodes.core.config import DOOR_WINDOW_M, Leg
from railbed.nodes.core.functions import Function
from railbed.nodes.track.data import DOWN, UP, Stop
from railbed.nodes.track.graph import Track

# The end of the last leg, beyond the points at which the depot's way in leaves it.
_SEGMENTS_PAST_THE_DEPOT = 4


class Circuit(Function, Routing):
    known_as = "routing"

    def __init__(self, track: Track, circuit: Sequence[Leg]) -> None:
        self._stops = stops = tuple(track.stops[leg.stop] for leg in circuit)
        self._ahead = [stops[leg:] + stops[:leg] for leg in range(len(stops))]
        self._leg_on = {
            (segment, stop.direction): index
            for index, (leg, stop) in enumerate(zip(circuit, stops, strict=True))
            for segment in leg.segments
        }
        self._regulated = {stop.platform for leg, stop in zip(circuit, stops, strict=True) if leg.regulated}
        self._past_the_depot = set(circuit[-1].segments[-_SEGMENTS_PAST_THE_DEPOT:])
        self._platforms = {
            direction: tuple(stop for stop in stops if stop.platform and stop.direction == direction)
            for direction in (UP, DOWN)
        }
        self._before_turnback = {stop.id for stop, following in pairwise(stops) if following.turns_back}

    def leg_of(self, service: Service) -> int | None:
        """It comes from the position alone, so a restarted ATS picks every train up where it is."""
        leg = self.leg_at(service.segment, service.direction)
        if leg is None or (stop := self._stops[leg]).turns_back:
            return leg
        following = (leg + 1) % len(self._stops)
        past = service.front_m > stop.mark_m * service.direction + DOOR_WINDOW_M
        return following if service.standing_at == stop.platform or past or service.leg == following else leg

    def leg_at(self, segment: int, direction: int) -> int | None:
        return self._leg_on.get((segment, direction))

    def stops_ahead(self, service: Service) -> Sequence[Stop]:
        return () if service.leg is None else self._ahead[service.leg]

    def platforms_towards(self, direction: int) -> Sequence[Stop]:
        return self._platforms[direction]

    def is_regulated(self, platform: int) -> bool:
        return platform in self._regulated

    def turns_back_after(self, stop: int) -> bool:
        return stop in self._before_turnback

    def first_stop(self) -> Stop:
        return self._stops[0]

    def last_before_depot(self) -> Stop:
        # The depot's way in passes by a platform at which trains turn.
        return next(stop for stop in reversed(self._stops) if stop.platform and not stop.turns_back)

    def is_last_stop(self, stop: Stop) -> bool:
        return stop is self._stops[-1]

    def can_turn_off_to_depot(self, service: Service) -> bool:
        return service.leg == len(self._stops) - 1 and service.segment not in self._past_the_depot

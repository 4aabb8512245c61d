"""A train's next stop, dwell and hold: by the headway, or by its trips where there is a timetable."""

import math

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.roles import CommandsTrains
from railbed.nodes.centre.routing.network import Goal, Network
from railbed.nodes.centre.routing.routing import Routing
from railbed.nodes.centre.timetable.duties import Duty, empty_run_s
from railbed.nodes.centre.traffic.service import Service
from railbed.nodes.centre.traffic.services import Services
from railbed.nodes.centre.traffic.skips import Skips
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.vobc_ats import AtsCommand, Turnback

# From the end of a hold until the train moves: the radio both ways, and the doors closing.
_DEPARTURE_LEAD_S = 6.5
# The same with the doors shut.
_STARTING_LEAD_S = 1.0
# For the route out of a siding, and the slow run over its points.
_ROUTE_OUT_S = 20.0


class Commanding(Function, CommandsTrains):
    known_as = "commands"

    def __init__(
        self,
        network: Network,
        headway_s: float,
        dwell_s: float,
        clock: Clock,
        routing: Routing,
        services: Services,
        standing_orders: StandingOrders,
        skips: Skips,
        held: set[int],
    ) -> None:
        self._track, self._headway_s, self._dwell_s, self._clock = network.track, headway_s, dwell_s, clock
        self._network = network
        self._routing, self._services, self._by_hand = routing, services, standing_orders
        self._skips, self._held = skips.skips, held

    def command(self, train: str, now_s: float) -> AtsCommand | None:
        service = self._services.by_train[train]
        if not (ahead := self._routing.stops_ahead(service)):
            if service.course:
                service.leaves_s = -math.inf
            return None
        under = self._track.platform_on.get(service.segment)
        # A platform stays skipped until the front has left it.
        skipped = next(
            (
                p
                for p in (under.id if under else 0, ahead[0].platform)
                if self._skips(train, p) and p != service.standing_at
            ),
            0,
        )
        stop = ahead[1] if skipped == ahead[0].platform != 0 and ahead[1:] else ahead[0]
        platform = service.standing_at or stop.platform
        due_s = self._services.last_departure_s.get(platform, -math.inf) + self._headway_s - _DEPARTURE_LEAD_S
        if platform == service.leaving:
            # It was stopped as it left, and need not keep a headway behind its own departure.
            due_s = -math.inf
        dwell_s = self._dwell_s
        if service.duty:
            due_s, dwell_s = self._planned(service, service.duty, platform)
            service.booked = service.duty.booked()
        hold = now_s < due_s or platform in self._held
        service.leaves_s = self._leaves_s(service, math.inf if platform in self._held else due_s)
        if service.standing_at and (hold or service.doors_open):
            service.kept_s = now_s
        service.starting = 0 < now_s - service.kept_s < _DEPARTURE_LEAD_S
        terminus = next((one for one in ahead if one.turns_back), None) or self._routing.last_call(service)
        return AtsCommand(
            service=service.number,
            unit=service.number,
            trip=(service.duty and service.duty.number) or 100 * service.number + service.trip,
            destination="DPT" if service.withdrawn else str(terminus.id),
            direction=stop.direction,
            skipped_platform=skipped,
            arrival_platform=platform,
            next_stop=stop.id,
            dwell_s=dwell_field(self._by_hand.dwells_s.get(platform, dwell_s)),
            skip=bool(skipped),
            run_level=service.speed_percent,
            hold=hold,
            held_platform=platform if hold else 0,
            turnback=Turnback.NONE
            if not stop.turns_back
            else Turnback.BEFORE_STATION
            if stop.platform
            else Turnback.UNATTENDED,
            to_depot=service.withdrawn,
        )

    def _leaves_s(self, service: Service, due_s: float) -> float:
        """A train that is early for its trip waits in its siding, where it is in no one's way."""
        if service.standing_at:
            return due_s
        trip = service.duty and service.duty.coming
        if not (trip and self._routing.has_just_turned(service)):
            return -math.inf
        assert service.course
        goal = Goal(trip.calls[0].station, trip.direction)
        legs = service.course.legs
        count = next((n for n, leg in enumerate(legs, 1) if self._network.goal(leg.stop) == goal), 0)
        needed_s = empty_run_s(legs[:count], self._dwell_s) + _ROUTE_OUT_S
        return self._clock.run_start_s + trip.calls[0].last_s - needed_s

    def _planned(self, service: Service, duty: Duty, platform: int) -> tuple[float, float]:
        """Until when a train is held, and its least dwell. A late train stays no longer than it must."""
        call = duty.call_at(self._track.platforms[platform].station) if platform else None
        if call is None or call.departure_s is None:
            return -math.inf, self._dwell_s
        planned_s = math.inf if call.arrival_s is None else call.departure_s - call.arrival_s
        lead_s = _DEPARTURE_LEAD_S if service.doors_open else _STARTING_LEAD_S
        return self._clock.run_start_s + call.departure_s - lead_s, min(self._dwell_s, planned_s)


def dwell_field(dwell_s: float) -> int:
    """Within what the message can carry."""
    return min(0xFFFE, max(2, round(dwell_s)))

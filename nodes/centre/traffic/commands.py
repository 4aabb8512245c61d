"""A train's next stop, dwell and hold: by the headway, or by its trips where there is a timetable."""

import math

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.roles import CommandsTrains
from railbed.nodes.centre.timetable.duties import Duty
from railbed.nodes.centre.traffic.services import Routing, Service, Services
from railbed.nodes.centre.traffic.skips import Skips
from railbed.nodes.centre.traffic.standing_orders import StandingOrders
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.vobc_ats import AtsCommand, Turnback
from railbed.nodes.track.graph import Track

# From the end of a hold until the train moves: the radio both ways, and the doors closing.
_DEPARTURE_LEAD_S = 6.5
# The same with the doors shut.
_STARTING_LEAD_S = 1.0


class Commanding(Function, CommandsTrains):
    known_as = "commands"

    def __init__(
        self,
        track: Track,
        headway_s: float,
        dwell_s: float,
        clock: Clock,
        routing: Routing,
        services: Services,
        standing_orders: StandingOrders,
        skips: Skips,
        held: set[int],
    ) -> None:
        self._track, self._headway_s, self._dwell_s, self._clock = track, headway_s, dwell_s, clock
        self._routing, self._services, self._by_hand = routing, services, standing_orders
        self._skips, self._held = skips.skips, held

    def command(self, train: str, now_s: float) -> AtsCommand | None:
        service = self._services.by_train[train]
        if not (ahead := self._routing.stops_ahead(service)):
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
        stop = ahead[1] if skipped == ahead[0].platform != 0 else ahead[0]
        platform = service.standing_at or stop.platform
        due_s = self._services.last_departure_s.get(platform, -math.inf) + self._headway_s - _DEPARTURE_LEAD_S
        if platform == service.leaving:
            # It was stopped as it left, and need not keep a headway behind its own departure.
            due_s = -math.inf
        dwell_s = self._dwell_s
        if service.duty:
            due_s, dwell_s = self._planned(service, service.duty, platform)
        hold = now_s < due_s or platform in self._held
        if service.standing_at and (hold or service.doors_open):
            service.kept_s = now_s
        service.starting = 0 < now_s - service.kept_s < _DEPARTURE_LEAD_S
        terminus = next(one for one in ahead if one.turns_back)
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

    def _planned(self, service: Service, duty: Duty, platform: int) -> tuple[float, float]:
        """Until when a train is held, and its least dwell. A late train stays no longer than it must."""
        call = duty.call_at(self._track.platforms[platform]) if platform else None
        if call is None or call.departure_s is None:
            return -math.inf, self._dwell_s
        planned_s = math.inf if call.arrival_s is None else call.departure_s - call.arrival_s
        lead_s = _DEPARTURE_LEAD_S if service.doors_open else _STARTING_LEAD_S
        return self._clock.run_start_s + call.departure_s - lead_s, min(self._dwell_s, planned_s)


def dwell_field(dwell_s: float) -> int:
    """Within what the message can carry."""
    return min(0xFFFE, max(2, round(dwell_s)))

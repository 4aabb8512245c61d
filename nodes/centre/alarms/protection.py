"""What the ATS orders of its own accord for an incident: holds, skips and speed restrictions.

    (none)       the incident is there, and confirmed if it must be   ->  IN FORCE
    IN FORCE     the incident is over                                 ->  a "resume" prompt
    the prompt   confirmed                                            ->  (none)

Only a person takes them back (GB/T 46097 7.5.1.6, 7.7.12.7, 7.7.13.6, 7.7.16.4). The hold behind a blocked
tunnel is regulation, and ends by itself (7.7.1.3).
"""

from msgspec.structs import replace

from railbed.nodes.centre.alarms.incidents import Incidents, tunnel_of
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.roles import HoldsTrains, Plans
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.signalling.zones import Zones
from railbed.nodes.centre.state import AtsState, Protection
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.dispatcher import Restrict
from railbed.nodes.messages.fao.ground import Incident, Trouble
from railbed.nodes.track.chainage import line_m

# Above the numbers of a dispatcher's own restrictions.
_FIRST_RESTRICTION = 60_000
# A train in trouble may foul the other track this far before and behind it.
_FOULING_M = 50.0


class Protections(Function, Plans, HoldsTrains):
    def __init__(
        self,
        places: Places,
        fleet: Fleet,
        incidents: Incidents,
        zones: Zones,
        state: AtsState,
        prompts: Prompts,
    ) -> None:
        self._places, self._units = places, fleet.units
        self._incidents, self._restrict, self._state, self._prompts = (
            incidents,
            zones.restrict,
            state,
            prompts,
        )

    def plan(self, now_s: float) -> None:
        places, standing = self._places, self._state.protections
        present = {places.key(one): one for one in self._incidents.all}
        for key, incident in present.items():
            # A burning train moves, and what protects it must move with it.
            renewed = key not in standing or incident.trouble == Trouble.TRAIN_FIRE
            if renewed and (protection := self.protection_for(incident)):
                standing[key] = protection
                for restriction in protection.restrictions:
                    self._restrict(restriction)
        for key in [key for key in standing if self._incidents.informed and key not in present]:
            for restriction in standing.pop(key).restrictions if self._prompts.ask("resume", key) else ():
                self._restrict(replace(restriction, cancel=True))

    def holds(self) -> set[int]:
        standing = self._state.protections
        urgent = {platform for one in standing.values() if one.urgent for platform in one.holds}
        holds = {platform for one in standing.values() for platform in one.holds} | self._full_tunnels()
        # A train is not kept in a burning station, nor braked half out of a platform, for what can wait.
        burning = {platform for one in standing.values() for platform in one.burning}
        return urgent | (holds and holds - burning - self._being_left())

    def _being_left(self) -> set[int]:
        track, left = self._places.track, set()
        for unit in self._units.values():
            service = unit.service
            stop = track.stop_on.get((service.segment, service.direction))
            if (
                stop
                and not unit.calling_at
                and service.front_m > stop.mark_m * stop.direction - DOOR_WINDOW_M
            ):
                left.add(stop.platform)
        return left

    def protection_for(self, incident: Incident) -> Protection | None:
        places, platform = self._places, incident.platform
        match incident.trouble:
            case Trouble.STATION_FIRE if incident.confirmed:
                holds = sorted(places.leading_to_station(incident.place))
                return Protection(holds=holds, urgent=False, burning=places.platforms_at[incident.place])
            case Trouble.TUNNEL_FIRE if incident.confirmed:
                return Protection(holds=[platform], smoky_tunnel=platform)
            case Trouble.FLOOD if incident.confirmed:
                return Protection(holds=[platform])
            case Trouble.HIGH_WATER if incident.confirmed:
                return Protection(restrictions=self._restrictions(platform))
            case Trouble.POWER_LOSS:
                return Protection(holds=sorted(places.leading_to_power(incident.part)))
            case Trouble.OBSTACLE | Trouble.DERAILMENT | Trouble.EVACUATION if incident.train:
                return Protection(holds=self._tunnels_beside(incident.train))
            case Trouble.TRAIN_FIRE if incident.confirmed and platform:
                if self._prompts.ask("hold_and_skip", places.subject(incident)):
                    stops_at = places.after[platform] if incident.in_tunnel else platform
                    others = [
                        one for one in places.platforms_at[places.place_of[stops_at]] if one != stops_at
                    ]
                    return Protection(holds=places.before[stops_at], urgent=False, skips=others)
        return None

    def _tunnels_beside(self, train: int) -> list[int]:
        places, service = self._places, self._units[self._places.trains[train]].service
        if not (body := service.body):
            return []
        near = [*body.segments]
        for step, room_m in (
            (body.last, body.last.leaves_m - service.front_m),
            (body.first.reversed(), service.rear_m - body.first.enters_m),
        ):
            if room_m < _FOULING_M:
                near += [one.segment.id for one in places.track.ahead(step)]
        return sorted(places.leading_beside(near))

    def _restrictions(self, tunnel: int) -> list[Restrict]:
        """One for each stretch of it along which a chainage runs on, as it may fork or cross a ring's "
        "join."""
        places, spans = self._places, dict[tuple[int, int, float], list[float]]()
        for step in places.tunnel_steps(tunnel):
            ends_m = spans.setdefault((step.segment.alignment, step.direction, step.shift_m), [])
            ends_m += [line_m(step.segment, at_m) for at_m in (step.segment.low_m, step.segment.high_m)]
        return [
            Restrict(
                number=_FIRST_RESTRICTION + tunnel + count * len(places.track.platforms),
                low_m=min(ends_m),
                high_m=max(ends_m),
                direction=direction,
                kmh=places.ground.settings.high_water_kmh,
            )
            for count, ((_, direction, _), ends_m) in enumerate(spans.items())
        ]

    def _full_tunnels(self) -> set[int]:
        blocked = {one.platform for one in self._incidents.all if one.trouble == Trouble.TUNNEL_BLOCKED}
        if not blocked:
            return blocked
        inside = [tunnel_of(self._places, unit) for unit in self._units.values() if not unit.trailing]
        return {t for t in blocked if inside.count((t, True)) >= self._places.ground.settings.tunnel_trains}

"""The incidents that the ATS learns of from trains, interlockings and zone controllers (GB/T 46097
7.5, 7.7).
"""

from collections.abc import Iterable, Iterator

from railbed.nodes.centre.clock import Clock
from railbed.nodes.centre.depot.moves import Moves
from railbed.nodes.centre.places import Places
from railbed.nodes.centre.ring.desk import Desk
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.signalling.protection_zones import ProtectedZones
from railbed.nodes.centre.signalling.wayside import Wayside
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.trains.fleet import Fleet, Unit, numbered
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import BUTTON_PRESSED, Incident, Job, SupervisionReport, Trouble
from railbed.nodes.messages.fao.site import Hazard, PlatformState, ProtectionZone
from railbed.nodes.train.stock import Stock

# After a start, the trains' links are up by then, and what no one reports is not there.
_INFORMED_S = 10.0


def tunnel_of(places: Places, unit: Unit) -> tuple[int, bool]:
    """The platform that it is at or last passed, and whether it is beyond that."""
    segment = unit.service.segment
    platform = places.tunnel_on.get(segment, 0)
    return platform, bool(platform) and segment not in places.track.platform_on


class Incidents(Function, Plans):
    def __init__(
        self,
        places: Places,
        stock: Stock,
        clock: Clock,
        fleet: Fleet,
        wayside: Wayside,
        protected_zones: ProtectedZones,
        moves: Moves,
        desk: Desk[AtsState],
    ) -> None:
        # Those that the ATS has found, and those together with the supervision's.
        self.own: list[Incident] = []
        self.all: list[Incident] = []
        # Whether an incident that is not listed can be taken to be over.
        self.informed = False
        self._places, self._cars, self._clock, self._units = places, stock.cars, clock, fleet.units.values()
        self._wayside, self._protected, self._moves, self._desk = wayside, protected_zones, moves, desk

    def plan(self, now_s: float) -> None:
        wayside, zones, knows = self._wayside.report, self._protected.all, self._places.knows
        found = [one for unit in self._units for one in self._of_train(unit, zones)]
        found += _of_platforms(wayside.platforms, self._wayside.platform_states)
        if wayside.washer.emergency_stop:
            washing = (job.train for job in self._moves.jobs.values() if job.job == Job.WASH)
            found.append(Incident(Trouble.WASHER_STOP, self._places.depot, train=next(washing, 0)))
        supervision = self._desk.ring.last(SupervisionReport)
        self.own = list(filter(knows, found))
        self.all = [*self.own, *filter(knows, supervision.incidents if supervision else ())]
        self.informed = supervision is not None and now_s - self._desk.started_s > _INFORMED_S

    def _of_train(self, unit: Unit, zones: Iterable[ProtectionZone]) -> Iterator[Incident]:
        platform, in_tunnel = tunnel_of(self._places, unit)
        vehicle, driverless = unit.vehicle, unit.driverless

        def incident(trouble: Trouble, part: int = 0, confirmed: bool = False) -> Incident:
            return Incident(trouble, 0, platform, unit.number, part, in_tunnel, confirmed)

        if driverless:
            if driverless.alarms.obstacle:
                yield incident(Trouble.OBSTACLE)
            if driverless.alarms.derailment:
                yield incident(Trouble.DERAILMENT)
            for door in numbered(driverless.isolated_doors)[:1]:
                car = (door - 1) * self._cars // max(door, self._places.ground.site.platform_doors) + 1
                yield incident(Trouble.TRAIN_DOOR_ISOLATED, car)
            protected = any(zone.hazard == Hazard.EVACUATION and zone.train == unit.number for zone in zones)
            if protected and (driverless.alarms.door_handle or driverless.alarms.end_door):
                yield incident(Trouble.EVACUATION)
        for car in numbered(vehicle.cars_on_fire)[:1] if vehicle else ():
            yield incident(Trouble.TRAIN_FIRE, car, bool(vehicle and vehicle.fire_confirmed))
        for point in numbered(unit.media.calls) if unit.media and not unit.media.talking_to_attendant else ():
            yield incident(Trouble.PASSENGER_CALL, point)
        if any(other.state.rescues == unit.number for other in self._units):
            yield incident(Trouble.RESCUE)
        if in_tunnel and not unit.asleep and self._blocks(unit, platform):
            yield incident(Trouble.TUNNEL_BLOCKED)

    def _blocks(self, unit: Unit, tunnel: int) -> bool:
        """A train that waits in a turnback track for its time is where it should be."""
        places = self._places
        between_stations = places.place_of[tunnel] != places.place_of[places.after[tunnel]]
        standing_s = self._clock.plan_s - (unit.seen_s if unit.moved_s is None else unit.moved_s)
        return between_stations and standing_s > places.ground.settings.blocked_after_s


def _of_platforms(bits: bytes, states: Iterable[PlatformState]) -> Iterator[Incident]:
    for platform, state in enumerate(bits, 1):
        if state & BUTTON_PRESSED:
            yield Incident(Trouble.STOP_BUTTON, platform=platform)
    for one in states:
        for door in numbered(one.doors_isolated)[:1]:
            yield Incident(Trouble.PLATFORM_DOOR_ISOLATED, platform=one.platform, part=door)

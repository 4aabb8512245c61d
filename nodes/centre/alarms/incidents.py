"""The incidents that the ATS learns of from trains, interlockings and zone controllers (GB/T 46097
7.5, 7.7).
"""

from collections.abc import Iterable, Iterator

from railbed.nodes.centre.traffic.journeys import Traffic
from railbed.nodes.centre.trains.fleet import Unit, numbered
from railbed.nodes.messages.fao.ground import BUTTON_PRESSED, Incident, Trouble
from railbed.nodes.messages.fao.site import Hazard, PlatformState, ProtectionZone


def tunnel_of(traffic: Traffic, unit: Unit) -> tuple[int, bool]:
    """The platform that it is at or last passed, and whether it is beyond that."""
    places, segment = traffic.places, unit.service.segment
    platform = places.tunnel_on.get(segment, 0)
    return platform, bool(platform) and segment not in places.track.platform_on


def of_train(traffic: Traffic, unit: Unit, zones: Iterable[ProtectionZone]) -> Iterator[Incident]:
    platform, in_tunnel = tunnel_of(traffic, unit)
    config, vehicle, driverless = traffic.config, unit.vehicle, unit.driverless

    def incident(trouble: Trouble, part: int = 0, confirmed: bool = False) -> Incident:
        return Incident(trouble, 0, platform, unit.number, part, in_tunnel, confirmed)

    if driverless:
        if driverless.alarms.obstacle:
            yield incident(Trouble.OBSTACLE)
        if driverless.alarms.derailment:
            yield incident(Trouble.DERAILMENT)
        for door in numbered(driverless.isolated_doors)[:1]:
            car = (door - 1) * config.stock.cars // max(door, config.ground.site.platform_doors) + 1
            yield incident(Trouble.TRAIN_DOOR_ISOLATED, car)
        protected = any(zone.hazard == Hazard.EVACUATION and zone.train == unit.number for zone in zones)
        if protected and (driverless.alarms.door_handle or driverless.alarms.end_door):
            yield incident(Trouble.EVACUATION)
    for car in numbered(vehicle.cars_on_fire)[:1] if vehicle else ():
        yield incident(Trouble.TRAIN_FIRE, car, bool(vehicle and vehicle.fire_confirmed))
    for point in numbered(unit.media.calls) if unit.media and not unit.media.talking_to_attendant else ():
        yield incident(Trouble.PASSENGER_CALL, point)
    if any(other.rescues == unit.number for other in traffic.state.trains.values()):
        yield incident(Trouble.RESCUE)
    if in_tunnel and not unit.asleep and _blocks(traffic, unit, platform):
        yield incident(Trouble.TUNNEL_BLOCKED)


def _blocks(traffic: Traffic, unit: Unit, tunnel: int) -> bool:
    """A train that waits in a turnback track for its time is where it should be."""
    places = traffic.places
    between_stations = places.place_of[tunnel] != places.place_of[places.after[tunnel]]
    standing_s = traffic.time_s - (unit.seen_s if unit.moved_s is None else unit.moved_s)
    return between_stations and standing_s > places.ground.settings.blocked_after_s


def of_platforms(bits: bytes, states: Iterable[PlatformState]) -> Iterator[Incident]:
    for platform, state in enumerate(bits, 1):
        if state & BUTTON_PRESSED:
            yield Incident(Trouble.STOP_BUTTON, platform=platform)
    for one in states:
        for door in numbered(one.doors_isolated)[:1]:
            yield Incident(Trouble.PLATFORM_DOOR_ISOLATED, platform=one.platform, part=door)

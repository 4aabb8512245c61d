"""What the ATS tells the supervision and the stations of the trains and the wayside (GB/T 46097 10.3.4)."""

from collections.abc import Sequence

from railbed.nodes.centre.config import Ground
from railbed.nodes.centre.signalling.route_choice import RouteDesk
from railbed.nodes.centre.traffic.journeys import Traffic
from railbed.nodes.centre.trains.fleet import Unit
from railbed.nodes.centre.trains.monitoring import cameras
from railbed.nodes.messages.fao import ground as bits
from railbed.nodes.messages.fao.door_network import TrainDoorsIsolated
from railbed.nodes.messages.fao.ground import NO_HEADER, Arrival, IsolatedDoors, TrainPlace, WaysideReport
from railbed.nodes.messages.fao.monitor import Notice, VehicleAlarms
from railbed.nodes.messages.fao.site import WasherState
from railbed.nodes.messages.wires import DOORS_LOCKED, STOP_BUTTON_NORMAL
from railbed.nodes.track.data import TrackData
from railbed.nodes.track.graph import Track


def wayside_report(ground: Ground, desks: Sequence[RouteDesk]) -> WaysideReport:
    """The desks are in the order of their areas."""
    track, sites = Track.of(ground.track), [desk.site for desk in desks if desk.site]
    switches = bytearray(len(ground.site.staff_areas))
    for site in sites:
        for index, state in enumerate(site.staff_switches[: len(switches)]):
            switches[index] = switches[index] or state
    gaps = {state.platform for site in sites for state in site.platforms if state.gap_obstructed}
    platforms = bytearray(len(track.platforms))
    for platform in track.platforms.values():
        if status := desks[track.area_of[platform.segment] - 1].status:
            state = status.platforms[platform.id - 1]
            platforms[platform.id - 1] = (
                bits.PLATFORM_KNOWN
                | bits.DOORS_SHUT * bool(state & DOORS_LOCKED)
                | bits.BUTTON_PRESSED * (not state & STOP_BUTTON_NORMAL)
                | bits.GAP_OBSTRUCTED * (platform.id in gaps)
            )
    depot = desks[0].site if ground.site.depot else None
    washer, requested = (depot.washer, depot.wash_requested) if depot else (WasherState(), False)
    return WaysideReport(NO_HEADER, bytes(switches), bytes(platforms), requested, washer)


def occupancy(track: TrackData, desks: Sequence[RouteDesk]) -> bytes:
    return bytes(desks[section.area - 1].occupied(section.id) for section in track.sections)


def isolated_doors(traffic: Traffic, arrivals: Sequence[Arrival]) -> IsolatedDoors:
    statuses = (
        (one.platform, traffic.units[traffic.places.trains[one.train]].driverless) for one in arrivals
    )
    return IsolatedDoors(
        NO_HEADER,
        tuple(TrainDoorsIsolated(platform, status.isolated_doors) for platform, status in statuses if status),
    )


def train_place(traffic: Traffic, unit: Unit) -> TrainPlace:
    train, service, media = traffic.of(unit), unit.service, unit.media
    trip, end = traffic.workings.trip(train.service), traffic.ends_at(unit)
    segment = traffic.places.track.segments.get(service.segment)
    alarms = unit.vehicle.alarms if unit.vehicle else VehicleAlarms()
    return TrainPlace(
        train=unit.number,
        trip=trip.number if trip else train.number,
        destination=end.id if end else 0,
        section=segment.section if segment else 0,
        front_m=round(service.front_m * service.direction),
        direction=service.direction or None,
        broadcast=media.broadcast if media else Notice.NONE,
        notice=media.display if media else Notice.NONE,
        text=media.text if media else "",
        cameras=cameras(unit),
        talking_to=media.talking if media else 0,
        planned=trip is not None,
        offline=not service.port.up,
        loudspeakers_failed=alarms.loudspeakers,
        displays_failed=alarms.displays,
        cameras_failed=alarms.cameras,
    )

"""Incidents at the platforms, and in the depot, stations, tunnels and supply of a driverless line."""

from functools import partial
from typing import Annotated, Literal

from railbed.nodes.core.orders.order import Orders
from railbed.nodes.core.orders.premises import Flood, MediaFailure, PowerLoss, StationFire, TunnelFire
from railbed.nodes.core.orders.trackside import PlatformDoorFault
from railbed.topologies.errors import InputError
from railbed.topologies.faults.kind import Target, plant_fault, to_trackside
from railbed.topologies.faults.plant import MODE
from railbed.topologies.input.declarations import Param
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.values import Integer
from railbed.topologies.plans.places import find_named
from railbed.topologies.systems.fao.faults import Door
from railbed.topologies.systems.fao.ground_names import Names

_fault = partial(plant_fault, needs="driverless")
_TUNNEL = "the station that the tunnel's trains come from"


def names_of(target: Target) -> Names:
    return Names(target.system, target.place)


def place_of(target: Target, *kinds: str) -> int:
    names = names_of(target)
    return names.place_number(names.find(kinds, target.name)[1])


def _roads(target: Target) -> list[str]:
    if not (roads := [road.name.replace(" ", "_") for road in names_of(target).ground.site.roads]):
        raise target.fails('there is no automatic depot. Set signalling.depot = "equipped".')
    return roads


def _tunnels(target: Target) -> list[tuple[int, int]]:
    """Each as its place, and the platform that it lies beyond."""
    places = names_of(target).places
    return [(places.place_of[platform], platform) for platform in target.platforms()]


@_fault("One platform door fails", "单个站台门故障", on="platform")
def platform_door(
    target: Target, door: Door = 1, mode: Annotated[Literal["isolated", "obstructed"], MODE] = "isolated"
) -> Orders:
    """One door is taken out of use, or something keeps it from closing."""
    if door > (doors := names_of(target).ground.site.platform_doors):
        raise InputError(f"{target.place}, door: a platform has only {doors}. Give a number from 1 to that.")
    return [("trackside", PlatformDoorFault(platform, door, mode)) for platform in target.platforms()]


@_fault("Something in the gap", "间隙探测报警", on="platform")
def gap(target: Target) -> Orders:
    """No train departs."""
    return to_trackside("gap", target.platforms())


@_fault(
    "Staff protection switch",
    "激活人员防护开关",
    on="staff_area",
    target="`STATION.up.in`, `STATION.up.out`, the same for `down`, `depot.throat`, `depot.stabling` or "
    "`depot.wash`",
)
def staff_switch(target: Target) -> Orders:
    """Trains inside the area brake, and others keep out."""
    area = find_named(names_of(target).ground.site.staff_areas, target.name, "staff area", target.place)
    return to_trackside("staff_switch", [area.id])


@_fault("Depot door fails", "库门故障", on="road", target="`road_1`, ..., or `wash`")
def depot_door(target: Target, mode: Annotated[Literal["stuck", "undetected"], MODE] = "stuck") -> Orders:
    """The door does not move, or does not show how it stands."""
    if target.name not in (roads := _roads(target)):
        raise unknown(target.place, "road", target.name, roads)
    road = roads.index(target.name) + 1
    return to_trackside("depot_door_stuck" if mode == "stuck" else "depot_door_undetected", [road])


@_fault("Washer fails", "洗车机故障", on="road", target="`wash`")
def washer(target: Target, mode: Annotated[Literal["failed", "emergency_stop"], MODE] = "failed") -> Orders:
    """The washer reports a failure, or its emergency stop is pressed."""
    if target.name != _roads(target)[-1]:
        raise unknown(target.place, "washer", target.name, ["wash"])
    return to_trackside("washer_failed" if mode == "failed" else "washer_emergency_stop", [1])


@_fault("Station fire", "车站火灾", on="station")
def station_fire(target: Target) -> Orders:
    """The station's fire detectors raise an alarm."""
    return [("premises", StationFire(place_of(target, "station")))]


@_fault("Tunnel fire", "区间火灾", on="platform", target=_TUNNEL)
def tunnel_fire(target: Target) -> Orders:
    """The tunnel's fire detectors raise an alarm."""
    return [("premises", TunnelFire(*tunnel)) for tunnel in _tunnels(target)]


@_fault("Water in the tunnel", "区间水患", on="platform", target=_TUNNEL)
def flood(
    target: Target, mm: Annotated[int | None, Param("Depth (mm)", "水位（mm）", Integer(1, 5000))] = None
) -> Orders:
    """Water stands this deep, which is `centre.flood_mm` unless given."""
    depth_mm = mm or names_of(target).ground.settings.flood_mm
    return [("premises", Flood(*tunnel, depth_mm)) for tunnel in _tunnels(target)]


@_fault(
    "Loss of traction power",
    "牵引失电",
    on="power_section",
    target="a power section: a station's name, `depot.throat` or `depot.roads`",
)
def power_loss(target: Target) -> Orders:
    """The section's supply fails."""
    names = names_of(target)
    index = names.number(*names.find(["power_section"], target.name)) - 1
    return [("premises", PowerLoss(names.ground.power[index].place, index))]


@_fault("PA, PIS or CCTV fails", "广播、乘客信息或视频故障", on="station", target="a station, or `depot`")
def station_equipment(
    target: Target, unit: Annotated[Literal["loudspeakers", "displays", "cameras"], Param("Unit", "部件")]
) -> Orders:
    """That equipment fails."""
    return [("premises", MediaFailure(place_of(target, "station", "depot"), unit))]

"""Which trains a fault or a person's order could hold, and so whose standing it excuses."""

from collections.abc import Hashable, Iterable

from msgspec.structs import replace

from railbed.nodes.core.config import interlocking, zone_controller
from railbed.nodes.core.maglev_config import axle_counter
from railbed.nodes.core.orders.cab import HandBack, TakeOver
from railbed.nodes.core.orders.dispatcher import ChangeDwell, Dwell, Hold, Retime, WorkInterlocking
from railbed.nodes.core.orders.order import Order, Orders
from railbed.nodes.core.orders.trackside import PlatformDoorFault, SetCondition
from railbed.nodes.ctcs.config import tcc
from railbed.nodes.track.data import DOWN, UP, TrackData
from railbed.nodes.track.graph import Track
from railbed.topologies.plans.waiting import recovery_s
from railbed.topologies.referee.stalls import Hindrance, StallReferee
from railbed.topologies.run.system import System

# From a station's platforms, this takes in its turnback tracks and its throat.
_STATION_M = 600.0
# Illustrative: how long an order that has no end of its own, such as a cancelled route, may keep trains.
_ORDER_LINGERS_S = 600.0
# By the first word of an order to the trackside: the table of the track that its id is from.
_TABLES = {
    "counter": "sections",
    "points": "points",
    "balise": "balises",
    "doors": "platforms",
    "stop": "platforms",
    "gap": "platforms",
}


def of_nodes(system: System, groups: Iterable[Iterable[str]]) -> Hindrance:
    """A group is a node that has failed, or the two ends of a link. The narrower end decides."""
    track, trains, segments = system.layout.track, set[str](), set[int]()
    served = _served(track)
    for nodes in map(tuple, groups):
        if aboard := {node.partition(".")[0] for node in nodes}.intersection(system.trains):
            trains |= aboard
        else:
            segments.update(*[served[node] for node in nodes if node in served] or [_whole_line(track)])
    return Hindrance(frozenset(trains), _around(track, segments), recovery_s(system.topology))


def of_plant(system: System, orders: Orders, *, closes_line: bool) -> Hindrance:
    """Of a fault which these orders to nodes begin."""
    track, elsewhere = system.layout.track, []
    segments = _whole_line(track) if closes_line else set()
    for node, order in orders:
        if isinstance(order, SetCondition) and (table := _TABLES.get(order.condition.partition("_")[0])):
            segments |= _segments_of(track, table, order.id)
        elif isinstance(order, PlatformDoorFault):
            segments |= _segments_of(track, "platforms", order.platform)
        else:
            elsewhere.append((node,))
    inside = of_nodes(system, elsewhere)
    return replace(inside, segments=inside.segments | _around(track, segments))


def note_order(system: System, stalls: StallReferee, t: float, node: str, order: Order) -> None:
    """A hold, a block and a driver's place taken last until they are undone, and a dwell for good."""
    track = system.layout.track
    cause: Hashable = (node, order.do)
    hindrance, lasts = of_nodes(system, [(node,)]), False
    match order:
        case Hold() | Dwell():
            cause, lasts = (node, order.do, order.platform), isinstance(order, Hold) and order.on
            hindrance = Hindrance(segments=frozenset(_segments_of(track, "platforms", order.platform)))
        case WorkInterlocking(action="BLOCK_SECTION" | "UNBLOCK_SECTION"):
            cause, lasts = (node, order.target, "block"), order.action == "BLOCK_SECTION"
            hindrance = Hindrance(segments=_around(track, _segments_of(track, "sections", order.target)))
        case TakeOver() | HandBack():
            cause, lasts = (node, "driver"), isinstance(order, TakeOver)
    if isinstance(order, Dwell | ChangeDwell):
        # Every train that calls there later has it too, but for no longer than the dwell.
        stalls.lengthen(cause, replace(hindrance, lingers_s=max(order.dwell_s, _ORDER_LINGERS_S)))
        return
    later_s = order.by_s if isinstance(order, Retime) else 0.0
    stalls.hinder(cause, replace(hindrance, lingers_s=max(later_s, _ORDER_LINGERS_S)))
    if not lasts:
        stalls.release(t, cause)


def _whole_line(track: TrackData) -> set[int]:
    return {segment.id for segment in track.segments}


def _served(track: TrackData) -> dict[str, set[int]]:
    """By wayside computer: its segments."""
    served: dict[str, set[int]] = {}
    for segment in track.segments:
        section = track.sections[segment.section - 1]
        area = section.area
        for node in (zone_controller(section.zone), interlocking(area), tcc(area), axle_counter(area)):
            served.setdefault(node, set()).add(segment.id)
    return served


def _segments_of(track: TrackData, table: str, number: int) -> set[int]:
    if table == "sections":
        return {segment.id for segment in track.segments if segment.section == number}
    thing = next(one for one in getattr(track, table) if one.id == number)
    return {thing.toe if table == "points" else thing.segment}


def _around(data: TrackData, segments: set[int]) -> frozenset[int]:
    """Widened to the stations on every side, where a train may be kept rather than sent towards them.

    The other platforms of a station that is near count too, as a fault may close a station's every track.
    """
    track = Track.of(data)

    def with_stations(reached: set[int]) -> set[int]:
        stations = {track.platform_on[one].station for one in reached if one in track.platform_on}
        return reached | {platform.segment for platform in data.platforms if platform.station in stations}

    def widened(reached: set[int]) -> set[int]:
        return {segment for segment, _, _ in track.distances_m(with_stations(reached), _STATION_M)}

    reached = with_stations(widened(segments))
    unvisited = list(reached)
    while unvisited:
        segment = unvisited.pop()
        for step in (step for way in (UP, DOWN) for step in track.ahead(track.step(segment, way))):
            if (number := step.segment.id) not in reached:
                reached.add(number)
                unvisited += [number] * (number not in track.platform_on)
    return frozenset(widened(reached))

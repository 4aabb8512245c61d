"""Which trains a fault or a person's order could hold, and so whose standing it excuses."""

import math
from collections.abc import Hashable, Iterable

from msgspec.structs import replace

from railbed.nodes.core.config import interlocking, zone_controller
from railbed.nodes.core.maglev_config import axle_counter
from railbed.nodes.core.orders.cab import HandBack, TakeOver
from railbed.nodes.core.orders.dispatcher import ChangeDwell, Dwell, Hold, Retime, WorkInterlocking
from railbed.nodes.core.orders.order import Order, Orders
from railbed.nodes.core.orders.trackside import PlatformDoorFault, SetCondition
from railbed.nodes.ctcs.config import tcc
from railbed.topologies.plans.waiting import recovery_s
from railbed.topologies.referee.stalls import Hindrance, StallReferee
from railbed.topologies.run.system import System

_Stretch = tuple[float, float]

_WHOLE_LINE = ((-math.inf, math.inf),)
# From a station's own chainage, this takes in its platforms, its turnback tracks and its throat.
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
    trains: set[str] = set()
    stretches_m: set[_Stretch] = set()
    served = _served_stretches(system)
    for nodes in map(tuple, groups):
        if aboard := {node.partition(".")[0] for node in nodes}.intersection(system.trains):
            trains |= aboard
        else:
            stretches_m.update([served[node] for node in nodes if node in served] or _WHOLE_LINE)
    return Hindrance(frozenset(trains), tuple(stretches_m), recovery_s(system.topology))


def of_plant(system: System, orders: Orders, *, closes_line: bool) -> Hindrance:
    """Of a fault which these orders to nodes begin."""
    stretches_m, elsewhere = list(_WHOLE_LINE if closes_line else ()), []
    for node, order in orders:
        if isinstance(order, SetCondition) and (table := _TABLES.get(order.condition.partition("_")[0])):
            stretches_m.append(_around(system, _extent_m(system, table, order.id)))
        elif isinstance(order, PlatformDoorFault):
            stretches_m.append(_around(system, _extent_m(system, "platforms", order.platform)))
        else:
            elsewhere.append((node,))
    inside = of_nodes(system, elsewhere)
    return Hindrance(inside.trains, (*inside.stretches_m, *stretches_m), inside.lingers_s)


def note_order(system: System, stalls: StallReferee, t: float, node: str, order: Order) -> None:
    """A hold, a block and a driver's place taken last until they are undone, and a dwell for good."""
    cause: Hashable = (node, order.do)
    hindrance, lasts = of_nodes(system, [(node,)]), False
    match order:
        case Hold() | Dwell():
            cause, lasts = (node, order.do, order.platform), isinstance(order, Hold) and order.on
            hindrance = Hindrance(stretches_m=(_extent_m(system, "platforms", order.platform),))
        case WorkInterlocking(action="BLOCK_SECTION" | "UNBLOCK_SECTION"):
            cause, lasts = (node, order.target, "block"), order.action == "BLOCK_SECTION"
            hindrance = Hindrance(stretches_m=(_around(system, _extent_m(system, "sections", order.target)),))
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


def _served_stretches(system: System) -> dict[str, _Stretch]:
    """By wayside computer: the part of the line on which trains depend on it."""
    track, extents_m = system.layout.track, dict[str, _Stretch]()
    for segment in track.segments:
        section = track.sections[segment.section - 1]
        area = section.area
        for node in (zone_controller(section.zone), interlocking(area), tcc(area), axle_counter(area)):
            low_m, high_m = extents_m.get(node, (math.inf, -math.inf))
            extents_m[node] = min(low_m, segment.low_m), max(high_m, segment.high_m)
    return {node: _around(system, extent_m) for node, extent_m in extents_m.items()}


def _extent_m(system: System, table: str, number: int) -> _Stretch:
    track = system.layout.track
    if table == "sections":
        parts = [segment for segment in track.segments if segment.section == number]
        return min(part.low_m for part in parts), max(part.high_m for part in parts)
    thing = getattr(track, table)[number - 1]
    return (thing.low_m, thing.high_m) if table == "platforms" else (thing.at_m, thing.at_m)


def _around(system: System, stretch_m: _Stretch) -> _Stretch:
    """Widened to the station on either side, where a train may be kept rather than sent towards it."""
    marks_m = [stop.mark_m for stop in system.layout.track.stops if stop.platform]
    low_m = max((mark_m for mark_m in marks_m if mark_m < stretch_m[0] - _STATION_M), default=-math.inf)
    high_m = min((mark_m for mark_m in marks_m if mark_m > stretch_m[1] + _STATION_M), default=math.inf)
    return low_m - _STATION_M, high_m + _STATION_M

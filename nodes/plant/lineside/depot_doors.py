"""The door of each depot road. In local mode it is worked by hand, and ignores the interlocking."""

from collections.abc import Callable

from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import DepotDoorMode, MoveDepotDoor
from railbed.nodes.core.truth import TrackClosed
from railbed.nodes.messages import wires
from railbed.nodes.messages.fao.site import DepotDoorState
from railbed.nodes.plant.doors import Door
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.lineside.roles import TakesOrders
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path
from railbed.nodes.track.site import Road, Site

# Illustrative.
_TRAVEL_S = 6.0


class _RoadDoor:
    def __init__(self, road: Road, track: Track) -> None:
        self.road = road
        out = track.step(road.segment, -track.stops[road.stop].direction)
        # It stands just outside the road.
        self.place = Path([out, *track.ahead(out)[:1]]).location_at(out.offset_m(road.door_m))
        self.leaf = Door(_TRAVEL_S)
        self.local = self.shown_closed = False


class DepotDoors(Function, TakesOrders):
    def __init__(self, site: Site, track: Track, field: Field, observe: Callable[[object], None]) -> None:
        self._doors = [_RoadDoor(road, track) for road in site.roads]
        self._field, self._observe = field, observe

    @property
    def moving(self) -> bool:
        return any(door.leaf.moving for door in self._doors)

    def obey(self, order: Order, now_s: float) -> bool:
        match order:
            case DepotDoorMode():
                self._doors[order.road - 1].local = order.local
            case MoveDepotDoor():
                if (door := self._doors[order.road - 1]).local:
                    door.leaf.command(order.open, now_s)
            case _:
                return False
        return True

    def step(self, commands: bytes, from_s: float, to_s: float) -> tuple[DepotDoorState, ...]:
        return tuple(
            self._step(number, commands[number - 1] if number <= len(commands) else 0, from_s, to_s)
            for number in range(1, len(self._doors) + 1)
        )

    def _step(self, number: int, command: int, from_s: float, to_s: float) -> DepotDoorState:
        door, faults = self._doors[number - 1], self._field.faults
        leaf, road = door.leaf, door.road
        stuck, undetected = (
            ("depot_door_stuck", number) in faults,
            ("depot_door_undetected", number) in faults,
        )
        if not door.local and command in (wires.OPEN_DOORS, wires.CLOSE_DOORS):
            leaf.command(command == wires.OPEN_DOORS, to_s)
        if not stuck:
            leaf.step(from_s, to_s)
        if (closed := leaf.opening < 1.0) != door.shown_closed:
            door.shown_closed = closed
            segment, at_m = door.place
            self._observe(TrackClosed(road.name, "depot_door", (segment,), at_m, at_m, closed))
        return DepotDoorState(
            open_and_locked=leaf.opening == 1.0 and not leaf.moving and not undetected,
            closed=not leaf.opening and not undetected,
            fault=stuck or undetected,
            bypassed=("depot_door_bypass", number) in faults,
            local=door.local,
        )

"""Each platform's doors and buttons, and the relays by which the interlocking reads them."""

from collections import Counter
from collections.abc import Iterable

from railbed.nodes.core import masks
from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import PlatformDoorFault
from railbed.nodes.messages import wires
from railbed.nodes.messages.wires import Wheels
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.plant.doors import Doors
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.lineside.roles import TakesOrders
from railbed.nodes.track.site import Site


class Platforms(Function, TakesOrders):
    def __init__(self, config: TracksideConfig, field: Field, site: Site | None = None) -> None:
        # Where nothing tells one door from another, a platform has one.
        count = site.platform_doors if site else 1
        self.doors = [Doors(count, config.door_travel_s) for _ in config.track.platforms]
        self._field = field
        # By (platform, door, mode): how many faults are on it.
        self._faults: Counter[tuple[int, int, str]] = Counter()
        self._stepped_s = 0.0

    @property
    def moving(self) -> bool:
        return any(doors.moving for doors in self.doors if not doors.locked)

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, PlatformDoorFault):
            return False
        fault, doors = (order.platform, order.door, order.mode), self.doors[order.platform - 1]
        self._faults[fault] = count = max(0, self._faults[fault] + (1 if order.on else -1))
        if order.mode == "isolated":
            doors.isolated = masks.switched(doors.isolated, order.door, count > 0)
        else:
            doors.blocked = masks.switched(doors.blocked, order.door, count > 0)
        return True

    def work_doors(self, commands: Iterable[int], now_s: float) -> None:
        for doors, command in zip(self.doors, commands, strict=True):
            if command in (wires.OPEN_DOORS, wires.CLOSE_DOORS):
                doors.command(command == wires.OPEN_DOORS, now_s)
            if not doors.locked:
                doors.step(self._stepped_s, now_s)
        self._stepped_s = now_s

    def hazards(self) -> tuple[bytes, bytes, bytes]:
        """Which platforms have open doors, which unsecured ones, and which a pressed stop button."""
        opened, faults = bytes([doors.opening > 0 for doors in self.doors]), self._field.faults
        if not faults:
            return opened, opened, bytes(len(opened))
        unsecured = [
            (is_open or ("doors_unlocked", number) in faults) and ("doors_bypassed", number) not in faults
            for number, is_open in enumerate(opened, 1)
        ]
        return opened, bytes(unsecured), bytes([("stop_button", n + 1) in faults for n in range(len(opened))])

    def relays(self, trains: Iterable[Wheels]) -> bytes:
        """A train's driver may be pressing a platform's buttons."""
        relays = bytearray(
            [wires.STOP_BUTTON_NORMAL | (0 if doors.opening else wires.DOORS_LOCKED) for doors in self.doors]
        )
        for wheels in trains:
            if 0 < wheels.turnback_button <= len(relays):
                relays[wheels.turnback_button - 1] |= wires.TURNBACK_BUTTON
            if 0 < wheels.doors_panel <= len(relays):
                relays[wheels.doors_panel - 1] |= wires.PANEL_CLOSES_DOORS
        for condition, number in self._field.faults:
            match condition:
                case "doors_unlocked":
                    relays[number - 1] &= ~wires.DOORS_LOCKED
                case "doors_bypassed":
                    relays[number - 1] |= wires.DOORS_BYPASSED
                case "stop_button":
                    relays[number - 1] &= ~wires.STOP_BUTTON_NORMAL
        return bytes(relays)

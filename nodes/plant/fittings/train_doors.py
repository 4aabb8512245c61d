"""The doors of both sides of a metro train.

They open only at a stand, on a side that the ATP enables, and a command to close wins. A door unlocks on the
command to open, or by its emergency release (T/CAMET 04011.3 5.2.4.1). One that has met something closes on a
new command (FAO 7.6.3).
"""

from railbed.nodes.core import masks
from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import TrainDoorFault
from railbed.nodes.plant.cab import Controls
from railbed.nodes.plant.doors import Doors
from railbed.nodes.plant.fittings.roles import TakesOrders
from railbed.nodes.train.stock import Stock
from railbed.nodes.train.train_lines import AtoOutputs, Outputs


class TrainDoors(Function, TakesOrders):
    known_as = "doors"

    def __init__(self, stock: Stock, driverless: Driverless | None = None) -> None:
        # Where nothing tells one door from another, a side is one door.
        count = driverless.doors(stock.cars) if driverless else 1
        # As seen from cab A.
        self.left = Doors(count, stock.door_travel_s, stock.door_delay_s)
        self.right = Doors(count, stock.door_travel_s, stock.door_delay_s)
        self.sides = (self.left, self.right)
        # By the emergency release.
        self.released = False
        # Doors whose lock, or whose closed switch too, is not detected.
        self.lock_lost = self.closed_lost = 0
        self._closing = False

    @property
    def closed(self) -> bool:
        return not (self.left.opening or self.right.opening)

    @property
    def locked(self) -> bool:
        return self.left.locked and self.right.locked and not (self.released or self.lock_lost)

    def work(
        self, now_s: float, lines: Outputs, ato: AtoOutputs, controls: Controls, *, standing: bool
    ) -> None:
        automatic = lines.am_mode
        open_left = controls.open_left or (automatic and ato.open_left)
        open_right = controls.open_right or (automatic and ato.open_right)
        close_left = controls.close_left or (automatic and ato.close_left)
        close_right = controls.close_right or (automatic and ato.close_right)
        closing = close_left or close_right
        if closing and not self._closing:
            for side in self.sides:
                side.close_again(now_s)
        self._closing = closing
        for side, enabled, to_open, to_close in (
            (self.left, lines.left_doors_enabled, open_left, close_left),
            (self.right, lines.right_doors_enabled, open_right, close_right),
        ):
            if to_close:
                side.command(False, now_s)
            elif to_open and enabled and standing:
                side.command(True, now_s)

    def withhold(self, doors: int) -> None:
        """Leave these shut at the next opening."""
        self.left.withheld = self.right.withheld = doors

    def step(self, from_s: float, to_s: float) -> None:
        if not self.left.locked:
            self.left.step(from_s, to_s)
        if not self.right.locked:
            self.right.step(from_s, to_s)

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, TrainDoorFault):
            return False
        mode, door, on = order.mode, order.door, order.on
        if mode in ("lock_lost", "closed_lost"):
            self.lock_lost = masks.switched(self.lock_lost, door, on)
        if mode == "closed_lost":
            self.closed_lost = masks.switched(self.closed_lost, door, on)
        for side in self.sides:
            if mode == "isolated":
                side.isolated = masks.switched(side.isolated, door, on)
            elif mode == "obstructed":
                side.blocked = masks.switched(side.blocked, door, on)
        return True

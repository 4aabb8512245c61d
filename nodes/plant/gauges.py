"""The gauges of wind and of demand along a line."""

from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.premises import Surge, Wind
from railbed.nodes.messages.maglev import Readings, StationDemand
from railbed.nodes.plant.config import GaugesConfig

GAUGES_CYCLE_S = 1.0


class Gauges(Node[GaugesConfig]):
    config_type = GaugesConfig

    def start(self) -> None:
        self._centres = [self.wire(name, Readings) for name in self.config.centres]
        # The faults in force, which may overlap.
        self._winds_mps: list[float] = []
        self._surges: list[tuple[int, int]] = []

    def obey(self, order: Order) -> None:
        match order:
            case Wind():
                (self._winds_mps.append if order.on else self._winds_mps.remove)(order.mps)
            case Surge():
                (self._surges.append if order.on else self._surges.remove)((order.place, order.per_hour))
            case _:
                super().obey(order)

    def cycle(self) -> None:
        demand = tuple(
            StationDemand(sum(per_hour for place, per_hour in self._surges if place == station))
            for station in range(1, self.config.stations + 1)
        )
        for port in self._centres:
            port.drive(Readings(max(self._winds_mps, default=0.0), demand))

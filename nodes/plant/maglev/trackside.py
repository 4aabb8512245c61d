"""The equipment along a maglev line, whose wheel sensors go to axle counters of their own; and the gauges of
wind and of demand.
"""

from msgspec.structs import replace

from railbed.nodes.core.maglev_config import GaugesConfig, axle_counter
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.premises import Surge, Wind
from railbed.nodes.core.orders.trackside import Miscount
from railbed.nodes.messages.maglev import AXLE_MISSED, SENSOR_FAULT, Readings, StationDemand, WheelSensors
from railbed.nodes.messages.wires import FieldIndications
from railbed.nodes.plant.fao.trackside import FaoTrackside

GAUGES_CYCLE_S = 1.0
# A missed axle shows on the wire for this long, so that no lost frame hides it.
_MISSED_S = 1.0


class MaglevTrackside(FaoTrackside):
    def start(self) -> None:
        areas = range(1, self.config.track.zones + 1)
        self._counters = [self.wire(axle_counter(area), WheelSensors) for area in areas]
        # By section: until when it shows a missed axle.
        self._missed_s: dict[int, float] = {}
        super().start()

    def obey(self, order: Order) -> None:
        if isinstance(order, Miscount):
            self._missed_s[order.section], self._settled = self.now_s + _MISSED_S, False
        else:
            super().obey(order)

    def cycle(self) -> None:
        if self._missed_s:
            self._missed_s = {n: until_s for n, until_s in self._missed_s.items() if self.now_s < until_s}
            self._settled = False
        super().cycle()

    def _indications(self) -> FieldIndications:
        seen = super()._indications()
        sections = range(1, len(seen.sections_clear) + 1)
        faulty = (
            SENSOR_FAULT * (("counter", n) in self._faults) | AXLE_MISSED * (n in self._missed_s)
            for n in sections
        )
        sensors = WheelSensors(seen.sections_clear, bytes(faulty))
        for port in self._counters:
            port.drive(sensors)
        return replace(seen, sections_clear=b"")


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

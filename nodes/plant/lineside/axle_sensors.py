"""Wheel sensors that go to axle counters of their own, in the place of the interlockings."""

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.core.maglev_config import axle_counter
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import Miscount
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.maglev import AXLE_MISSED, SENSOR_FAULT, WheelSensors
from railbed.nodes.messages.wires import FieldIndications
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.lineside.roles import Indicates, TakesOrders, Works

# A missed axle shows on the wire for this long, so that no lost frame hides it.
_MISSED_S = 1.0


class AxleSensors(Function, TakesOrders, Works, Indicates):
    def __init__(self, config: TracksideConfig, field: Field, wire: OpenWire) -> None:
        self._field = field
        self._counters = [wire(axle_counter(area), WheelSensors) for area in range(1, config.track.zones + 1)]
        # By section: until when it shows a missed axle.
        self._missed_s: dict[int, float] = {}

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, Miscount):
            return False
        self._missed_s[order.section] = now_s + _MISSED_S
        return True

    def work(self, now_s: float) -> None:
        if self._missed_s:
            self._missed_s = {n: until_s for n, until_s in self._missed_s.items() if now_s < until_s}
            self._field.stir()

    def indicate(self, indications: FieldIndications) -> FieldIndications:
        faulty = (
            SENSOR_FAULT * (("counter", n) in self._field.faults) | AXLE_MISSED * (n in self._missed_s)
            for n in range(1, len(indications.sections_clear) + 1)
        )
        sensors = WheelSensors(indications.sections_clear, bytes(faulty))
        for port in self._counters:
            port.drive(sensors)
        return replace(indications, sections_clear=b"")

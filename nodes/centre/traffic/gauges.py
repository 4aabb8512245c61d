"""The wind gauge and the stations' passenger counts (MAG 8.9.1, 8.10)."""

from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.screens.screen import Screen
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.maglev import Readings


class GaugeReadings(Function, Plans):
    known_as = "gauges"

    def __init__(self, wire: OpenWire, screen: Screen) -> None:
        self._wire: WirePort[Readings] = wire("gauges", Readings)
        self._screen = screen

    @property
    def readings(self) -> Readings | None:
        return self._wire.value

    def plan(self, now_s: float) -> None:
        if readings := self.readings:
            shown = {"wind_mps": round(readings.wind_mps), "demand_per_hour": busiest_per_hour(readings)}
            self._screen.show("gauges", shown)


def busiest_per_hour(readings: Readings) -> int:
    return max((one.per_hour for one in readings.demand), default=0)

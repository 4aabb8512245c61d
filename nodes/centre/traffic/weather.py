"""The rain and snow mode, which slows every train. Only a person ends it."""

from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.state import AtsState
from railbed.nodes.centre.traffic.gauges import GaugeReadings
from railbed.nodes.centre.trains.fleet import Fleet
from railbed.nodes.core.functions import Function
from railbed.nodes.core.maglev_config import Maglev


class SlipperyRails(Function, Plans):
    """A slide is over before anyone can answer, so its prompt stays (GB/T 46097 7.10.4.1)."""

    def __init__(self, fleet: Fleet, state: AtsState, prompts: Prompts) -> None:
        self._units, self._state, self._prompts = fleet.units.values(), state, prompts
        self._slipped = False

    def plan(self, now_s: float) -> None:
        self._slipped |= any(unit.driverless and unit.driverless.alarms.slipping for unit in self._units)
        self._slipped &= not self._state.rain_and_snow
        if self._slipped and (answer := self._prompts.ask("slippery", "line")) is not None:
            self._state.rain_and_snow, self._slipped = answer, False


class HighWind(Function, Plans):
    """Wind sets the mode with no one's word (MAG 8.10)."""

    def __init__(self, gauges: GaugeReadings, maglev: Maglev, state: AtsState) -> None:
        self._gauges, self._limit_mps, self._state = gauges, maglev.high_wind_mps, state

    def plan(self, now_s: float) -> None:
        if readings := self._gauges.readings:
            self._state.rain_and_snow |= readings.wind_mps >= self._limit_mps

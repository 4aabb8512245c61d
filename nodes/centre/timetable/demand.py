"""A demand that the plan cannot carry brings a proposal for more trains, and its end one to go back to the
timetable (MAG 8.1.2, 8.9.1).
"""

import math

from railbed.nodes.centre.config import AtsConfig
from railbed.nodes.centre.maglev_state import MaglevMemory
from railbed.nodes.centre.roles import Plans
from railbed.nodes.centre.screens.screen import Prompts
from railbed.nodes.centre.timetable.replanning import Replanning
from railbed.nodes.centre.timetable.workings import Workings
from railbed.nodes.centre.traffic.gauges import GaugeReadings, busiest_per_hour
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.train.stock import Stock


class Demand(Function, Plans):
    def __init__(
        self,
        config: AtsConfig,
        maglev: Maglev,
        stock: Stock,
        gauges: GaugeReadings,
        workings: Workings,
        replanning: Replanning,
        maglev_memory: MaglevMemory,
        prompts: Prompts,
        emit: Emit,
    ) -> None:
        self._gauges, self._replanning, self._kept = gauges, replanning, maglev_memory.kept
        self._prompts, self._emit = prompts, emit
        self._round_trip_s, self._places = (
            max(one.duration_s for one in workings.planner.round_trips),
            maglev.places_a_car * stock.cars,
        )
        self._fleet_size = len(config.trains)
        # In trains that go round without a pause.
        self._planned = min(len(config.duties), self._round_trip_s / config.headway_s)

    def plan(self, now_s: float) -> None:
        if not (readings := self._gauges.readings):
            return
        demand = busiest_per_hour(readings)
        needed = demand * self._round_trip_s / (3600 * self._places)
        wanted = min(self._fleet_size, math.ceil(needed))
        wanted *= min(needed, wanted) > self._planned
        subject = f"{wanted} trains" if wanted else "timetable"
        if wanted != self._kept.surge_trains and self._prompts.ask("surge", subject):
            self._kept.surge_trains = wanted
            if wanted:
                self._replanning.regulate("headway", self._replanning.by_headway(None, wanted))
            else:
                self._replanning.regulate("timetable")
            self._emit("plan_adjusted", trains=wanted or math.ceil(self._planned), demand_per_hour=demand)

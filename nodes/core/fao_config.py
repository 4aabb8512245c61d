"""The settings of driverless operation, and the configuration that its nodes are given."""

from typing import Literal

from msgspec import Struct

# What a mask has room for.
MOST_DOORS = 32
# FAO 7.4.4.4 and 7.4.4.5.
JOG_KMH, MOST_JOGS, JOG_RANGE_M = 5.0, 3, 5.0
# Illustrative: what an automatic coupler takes.
COUPLING_KMH = 5.0


class Driverless(Struct, frozen=True, kw_only=True):
    """GB/T 46097 leaves every figure here to each project. The defaults are illustrative."""

    grade: Literal["GoA1", "GoA2", "GoA3", "GoA4"] = "GoA4"
    start: Literal["line", "depot"] = "line"
    asleep: Literal["stabled", "all", "none"] = "stabled"
    dynamic_test: bool = True
    doors_per_car: int = 4
    creep_kmh: float = 25.0
    depot_kmh: float = 30.0
    wash_kmh: float = 5.0
    end_wash_s: float = 20.0
    cleaning_s: float = 1800.0
    unlock_delay_s: float = 30.0
    staff_delay_s: float = 300.0

    def doors(self, cars: int) -> int:
        """On one side of a train."""
        return min(MOST_DOORS, cars * self.doors_per_car)


class WakeUnitConfig(Struct, frozen=True, kw_only=True):
    asleep: bool
    # Where the train was put to sleep before the run began.
    stop: int
    dynamic_test: bool

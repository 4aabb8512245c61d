"""The errors of the station stops, summed up as they go by."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from railbed.nodes.core.events.declaration import Event

# GB/T 46097 7.4.4.3 sets a probability for each.
WINDOWS_M = (0.3, 0.5)
_WORST_LISTED = 5


@dataclass
class _Platform:
    count: int = 0
    sum_m: float = 0.0
    sum_m2: float = 0.0
    least_m: float = math.inf
    most_m: float = -math.inf


class Stops:
    def __init__(self) -> None:
        self._platforms: dict[tuple[str, str], _Platform] = {}
        self._by_cm: Counter[int] = Counter()
        self._within = dict.fromkeys(WINDOWS_M, 0)
        self._worst: list[tuple[float, float, str, str, float]] = []
        # By train: its last stop, which is none if the train leaves with no dwell.
        self._last: dict[str, Event] = {}

    def add(self, event: Event) -> None:
        """Takes the referee's `stopped` and `missed_stop`."""
        last = self._last.pop(event["train"], None)
        if last and event.get("cause") != "no_dwell":
            self._count(last)
        if event["event"] == "stopped":
            self._last[event["train"]] = event

    def _count(self, stop: Event) -> None:
        error_m, station = float(stop["error_m"]), str(stop["station"])
        platform = self._platforms.setdefault((station, str(stop["direction"])), _Platform())
        platform.count += 1
        platform.sum_m += error_m
        platform.sum_m2 += error_m**2
        platform.least_m, platform.most_m = min(platform.least_m, error_m), max(platform.most_m, error_m)
        self._by_cm[round(error_m * 1000) // 10] += 1
        for window_m in WINDOWS_M:
            self._within[window_m] += abs(error_m) <= window_m
        heapq.heappush(self._worst, (abs(error_m), stop["t"], str(stop["train"]), station, error_m))
        if len(self._worst) > _WORST_LISTED:
            heapq.heappop(self._worst)

    def as_data(self) -> dict[str, Any]:
        for train in list(self._last):
            self._count(self._last.pop(train))
        return {
            "count": self._by_cm.total(),
            "by_cm": sorted(self._by_cm.items()),
            "within": list(self._within.items()),
            "worst": [
                {"t": t, "train": train, "station": station, "error_m": error_m}
                for _, t, train, station, error_m in sorted(self._worst, reverse=True)
            ],
            "platforms": [
                {"station": station, "direction": direction, **_figures(platform)}
                for (station, direction), platform in self._platforms.items()
            ],
        }


def _figures(platform: _Platform) -> dict[str, float | None]:
    count, mean_m = platform.count, platform.sum_m / platform.count
    squares_m2 = max(0.0, platform.sum_m2 - count * mean_m**2)
    return {
        "count": count,
        "mean_m": round(mean_m, 3),
        "deviation_m": round(math.sqrt(squares_m2 / (count - 1)), 3) if count > 1 else None,
        "least_m": platform.least_m,
        "most_m": platform.most_m,
    }

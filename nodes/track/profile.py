"""Gradients and speed limits as a train meets them, by offsets on its path."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import Protocol

from railbed.nodes.track.data import UP, Alignment, TrackData
from railbed.nodes.track.path import Stretch


class ProfileRows(Protocol):
    """As in `TrackData`."""

    @property
    def speed_limits(self) -> tuple[tuple[float, float], ...]: ...

    @property
    def gradients(self) -> tuple[tuple[float, float], ...]: ...


class RunningProfile:
    def __init__(self, data: ProfileRows, direction: int) -> None:
        # Value n holds between change n - 1 and change n, so there is one value more than there are changes.
        self._slope_changes_m, permilles = _steps(data.gradients, direction)
        self._slopes = [permille * direction / 1000 for permille in permilles]
        self._limit_changes_m, limits_kmh = _steps(data.speed_limits, direction)
        self._limits_mps = [kmh / 3.6 for kmh in limits_kmh]
        self._limit_starts = list(zip(self._limit_changes_m, self._limits_mps[1:], strict=True))
        self.steepest_fall = -min(self._slopes)
        # The height within step n is its intercept plus its slope times the position.
        self._intercepts_m = [0.0]
        for n, change_m in enumerate(self._slope_changes_m):
            self._intercepts_m.append(
                self._intercepts_m[n] + (self._slopes[n] - self._slopes[n + 1]) * change_m
            )

    def mean_slope(self, rear_m: float, front_m: float) -> float:
        """Under a train whose mass is spread evenly. Positive is uphill."""
        changes_m, slopes, intercepts_m = self._slope_changes_m, self._slopes, self._intercepts_m
        rear, front = bisect_right(changes_m, rear_m), bisect_right(changes_m, front_m)
        if rear == front:
            return slopes[rear]
        rise_m = intercepts_m[front] + slopes[front] * front_m - intercepts_m[rear] - slopes[rear] * rear_m
        return rise_m / (front_m - rear_m)

    def worst_fall(self, from_m: float, to_m: float) -> float:
        """The steepest downhill slope on a stretch; negative if all of it climbs."""
        changes_m = self._slope_changes_m
        first = bisect_right(changes_m, from_m)
        last = bisect_right(changes_m, to_m, first)
        return -self._slopes[first] if first == last else -min(self._slopes[first : last + 1])

    def worst_climb(self, from_m: float, to_m: float) -> float:
        changes_m = self._slope_changes_m
        return max(self._slopes[bisect_left(changes_m, from_m) : bisect_left(changes_m, to_m) + 1])

    def lowest_limit_mps(self, rear_m: float, front_m: float) -> float:
        changes_m = self._limit_changes_m
        first = bisect_left(changes_m, rear_m)
        last = bisect_right(changes_m, front_m, first)
        return self._limits_mps[first] if first == last else min(self._limits_mps[first : last + 1])

    def limits_ahead(self, front_m: float, horizon_m: float) -> list[tuple[float, float]]:
        """(start, m/s) of each limit that begins ahead of the front and within the horizon."""
        changes_m = self._limit_changes_m
        first = bisect_right(changes_m, front_m)
        return self._limit_starts[first : bisect_right(changes_m, horizon_m, first)]


def projected(data: TrackData, stretches: Sequence[Stretch]) -> Alignment:
    """The limits and gradients of a path, as if it were an alignment that is run going up."""
    limits: list[tuple[float, float]] = []
    gradients: list[tuple[float, float]] = []
    for stretch in stretches:
        rows = data.alignment(stretch.alignment)
        limits += _rows_on(stretch, rows.limits(stretch.direction))
        gradients += (
            (from_m, permille * stretch.direction) for from_m, permille in _rows_on(stretch, rows.gradients)
        )
    return Alignment(speed_limits=_without_repeats(limits), gradients=_without_repeats(gradients))


def _rows_on(stretch: Stretch, rows: tuple[tuple[float, float], ...]) -> Iterator[tuple[float, float]]:
    changes_m, values = _steps(rows, stretch.direction)
    first = bisect_right(changes_m, stretch.from_m - stretch.shift_m)
    last = bisect_left(changes_m, stretch.to_m - stretch.shift_m)
    yield stretch.from_m, values[first]
    for n in range(first, last):
        yield changes_m[n] + stretch.shift_m, values[n + 1]


def _without_repeats(rows: Sequence[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """A joint at which nothing changes must not look like the start of a new limit."""
    before = (math.nan, *(value for _, value in rows))
    return tuple(row for row, value in zip(rows, before, strict=False) if row[1] != value)


def _steps(rows: tuple[tuple[float, float], ...], direction: int) -> tuple[list[float], list[float]]:
    changes_m = [from_m * direction for from_m, _ in rows[1:]]
    values = [value for _, value in rows]
    return (changes_m, values) if direction == UP else (changes_m[::-1], values[::-1])

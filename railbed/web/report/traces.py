"""Each train's motion, thinned to the points that a graph needs, within a known error and a fixed budget."""

import math
from array import array
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from railbed.nodes.core.events.declaration import Event
from railbed.topologies.run import file_names
from railbed.web.report.folder import Folder

# The bits of a point's state. A point is kept on each side of every change of one.
BRAKING, FACING_DOWN, STANDING, NO_CURVE = 1, 2, 4, 8
# Its higher bits are the head's segment, where the chainage alone does not say where a train is.
_SEGMENT_SHIFT = 4
# At about 15 bytes each in the page.
MOST_POINTS = 250_000
# Points are whole numbers: hundredths of a second, decimetres, and tenths of a km/h.
_HEAD_TOLERANCE, _SPEED_TOLERANCE = 4.0, 2.0
_MOST_COARSENINGS = 8
_MOST_BRAKES = 10_000

# Time, head, speed, the ATP's curve and state.
Point = tuple[int, int, int, int, int]


class Trace:
    """Straight lines between the kept points pass within the tolerance of every point that was added."""

    def __init__(self, length_m: float, coarseness: int) -> None:
        self.length_m = length_m
        self.kept = array("i")
        self._head_tolerance = _HEAD_TOLERANCE * coarseness
        self._speed_tolerance = _SPEED_TOLERANCE * coarseness
        self._anchor: Point = (0, 0, 0, 0, 0)
        self.last: Point = (-1, 0, 0, 0, -1)
        # The least and the greatest slope from the anchor that suit all points since: head, speed and curve.
        self._slopes = (-math.inf, math.inf) * 3

    def add(self, point: Point) -> None:
        t, head, speed, curve, state = point
        if t <= self.last[0]:
            return
        if state != self.last[4]:
            self.finish()
            self.last = point
            self._keep(point)
            return
        while True:
            anchor, (low_1, high_1, low_2, high_2, low_3, high_3) = self._anchor, self._slopes
            span = t - anchor[0]
            one, two, three = (
                (head - anchor[1]) / span,
                (speed - anchor[2]) / span,
                (curve - anchor[3]) / span,
            )
            if low_1 <= one <= high_1 and low_2 <= two <= high_2 and low_3 <= three <= high_3:
                break
            self._keep(self.last)
        far, fast = self._head_tolerance / span, self._speed_tolerance / span
        self._slopes = (
            max(low_1, one - far),
            min(high_1, one + far),
            max(low_2, two - fast),
            min(high_2, two + fast),
            max(low_3, three - fast),
            min(high_3, three + fast),
        )
        self.last = point

    def finish(self) -> None:
        if self.kept and self.last is not self._anchor:
            self._keep(self.last)

    def points(self) -> Iterator[Point]:
        values = iter(self.kept)
        return zip(values, values, values, values, values, strict=True)

    def _keep(self, point: Point) -> None:
        self.kept.extend(point)
        self._anchor, self._slopes = point, (-math.inf, math.inf) * 3


class Traces:
    def __init__(self, folder: Folder, most_points: int = MOST_POINTS) -> None:
        self.by_train: dict[str, Trace] = {}
        self.distance_m = 0.0
        # Emergency brakes that came on in motion, whoever applied them.
        self.brakes: list[Event] = []
        self._coarseness = 1
        self._outline = folder.outline
        for number, row in enumerate(folder.rows(file_names.TRAINS), 1):
            try:
                self._add(row)
            except (ValueError, IndexError, OverflowError):
                folder.unreadable[file_names.TRAINS] += 1
            if not number % 1000:
                self._keep_within(most_points)
        self._keep_within(most_points)
        for trace in self.by_train.values():
            trace.finish()

    @property
    def end_s(self) -> float:
        return max((trace.last[0] / 100 for trace in self.by_train.values()), default=0.0)

    def as_data(self) -> dict[str, Any]:
        # Each thinning adds its own tolerance to the error of those before it, and rounding half a unit.
        factor = 2 * self._coarseness - 1
        return {
            "error_m": (_HEAD_TOLERANCE * factor + 0.5) / 10,
            "error_kmh": (_SPEED_TOLERANCE * factor + 0.5) / 10,
            "trains": [
                {
                    "name": name,
                    "length_m": trace.length_m,
                    # As differences, which take half the digits.
                    "columns": [[b - a for a, b in pairwise([0, *trace.kept[n::5]])] for n in range(5)],
                }
                for name, trace in sorted(self.by_train.items(), key=lambda item: (len(item[0]), item[0]))
            ],
        }

    def _add(self, row: list[bytes]) -> None:
        t, train, head_m, tail_m, kmh = (
            float(row[0]),
            row[1].decode(),
            float(row[2]),
            float(row[3]),
            float(row[4]) * 3.6,
        )
        curve_kmh, braking = (float(row[6]) * 3.6, int(row[7])) if len(row) > 7 else (math.nan, 0)
        segment, faces_down, length_m = 0, head_m < tail_m, abs(head_m - tail_m)
        if self._outline.services:
            segment, faces_down, length_m = int(row[8]), int(row[10]) < 0, self._outline.train_length_m
        state = (BRAKING if braking else 0) | (FACING_DOWN if faces_down else 0) | (0 if kmh else STANDING)
        state |= segment << _SEGMENT_SHIFT
        if math.isnan(curve_kmh):
            curve_kmh, state = 0.0, state | NO_CURVE
        point = (round(t * 100), round(head_m * 10), round(kmh * 10), round(curve_kmh * 10), state)
        if (trace := self.by_train.get(train)) is None:
            trace = self.by_train[train] = Trace(round(length_m, 1), self._coarseness)
        else:
            if segment != trace.last[4] >> _SEGMENT_SHIFT:
                # The chainage may have jumped.
                self.distance_m += abs(kmh) / 3.6 * (point[0] - trace.last[0]) / 100
            elif not (state ^ trace.last[4]) & FACING_DOWN:
                self.distance_m += abs(point[1] - trace.last[1]) / 10
            if braking and kmh and not trace.last[4] & BRAKING and len(self.brakes) < _MOST_BRAKES:
                # The row's time is rounded, and must not come before the event of the node that braked.
                self.brakes.append(
                    {"t": round(t + 0.001, 3), "train": train, "speed_kmh": round(abs(kmh), 1)}
                )
        trace.add(point)

    def _keep_within(self, most_points: int) -> None:
        size = sum(len(trace.kept) for trace in self.by_train.values()) // 5
        if size > most_points and self._coarseness < 2**_MOST_COARSENINGS:
            self._coarseness *= 2
            for name, fine in self.by_train.items():
                fine.finish()
                coarse = self.by_train[name] = Trace(fine.length_m, self._coarseness)
                for point in fine.points():
                    coarse.add(point)

"""The least time in which a train can run from stop to stop: full traction, each limit, full brake.

The forces are those that move the emulated vehicle. There is no ATP margin, jerk limit or response time.
"""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from math import ceil, sqrt
from typing import NamedTuple

from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.track.resistance import LineResistance
from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.line_shapes import unrolled
from railbed.topologies.input.schema import Line, Station

_LONGEST_STEP_M = 20.0
# Near a stop the speed changes much in a metre, so the steps grow from this by a share of the distance.
_SHORTEST_STEP_M, _STEP_GROWTH = 0.02, 1.1


class Section(NamedTuple):
    start: Station
    end: Station
    time_s: float
    top_speed_kmh: float


class _Step(NamedTuple):
    from_m: float
    length_m: float
    # Speeds are held as v² / 2, which a constant force changes evenly with distance.
    ceiling: float
    gravity_mps2: float
    # The chainages of the train's ends, half way along the step.
    low_m: float
    high_m: float
    powered: bool


def sections(line: Line, stock: Stock, direction: int = UP) -> list[Section]:
    """From each station to the next, with the head of the train at each. On a ring, all the way round."""
    runner = Runner(plain := unrolled(line, stock.length_m), stock, direction)
    return [runner.run(start, end) for start, end in pairwise(plain.own_stations[::direction])]


def section_times_s(line: Line, stock: Stock, direction: int = UP) -> list[float]:
    return [section.time_s for section in sections(line, stock, direction)]


def own_direction(line: Line) -> int:
    """That in which its file lists it."""
    return DOWN if line.falling else UP


class _Rows(NamedTuple):
    speed_limits: tuple[tuple[float, float], ...]
    gradients: tuple[tuple[float, float], ...]


class Runner:
    """One train on one line in one direction. Positions are run coordinates."""

    def __init__(self, line: Line, stock: Stock, direction: int) -> None:
        self._line, self._stock, self._direction = line, stock, direction
        rows = _Rows(
            tuple((row.from_m, row.kmh) for row in line.speed_limits),
            tuple((row.from_m, row.permille) for row in line.gradients),
        )
        self._profile = RunningProfile(rows, direction)
        self._resistance = LineResistance(line.curves, line.tunnels, stock)
        self._has_resistance = bool(line.curves or line.tunnels)
        # The head's way from where it loses power until the tail has it again.
        ends_m = [sorted((each.from_m * direction, each.to_m * direction)) for each in line.neutral_sections]
        self._dead_from_m = sorted(from_m for from_m, _ in ends_m)
        self._dead_to_m = sorted(to_m + stock.length_m for _, to_m in ends_m)
        limits_m = [row.from_m * direction for row in line.speed_limits]
        self._changes_m = sorted(
            {
                *limits_m,
                *(at_m + stock.length_m for at_m in limits_m),
                *(row.from_m * direction for row in line.gradients),
                *self._dead_from_m,
                *self._dead_to_m,
            }
        )

    def run(self, start: Station, end: Station) -> Section:
        """From rest to rest, past any stations between."""
        steps = self._steps(start.at_m * self._direction, end.at_m * self._direction)
        energy = top = time_s = 0.0
        for step, (most_before, most_after) in zip(steps, self._braking_curve(steps), strict=True):
            midway = energy + self._pull_mps2(step, energy) * step.length_m / 2
            free = energy + self._pull_mps2(step, max(0.0, min(midway, step.ceiling))) * step.length_m
            if free <= 0:
                cause = (
                    "its traction is too weak" if step.powered else "it has no power in the neutral section"
                )
                raise self._impossible(step, f"comes to a stand, as {cause}")
            after = min(free, most_after)
            # Where traction gives way to a limit or to the brake within the step, each part is timed apart.
            share, corner = 1.0, after
            if free > most_after and energy < most_before:
                share = (most_before - energy) / (most_before - energy + free - most_after)
                corner = energy + (free - energy) * share
            time_s += _time_s(energy, corner, step.length_m * share)
            time_s += _time_s(corner, after, step.length_m * (1 - share))
            energy, top = after, max(top, corner)
        return Section(start, end, time_s, 3.6 * sqrt(2 * top))

    def _steps(self, from_m: float, to_m: float) -> list[_Step]:
        changes_m = self._changes_m
        edges_m = {from_m, to_m, *changes_m[bisect_right(changes_m, from_m) : bisect_left(changes_m, to_m)]}
        near_m = _SHORTEST_STEP_M
        while near_m * (_STEP_GROWTH - 1) < _LONGEST_STEP_M and near_m < (to_m - from_m) / 2:
            edges_m |= {from_m + near_m, to_m - near_m}
            near_m *= _STEP_GROWTH
        steps = []
        for low_m, high_m in pairwise(sorted(edges_m)):
            count = ceil((high_m - low_m) / _LONGEST_STEP_M)
            length_m = (high_m - low_m) / count
            steps += [self._step(low_m + n * length_m, length_m) for n in range(count)]
        return steps

    def _step(self, from_m: float, length_m: float) -> _Step:
        stock, profile, head_m = self._stock, self._profile, from_m + length_m / 2
        tail_m = head_m - stock.length_m
        limit_mps = min(profile.lowest_limit_mps(tail_m, head_m), stock.max_speed_kmh / 3.6)
        mass_from_m = head_m if stock.point_mass else tail_m
        gravity_mps2 = stock.gravity_mps2 * profile.mean_slope(mass_from_m, head_m)
        low_m, high_m = (mass_from_m, head_m) if self._direction == UP else (-head_m, -mass_from_m)
        powered = bisect_right(self._dead_from_m, head_m) == bisect_right(self._dead_to_m, head_m)
        return _Step(from_m, length_m, limit_mps * limit_mps / 2, gravity_mps2, low_m, high_m, powered)

    def _braking_curve(self, steps: list[_Step]) -> list[tuple[float, float]]:
        """The most at each end of each step from which the train still keeps every limit, and stops."""
        curve, after = [], 0.0
        for step in reversed(steps):
            after = min(after, step.ceiling)
            before = after + self._brake_mps2(step, after) * step.length_m
            if before < step.ceiling:
                before = after + self._brake_mps2(step, max(0.0, (before + after) / 2)) * step.length_m
            if before <= 0:
                raise self._impossible(step, "cannot be held, as its service brake is too weak")
            before = min(before, step.ceiling)
            curve.append((before, after))
            after = before
        return curve[::-1]

    def _drag_mps2(self, step: _Step, speed_mps: float) -> float:
        drag_mps2 = step.gravity_mps2 + self._stock.resistance_mps2(speed_mps)
        if self._has_resistance:
            drag_mps2 += self._resistance.mps2(step.low_m, step.high_m, speed_mps)
        return drag_mps2

    def _pull_mps2(self, step: _Step, energy: float) -> float:
        speed_mps = sqrt(2 * energy)
        return self._stock.traction_mps2(speed_mps) * step.powered - self._drag_mps2(step, speed_mps)

    def _brake_mps2(self, step: _Step, energy: float) -> float:
        if self._stock.steady_brake_mps2:
            return self._stock.steady_brake_mps2
        speed_mps = sqrt(2 * energy)
        return self._stock.service_brake_at_mps2(speed_mps) + self._drag_mps2(step, speed_mps)

    def _impossible(self, step: _Step, what: str) -> InputError:
        line, at_m = self._line, (step.from_m + step.length_m / 2) * self._direction
        row = max(1, bisect_right([gradient.from_m for gradient in line.gradients], at_m))
        return InputError(
            f"{line.place_of('gradients', row)} ({line.gradients[row - 1].permille:g} per mille): at "
            f"{at_m:.0f} m the train {what}. Check the line's figures and the train's."
        )


def _time_s(before: float, after: float, length_m: float) -> float:
    return 2 * length_m / (sqrt(2 * before) + sqrt(2 * after)) if length_m else 0.0

"""The balises of a metro, for a plan that has none."""

import math
from collections import defaultdict
from itertools import pairwise

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.track.data import Stop
from railbed.nodes.track.path import Path, Step
from railbed.topologies.plans.compiler.lineside import STANDOFF_M
from railbed.topologies.plans.completion.needs import (
    LEG_M,
    STOP_BALISES_M,
    TO_VARIABLE_BALISE_M,
    WASHER_BALISES_M,
)
from railbed.topologies.plans.completion.survey import Run, Survey
from railbed.topologies.plans.format.records import BaliseRow, Plan

# So that a train that runs without an authority soon learns which way the points took it.
_PAST_POINTS_M = 5.0
# One that is there only to keep the spacing is not needed this near another.
_APART_M = 3.0
_SAME_M = 0.01


def with_balises(survey: Survey) -> Plan:
    return survey.plan if survey.plan.balises else replace(survey.plan, balises=_Balises(survey).rows())


class _Balises:
    def __init__(self, survey: Survey) -> None:
        self._survey, self._track = survey, survey.track
        self._rows: list[BaliseRow] = []
        self._taken_m = defaultdict[int, list[float]](list)

    def rows(self) -> tuple[BaliseRow, ...]:
        track = self._track
        for signal in track.data.signals:
            step = track.step(signal.segment, signal.direction)
            # In a depot, a signal has more routes than a balise can tell apart.
            if step.segment.role not in ("road", "wash", "neck"):
                at_m = step.offset_m(signal.wait_m) - ANTENNA_M + TO_VARIABLE_BALISE_M
                self._before(step, at_m, signal.name)
        for stop in track.data.stops:
            self._for_stop(stop)
        for run in self._survey.stretches:
            self._along(run)
        return tuple(self._rows)

    def _for_stop(self, stop: Stop) -> None:
        step, needs = self._track.step(stop.segment, stop.direction), self._survey.needs
        mark_m, role = step.offset_m(stop.mark_m), step.segment.role
        rear_m = self._track.platforms[stop.platform].rear_berth_m if stop.platform else 0.0
        rear_m = needs.rear_berth_m if role == "road" else rear_m
        marks_m = [mark_m, mark_m - rear_m] if rear_m else [mark_m]
        places_m = [mark_m - ANTENNA_M - STOP_BALISES_M[0]]
        places_m += [at_m - ANTENNA_M - before_m for at_m in marks_m for before_m in STOP_BALISES_M[1:]]
        if role in ("road", "wash"):
            # A train that has changed ends stands over one of these, and so knows where it is when it wakes.
            places_m += [at_m - length_m + ANTENNA_M for at_m in marks_m for length_m in needs.lengths_m]
        if role == "wash":
            places_m += [step.enters_m + STANDOFF_M - ANTENNA_M - before_m for before_m in WASHER_BALISES_M]
        for at_m in places_m:
            self._before(step, at_m)

    def _along(self, run: Run) -> None:
        path = run.path
        first_m, last_m = path.first.enters_m, path.last.leaves_m
        for at_m, room_m in ((first_m + _PAST_POINTS_M, run.entry_m), (last_m - _PAST_POINTS_M, run.exit_m)):
            if room_m == LEG_M and first_m < at_m < last_m:
                self._add(path.step_at(at_m), at_m, _APART_M)
        spacing_m = self._survey.needs.balise_spacing_m
        places_m = sorted(
            step.offset_m(at_m) for step in path.steps for at_m in self._taken_m[step.segment.id]
        )
        for from_m, to_m in pairwise((first_m, *places_m, last_m)):
            count = math.ceil((to_m - from_m) / spacing_m)
            for at_m in (from_m + (to_m - from_m) * n / count for n in range(1, count)):
                self._add(path.step_at(at_m), at_m, 0.0)

    def _before(self, step: Step, at_m: float, signal: str = "") -> None:
        """On each track by which trains come to a step."""
        for one in self._survey.approaches(step, at_m):
            if one.enters_m <= at_m < one.leaves_m:
                self._add(one, at_m, 0.0 if signal else _SAME_M, signal)

    def _add(self, step: Step, at_m: float, apart_m: float, signal: str = "") -> None:
        spot, taken_m = self._survey.spot(Path([step]), at_m), self._taken_m[step.segment.id]
        if not apart_m or all(abs(other_m - spot["at_m"]) >= apart_m for other_m in taken_m):
            taken_m.append(spot["at_m"])
            self._rows.append(BaliseRow(**spot, signal=signal))

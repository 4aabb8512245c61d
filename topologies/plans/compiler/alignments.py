"""The gradients, limits, curves and tunnels of each line of a plan."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from itertools import pairwise
from typing import TypeVar

from msgspec.structs import replace

from railbed.nodes.track.data import Alignment
from railbed.nodes.track.resistance import Curve, Tunnel
from railbed.topologies.input.hints import shown
from railbed.topologies.plans.compiler.mistakes import Mistakes
from railbed.topologies.plans.compiler.network import SAME_M, Network
from railbed.topologies.plans.format.records import GradientRow, LimitRow, Plan, StretchRow

Stretch = TypeVar("Stretch", bound=StretchRow)
_Steps = tuple[tuple[float, float], ...]


def alignments(plan: Plan, network: Network, top_speed_kmh: float, mistakes: Mistakes) -> list[Alignment]:
    """The main line first. Where no row says otherwise, the track is level and `top_speed_kmh` holds."""
    extents_m: dict[str, tuple[float, float]] = {}
    for track in sorted(network.tracks.values(), key=lambda track: bool(track.line)):
        low_m, high_m = extents_m.get(track.line, (math.inf, -math.inf))
        extents_m[track.line] = (min(low_m, track.low_m), max(high_m, track.high_m))
    lines = _Lines(network, extents_m, mistakes)
    limits = lines.sort(plan.speed_limits, may_overlap=True, open_ended=True)
    gradients = lines.sort(plan.gradients, open_ended=True)
    curves, tunnels, neutral = (
        lines.sort(plan.curves),
        lines.sort(plan.tunnels),
        lines.sort(plan.neutral_sections),
    )
    return [
        Alignment(
            name=line,
            speed_limits=_lowest(limits[line], top_speed_kmh, extent_m),
            limits_each_way=_each_way(limits[line], top_speed_kmh, extent_m),
            gradients=_steps([(row, row.permille) for row in _closed(gradients[line])], 0.0, *extent_m),
            curves=tuple(
                Curve(
                    from_m=row.from_m,
                    to_m=_end_m(row),
                    radius_m=row.radius_m,
                    clothoid=row.clothoid or row.end_radius_m is not None,
                    end_radius_m=row.end_radius_m,
                )
                for row in curves[line]
            ),
            tunnels=tuple(
                Tunnel(from_m=row.from_m, to_m=_end_m(row), cross_section_m2=row.cross_section_m2)
                for row in tunnels[line]
            ),
            neutral_sections=tuple((row.from_m, _end_m(row)) for row in neutral[line]),
        )
        for line, extent_m in (extents_m or {"": (0.0, 0.0)}).items()
    ]


def _each_way(rows: list[LimitRow], usual: float, extent_m: tuple[float, float]) -> tuple[_Steps, ...]:
    if not any(row.direction for row in rows):
        return ()
    ways = ([row for row in rows if row.direction in (way, None)] for way in ("up", "down"))
    return tuple(_steps([(row, row.kmh) for row in own], usual, *extent_m) for own in ways)


def _lowest(rows: list[LimitRow], usual: float, extent_m: tuple[float, float]) -> _Steps:
    """Of both ways."""
    if ways := _each_way(rows, usual, extent_m):
        rows = [
            LimitRow(from_m=from_m, to_m=to_m, kmh=kmh)
            for steps in ways
            for (from_m, kmh), (to_m, _) in pairwise([(-math.inf, steps[0][1]), *steps[1:], (math.inf, 0.0)])
        ]
    return _steps([(row, row.kmh) for row in rows], usual, *extent_m)


class _Lines:
    def __init__(
        self, network: Network, extents_m: dict[str, tuple[float, float]], mistakes: Mistakes
    ) -> None:
        self._network, self._extents_m, self._mistakes = network, extents_m, mistakes

    def sort(
        self, rows: Iterable[Stretch], *, may_overlap: bool = False, open_ended: bool = False
    ) -> defaultdict[str, list[Stretch]]:
        """By line, in rising chainage."""
        found = defaultdict[str, list[Stretch]](list)
        for row in sorted(rows, key=lambda row: row.from_m):
            if (line := self._line_of(row)) is None:
                continue
            before = found[line][-1] if found[line] else None
            if _end_m(row) <= row.from_m and not (open_ended and row.to_m is None):
                self._mistakes.add(row, f"it begins at {row.from_m:.12g} m. Give a to_m beyond that.")
            elif before and not may_overlap and max(_end_m(before) - SAME_M, before.from_m) >= row.from_m:
                self._mistakes.add(row, f"it overlaps {self._mistakes.place_of(before)}. Mend the chainages.")
            else:
                found[line].append(row)
        return found

    def _line_of(self, row: StretchRow) -> str | None:
        if row.line in self._extents_m:
            return row.line
        if not row.line and len(self._extents_m) == 1:
            return next(iter(self._extents_m))
        if not row.line:
            self._mistakes.add(row, "no track is on the main line. Name the line or the track that it is on.")
        elif track := self._network.tracks.get(row.line):
            self._mistakes.add(
                row,
                f"the track {shown(row.line)} shares the chainage and the profile of "
                f"{shown(track.line) if track.line else 'the main line'}. Name that, or give the track "
                "a line of its own.",
            )
        else:
            self._mistakes.look_up(row, "line", row.line, self._extents_m)
        return None


def _end_m(row: StretchRow) -> float:
    return row.from_m if row.to_m is None else row.to_m


def _closed(rows: list[GradientRow]) -> list[GradientRow]:
    """Where some have an end, each of the others ends where the next begins, whichever kind that is."""
    if all(row.to_m is None for row in rows):
        return rows
    ends_m = (*(row.from_m for row in rows[1:]), math.inf)
    return [
        replace(row, to_m=end_m) if row.to_m is None else row for row, end_m in zip(rows, ends_m, strict=True)
    ]


def _steps(rows: Sequence[tuple[StretchRow, float]], usual: float, low_m: float, high_m: float) -> _Steps:
    """As an `Alignment` has them. Of rows without an end, the first and the last hold outwards."""
    # Of two limits that begin at one place, the lower.
    running = sorted(
        dict(sorted(((r.from_m, value) for r, value in rows if r.to_m is None), reverse=True)).items()
    )
    spans = [(row.from_m, row.to_m, value) for row, value in rows if row.to_m is not None]
    if not spans:
        return tuple(running) or ((low_m, usual),)
    if running:
        edges_m = pairwise((-math.inf, *(from_m for from_m, _ in running[1:]), math.inf))
        spans += [(*span_m, value) for span_m, (_, value) in zip(edges_m, running, strict=True)]
    changes_m = {at_m for span in spans for at_m in span[:2] if low_m < at_m < high_m - SAME_M}
    spans.sort(reverse=True)
    # As (value, to m), of the spans that have begun.
    begun: list[tuple[float, float]] = []
    steps: list[tuple[float, float]] = []
    for at_m in (low_m, *sorted(changes_m)):
        while spans and spans[-1][0] <= at_m + SAME_M:
            _, to_m, value = spans.pop()
            heappush(begun, (value, to_m))
        while begun and begun[0][1] <= at_m + SAME_M:
            heappop(begun)
        value = begun[0][0] if begun else usual
        if not steps or steps[-1][1] != value:
            steps.append((at_m, value))
    return tuple(steps)

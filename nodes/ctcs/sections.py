"""The line between stations, as the CTC plans with it and the TSRS sends it to a train (HSR 10.3 c)."""

import itertools
import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence

from railbed.nodes.ctcs.line_data import LineData
from railbed.nodes.ctcs.run_curve import Section
from railbed.nodes.messages.ctcs.common import TemporaryRestriction
from railbed.nodes.messages.ctcs.radio import RowKind, SectionRow
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.braking import Restriction

# A line with more is averaged, so that its data still crosses GPRS within half a minute.
_MOST_GRADIENTS, _MOST_LIMITS = 240, 80
_GRADIENT_ZERO = 1000


def neutral_sections(track: Track, direction: int) -> list[tuple[float, float]]:
    """In running order, and in run coordinates."""
    stretches = track.data.neutral_sections
    return list(stretches) if direction == UP else [(-to_m, -from_m) for from_m, to_m in stretches[::-1]]


def in_direction(restrictions: Iterable[TemporaryRestriction], direction: int) -> list[Restriction]:
    return [
        Restriction(
            *((one.low_m, one.high_m) if direction == UP else (-one.high_m, -one.low_m)), one.limit_kmh / 3.6
        )
        for one in restrictions
        if one.direction in (None, direction)
    ]


def section_ahead(
    track: Track, line: LineData, direction: int, span_m: tuple[float, float], stopping_at: Iterable[int]
) -> Section:
    """A train that stops at a station takes its platform track, and is limited by the turnouts."""
    from_m, to_m = span_m
    profile, loops_m = (
        track.alignment_profile(direction),
        [line.stations[n - 1].span_m(direction) for n in stopping_at],
    )
    changes_m = [at_m for at_m, _ in profile.limits_ahead(from_m, to_m)] + [
        m for loop in loops_m for m in loop
    ]
    edges_m = _edges(span_m, changes_m, _MOST_LIMITS)
    limits = []
    for start_m, end_m in itertools.pairwise(edges_m):
        kmh = 3.6 * profile.lowest_limit_mps(start_m + 1e-3, end_m - 1e-3)
        on_loop = any(low_m < end_m and start_m < high_m for low_m, high_m in loops_m)
        limits.append((start_m, min(kmh, line.turnout_kmh) if on_loop else kmh))
    edges_m = _edges(span_m, [at_m * direction for at_m, _ in track.data.gradients[1:]], _MOST_GRADIENTS)
    gradients = [(a, 1000 * profile.mean_slope(a, b)) for a, b in itertools.pairwise(edges_m)]
    neutral = [one for one in neutral_sections(track, direction) if from_m < one[1] and one[0] < to_m]
    return Section(tuple(limits), tuple(gradients), tuple(neutral))


def to_rows(section: Section, start_m: float) -> list[SectionRow]:
    def row(kind: RowKind, at_m: float, value: float) -> SectionRow:
        return SectionRow(kind, max(0, round(at_m - start_m)), min(0xFFFF, max(0, round(value))))

    return [
        *(row(RowKind.LIMIT, at_m, kmh) for at_m, kmh in section.limits),
        *(
            row(RowKind.GRADIENT, at_m, 10 * permille + _GRADIENT_ZERO)
            for at_m, permille in section.gradients
        ),
        *(row(RowKind.NEUTRAL_SECTION, a, b - max(a, start_m)) for a, b in section.neutral_sections),
    ]


def from_rows(rows: Sequence[SectionRow], start_m: float) -> Section | None:
    """None for data that no train could run to."""
    limits, gradients, neutral = (
        sorted({start_m + row.from_m: row.value for row in rows if row.kind == kind}.items())
        for kind in RowKind
    )
    if not limits or not gradients or any(abs(value - _GRADIENT_ZERO) > 600 for _, value in gradients):
        return None
    return Section(
        tuple(limits),
        tuple((at_m, (value - _GRADIENT_ZERO) / 10) for at_m, value in gradients),
        tuple((at_m, at_m + length_m) for at_m, length_m in neutral),
    )


def tsrs_at(line: LineData, chainage_m: float) -> int:
    return 1 + bisect_right(line.tsrs_boundaries_m, chainage_m)


def _edges(span_m: tuple[float, float], changes_m: list[float], most: int) -> list[float]:
    inside_m = sorted({at_m for at_m in changes_m if span_m[0] + 1 < at_m < span_m[1] - 1})
    return [span_m[0], *inside_m[:: math.ceil(len(inside_m) / most) or 1], span_m[1]]

"""Reading values over time. What never happened is NaN, which passes no check."""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple, TypeVar

from railbed.conformance.bench import Sample
from railbed.conformance.outside import NotSeen

T = TypeVar("T")


class Heard(NamedTuple):
    t: float
    message: Any


def first(values: Iterable[T], what: str) -> T:
    """For what the scenario cannot go on without. `what` completes "never saw"."""
    for value in values:
        return value
    raise NotSeen(f"never saw {what}")


def last(values: Iterable[T], what: str) -> T:
    return first(deque(values, maxlen=1), what)


def every(truths: Iterable[object]) -> bool:
    """Unlike `all`, it does not hold of nothing."""
    return set(map(bool, truths)) == {True}


def first_s(times: Iterable[float]) -> float:
    return next(iter(times), math.nan)


def most(values: Iterable[float]) -> float:
    return max(values, default=math.nan)


def least(values: Iterable[float]) -> float:
    return min(values, default=math.nan)


def mean(values: Iterable[float]) -> float:
    found = list(values)
    return sum(found) / len(found) if found else math.nan


def in_turn(values: Iterable[T]) -> list[T]:
    """Without the repeats."""
    return [value for value, _ in groupby(values)]


def steps(values: Iterable[float]) -> list[float]:
    """From each to the next."""
    return [after - before for before, after in pairwise(values)]


def drops(volts: Iterable[float]) -> float:
    """How often a line went dead."""
    states = in_turn(map(bool, volts))
    return states[1:].count(False) if True in states else math.nan


def at(samples: Sequence[Sample], t: float) -> Sample:
    """Between two samples, by interpolation."""
    if math.isnan(t):
        return Sample(t, t, t, t, t)
    n = min(max(bisect_right(samples, t, key=lambda sample: sample.t), 1), len(samples) - 1)
    before, after = samples[n - 1], samples[n]
    share = min(1.0, max(0.0, (t - before.t) / (after.t - before.t))) if after.t > before.t else 0.0
    return Sample(*(a + (b - a) * share for a, b in zip(before, after, strict=True)))

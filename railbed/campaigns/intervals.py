"""Estimates with 95% confidence intervals. scipy is slow to import, so that waits until one is asked for."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

_TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


NOTHING = Estimate(math.nan, math.nan, math.nan)


def proportion(count: int, total: int, tail: float = _TAIL) -> Estimate:
    """Clopper and Pearson's interval, which is exact, and so holds for a count of 0."""
    from scipy.special import betaincinv

    if not total:
        return NOTHING
    low = float(betaincinv(count, total - count + 1, tail)) if count else 0.0
    high = float(betaincinv(count + 1, total - count, 1 - tail)) if count < total else 1.0
    return Estimate(count / total, low, high)


def mean(values: Sequence[float]) -> Estimate:
    """Student's interval."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return Estimate(values[0], math.nan, math.nan) if values else NOTHING
    centre = fmean(values)
    half = float(stdtrit(len(values) - 1, 1 - _TAIL)) * stdev(values) / math.sqrt(len(values))
    return Estimate(centre, centre - half, centre + half)


def rate(counts: Sequence[int], exposures: Sequence[float]) -> Estimate:
    """The wider of Poisson's exact interval and one from the spread between runs, as events come in
    bunches.
    """
    from scipy.special import gammaincinv

    count, exposure = sum(counts), sum(exposures)
    if not exposure:
        return NOTHING
    low = float(gammaincinv(count, _TAIL)) / exposure if count else 0.0
    high = float(gammaincinv(count + 1, 1 - _TAIL)) / exposure
    value = count / exposure
    if len(counts) > 1:
        half = mean([one - value * own for one, own in zip(counts, exposures, strict=True)]).high / fmean(
            exposures
        )
        low, high = max(0.0, min(low, value - half)), max(high, value + half)
    return Estimate(value, low, high)

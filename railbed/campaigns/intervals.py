"""Estimates with 95% confidence intervals."""

import math
from collections.abc import Callable, Sequence
from statistics import NormalDist, fmean
from typing import NamedTuple

_TAIL = 0.025


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


NOTHING = Estimate(math.nan, math.nan, math.nan)


def proportion(count: int, total: int, tail: float = _TAIL) -> Estimate:
    """Clopper and Pearson's interval, which is exact, and so holds for a count of 0."""
    if not total:
        return NOTHING
    low = _root(lambda p: 1 - _binomial_at_most(count - 1, total, p) - tail, 1.0) if count else 0.0
    high = _root(lambda p: tail - _binomial_at_most(count, total, p), 1.0) if count < total else 1.0
    return Estimate(count / total, low, high)


def mean(values: Sequence[float]) -> Estimate:
    """Student's interval."""
    if len(values) < 2:
        return Estimate(values[0], math.nan, math.nan) if values else NOTHING
    centre = fmean(values)
    error = math.sqrt(sum((value - centre) ** 2 for value in values) / (len(values) - 1) / len(values))
    return Estimate(centre, *(centre + sign * _student(len(values) - 1) * error for sign in (-1, 1)))


def rate(counts: Sequence[int], exposures: Sequence[float]) -> Estimate:
    """The wider of Poisson's exact interval and one from the spread between runs, as events come in
    bunches.
    """
    count, exposure = sum(counts), sum(exposures)
    if not exposure:
        return NOTHING
    most = 2.0 * count + 20
    low = _root(lambda mu: 1 - _poisson_at_most(count - 1, mu) - _TAIL, most) / exposure if count else 0.0
    high = _root(lambda mu: _TAIL - _poisson_at_most(count, mu), most) / exposure
    value = count / exposure
    if len(counts) > 1:
        half = mean([one - value * own for one, own in zip(counts, exposures, strict=True)]).high / fmean(
            exposures
        )
        low, high = max(0.0, min(low, value - half)), max(high, value + half)
    return Estimate(value, low, high)


def _root(rising: Callable[[float], float], most: float) -> float:
    low, high = 0.0, most
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return (low + high) / 2


def _near(count: int, centre: float) -> range:
    """The terms up to `count` that are not negligible."""
    reach = 12 * math.sqrt(centre) + 40
    return range(max(0, int(centre - reach)), min(count, int(centre + reach)) + 1)


def _binomial_at_most(count: int, total: int, p: float) -> float:
    if p >= 1:
        return float(count >= total)
    whole = math.lgamma(total + 1)
    return sum(
        math.exp(
            whole
            - math.lgamma(k + 1)
            - math.lgamma(total - k + 1)
            + k * math.log(p)
            + (total - k) * math.log1p(-p)
        )
        for k in _near(count, total * p)
    )


def _poisson_at_most(count: int, mu: float) -> float:
    return sum(math.exp(k * math.log(mu) - mu - math.lgamma(k + 1)) for k in _near(count, mu))


def _student(freedom: int) -> float:
    """Exact for 1 and 2 degrees of freedom, and by the Cornish-Fisher series from 3, to within 0.2%."""
    if freedom <= 2:
        p = 1 - 2 * _TAIL
        return math.tan(math.pi * p / 2) if freedom == 1 else p * math.sqrt(2 / (1 - p * p))
    z = NormalDist().inv_cdf(1 - _TAIL)
    terms = (
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return z + sum(term / freedom**power for power, term in enumerate(terms, 1))

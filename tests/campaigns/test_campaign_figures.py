"""The intervals against published values, and shrinking."""

import math
from itertools import combinations

import pytest

from railbed.campaigns import intervals
from railbed.campaigns.shrinking import shrink


@pytest.mark.parametrize(
    ("count", "total", "low", "high"),
    [(0, 10, 0, 0.3085), (5, 10, 0.1871, 0.8129), (10, 10, 0.6915, 1), (3, 100, 0.0062, 0.0852)],
)
def test_a_share_has_clopper_and_pearsons_interval(count, total, low, high):
    assert intervals.proportion(count, total) == pytest.approx((count / total, low, high), abs=6e-5)


def test_no_event_in_many_tries_follows_the_rule_of_three():
    assert intervals.proportion(0, 30_000, tail=0.05).high == pytest.approx(1 - 0.05 ** (1 / 30_000))


@pytest.mark.parametrize(
    ("count", "low", "high"), [(0, 0, 3.689), (1, 0.0253, 5.572), (10, 4.795, 18.39), (100, 81.36, 121.63)]
)
def test_a_rate_has_poissons_interval(count, low, high):
    assert intervals.rate([count], [2.0]) == pytest.approx((count / 2, low / 2, high / 2), rel=2e-3)


def test_events_in_bunches_widen_a_rate():
    assert intervals.rate([40, 0, 0, 0], [1] * 4).high > 2 * intervals.rate([10] * 4, [1] * 4).high


@pytest.mark.parametrize(("runs", "t"), [(2, 12.706), (3, 4.303), (4, 3.182), (11, 2.228), (121, 1.980)])
def test_a_mean_has_students_interval(runs, t):
    # One value of 1 among zeros has a standard error of 1 / runs.
    estimate = intervals.mean([1.0] + [0.0] * (runs - 1))
    assert (estimate.high - estimate.value) * runs == pytest.approx(t, rel=2e-3)


def test_one_run_has_no_interval():
    assert math.isnan(intervals.mean([3.0]).low)


@pytest.mark.parametrize(
    "needed", [set(some) for count in range(4) for some in combinations((0, 3, 4, 11), count)]
)
def test_shrinking_keeps_just_the_faults_that_are_needed(needed):
    assert set(shrink(range(12), lambda some: needed <= set(some))) == needed


def test_shrinking_finds_one_fault_that_does_what_two_others_do():
    assert shrink(range(8), lambda some: {6, 7} <= set(some) or some == [1]) == [1]

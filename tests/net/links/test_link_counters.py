"""The delays that a link's counters keep, to the 1% of their buckets."""

import math
from random import Random

import pytest

from railbed.net.links.counters import LinkCounters


def counted(delays_s, counters=None):
    counters = counters or LinkCounters()
    for delay_s in delays_s:
        counters.sent += 1
        counters.delay(delay_s)
    return counters


def assert_holds(counters, delays_s):
    percents = (1, 25, 50, 98, 100)
    exact_s = [sorted(delays_s)[math.ceil(len(delays_s) * percent / 100) - 1] for percent in percents]
    assert counters.delay_percentiles_s(*percents) == pytest.approx(exact_s, rel=0.005)


@pytest.mark.parametrize(("early_s", "late_s"), [(0.02, 0.02), (0.001, 2.0), (2.0, 0.001)])
def test_counters_can_be_added_and_taken_from_each_other(early_s, late_s):
    random = Random(1)
    early, late = ([0.0, *(random.uniform(s / 2, s) for _ in range(50))] for s in (early_s, late_s))
    before = counted(early)
    whole = counted(late, before.copy())
    assert_holds(whole, early + late)
    assert_holds(whole.since(before), late)
    before.add(counted(late))
    assert before == whole

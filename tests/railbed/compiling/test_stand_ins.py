"""What the compiled copy calls in the place of Python's own must answer as Python's own does."""

import bisect
import heapq
import math
import sys
from random import Random

import pytest

from railbed.compiling import stand_ins
from railbed.compiling.shortcuts import shortened
from railbed.nodes.messages import tcms
from railbed.nodes.messages.common import Position  # noqa: F401 (the rewriting looks it up here)


def test_the_heap_gives_entries_by_time_and_then_by_number():
    random, ours, theirs = Random(1), [], []
    for number in range(3000):
        entry = (float(random.randrange(20)), number, object())
        stand_ins.heappush(ours, entry)
        heapq.heappush(theirs, entry)
        while ours and random.random() < 0.48:
            assert stand_ins.heappop(ours) is heapq.heappop(theirs)
    assert [stand_ins.heappop(ours) for _ in theirs] == sorted(theirs) != []


@pytest.mark.parametrize("name", ["bisect_left", "bisect_right"])
@pytest.mark.parametrize("values", [[], [1.0], [0.0, 1.0, 1.0, 2.5, 4.0]])
def test_bisection(name, values):
    for value in (-math.inf, 0.0, 0.5, 1.0, 4.0, 9.0, math.inf, math.nan):
        for low in range(len(values) + 1):
            assert getattr(stand_ins, name)(values, value, low) == getattr(bisect, name)(values, value, low)


def test_rounding():
    random = Random(1)
    edges = [n / 2 for n in range(-9, 10)] + [0.49999999999999994, -1e-300, 2.0**52 + 1, 2.0**53 + 2, -1e300]
    for value in edges + [random.uniform(-1e6, 1e6) for _ in range(1000)]:
        assert stand_ins.rounded(value) == round(value), value


TAIL = slice(-8, None)


@pytest.mark.parametrize(
    ("given", "shorter"),
    [
        ("Position(round(x), tcms.ON)", f"_make_Position(rounded(x), ({tcms.ON}))"),
        ("('米', x[TAIL], next(x))", "('米', x[-8:], next_of(x))"),
        ("round(x, 1), next(x, None), next(n for n in x), isinstance(x, Position)", None),
        ("[(round(n), x[TAIL]) for round, TAIL, n in x]", None),
    ],
)
def test_only_what_means_the_same_is_rewritten(given, shorter):
    function = "def f(x):\n    return {}\n"
    assert shortened(function.format(given), sys.modules[__name__])[0] == function.format(shorter or given)

"""The intervals against published values, shrinking, and what is shown of them."""

import math
from collections import Counter
from itertools import combinations
from xml.etree import ElementTree

import pytest

from command import wait_for
from railbed.campaigns import intervals, page, plots, progress
from railbed.campaigns.outcome import Outcome
from railbed.campaigns.shrinking import shrink
from railbed.campaigns.tables import MEASURES, Point, Results
from railbed.web.templating import render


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
    assert (estimate.high - estimate.value) * runs == pytest.approx(t, abs=5e-4)


def test_one_run_has_no_interval():
    assert math.isnan(intervals.mean([3.0]).low)


@pytest.mark.parametrize(
    "needed", [set(some) for count in range(4) for some in combinations((0, 3, 4, 11), count)]
)
def test_shrinking_keeps_just_the_faults_that_are_needed(needed):
    assert set(shrink(range(12), lambda some: needed <= set(some))) == needed


def test_shrinking_finds_one_fault_that_does_what_two_others_do():
    assert shrink(range(8), lambda some: {6, 7} <= set(some) or some == [1]) == [1]


def test_stops_that_points_may_share_support_no_claim():
    point = Point({}, [Outcome(stops=300)])
    assert "at least 99.00" in page.stopping_claims(Results([point], [], Counter()))[0]
    twice = page.stopping_claims(Results([point, point], [], Counter()))
    assert twice[0] == "0 of 600 stops were over 0.3 m from the mark."


def test_no_interval_has_a_negative_speed_or_time():
    point = Point({}, [Outcome(train_hours=1, distance_km=n, recovery_s=n) for n in (1, 30)])
    assert not [measure.column for measure in MEASURES if measure.of(point).low < 0]


def test_each_of_many_cases_is_named_in_full():
    names = [f"driverless, turning back, variant {n}" for n in range(16)]
    plot = plots.interval_plot("case", "s", names, {"": [intervals.Estimate(1, 0, 2)] * 16})
    drawn = render("plot.html", plot=plot).decode()
    assert all(f'rotate(-75)" text-anchor="end">{name}<' in drawn for name in names)


def test_a_rare_value_has_a_bar_that_can_be_seen():
    plot = plots.histogram("cm", "stops", {-3: 1, 0: 30_000, 2: 15_000})
    bars = ElementTree.fromstring(render("plot.html", plot=plot)).findall("rect")
    assert [bar.findtext("title") for bar in bars] == ["-3: 1", "0: 30,000", "2: 15,000"]
    assert [float(bar.get("height")) for bar in bars] == [4, 232, 116]


def test_a_log_shows_life_while_no_job_ends(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_LOG_S", 0.01)
    with progress.progress("shrinking", 1, 3):
        wait_for(lambda: "shrinking: 1 of 3 after 0:0" in capsys.readouterr().err, "a line of progress")

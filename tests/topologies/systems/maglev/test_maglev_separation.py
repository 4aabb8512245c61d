"""The follower's curve against a stop that is played through step by step."""

from random import Random

import pytest

from railbed.nodes.onboard.pair.separation import Leader, safe_speed_mps

STEP_S = 0.02


def gaps_m(leader, speed_mps, brake_mps2, lag_s):
    """The least and the last. The follower's front begins at 0."""
    gap_m, ahead_mps, t = leader.rear_m, leader.speed_mps, 0.0
    least_m = gap_m
    while speed_mps > 0 or ahead_mps > 0:
        before_mps = ahead_mps - speed_mps
        ahead_mps = max(0.0, ahead_mps - leader.brake_mps2 * STEP_S)
        speed_mps = max(0.0, speed_mps - brake_mps2 * min(STEP_S, max(0.0, t + STEP_S - lag_s)))
        gap_m += (before_mps + ahead_mps - speed_mps) / 2 * STEP_S
        least_m, t = min(least_m, gap_m), t + STEP_S
    return least_m, gap_m


def test_the_curve_is_the_highest_speed_that_never_touches():
    random = Random(1)
    for _ in range(200):
        leader = Leader(random.uniform(1, 200), random.uniform(0, 34), random.uniform(0.7, 1.8))
        brake_mps2, lag_s = random.uniform(0.7, 1.8), random.uniform(0.5, 2.5)
        speed_mps = safe_speed_mps(leader, 0.0, brake_mps2, lag_s)
        assert gaps_m(leader, speed_mps, brake_mps2, lag_s)[0] == pytest.approx(0, abs=0.02), leader


def test_a_follower_with_the_better_brake_comes_nearest_before_the_end():
    leader = Leader(10.0, 22.0, 0.8)
    least_m, last_m = gaps_m(leader, safe_speed_mps(leader, 0.0, 1.5, 1.3), 1.5, 1.3)
    assert least_m == pytest.approx(0, abs=0.02)
    assert last_m > 80


def test_an_older_message_never_allows_a_later_stop():
    leader = Leader(100.0, 22.0, 1.4)
    assert [leader.after(age_s).stops_at_m for age_s in (0, 3, 60)] == pytest.approx([leader.stops_at_m] * 3)

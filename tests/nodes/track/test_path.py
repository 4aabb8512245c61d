"""Walks over the track give the same distances and profile, however its segments are numbered in metres."""

import pytest

from railbed.nodes.track.data import DOWN, UP, Lie, Segment, TrackData
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Location
from railbed.nodes.track.profile import RunningProfile
from railbed.topologies.input.loader import load
from railbed.topologies.plans.layout import generate
from scrambled import Scrambler

PLAIN = generate(load("metro")).track
FIRST, LAST = PLAIN.platforms[0].segment, next(stop.segment for stop in PLAIN.stops if stop.turns_back)


def ring():
    """Of 300 m, whose middle segment counts the other way."""
    segments = (
        Segment(id=1, name="a", low_m=0, high_m=100, section=1, below=3, above=2, above_reversed=True),
        Segment(
            id=2, name="b", low_m=500, high_m=600, section=1, below=3, above=1,
            below_reversed=True, above_reversed=True,
        ),
        Segment(id=3, name="c", low_m=200, high_m=300, section=1, below=2, above=1, below_reversed=True),
    )  # fmt: skip
    empty = dict.fromkeys(("points", "signals", "routes", "balises", "platforms", "stops", "boundaries"), ())
    return Track(
        TrackData(
            version=0, zones=1, segments=segments, sections=PLAIN.sections[:1],
            speed_limits=((0, 80), (520, 40)), gradients=((0, 0), (500, 10)), **empty,
        )
    )  # fmt: skip


def test_on_a_plain_line_an_offset_is_chainage_times_direction():
    track = Track(PLAIN)
    path = track.find(track.step(FIRST, UP), LAST)
    assert {step.shift_m for step in (*path.steps, *path.reversed().steps)} == {0.0}
    assert path.reversed().location_at(-700.0) == Location(path.step_at(700.0).segment.id, 700.0)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("direction", [UP, DOWN])
def test_a_scrambled_track_has_the_same_way_and_profile(seed, direction):
    plain, scrambler = Track(PLAIN), Scrambler(PLAIN, seed)
    track = Track(scrambler.track())
    first, last = (FIRST, LAST)[::direction]
    expected = plain.find(plain.step(first, direction), last)
    path = track.find(track.step(first, scrambler.direction(first, direction)), last)
    assert path.segments == expected.segments
    by_m = path.first.enters_m - expected.first.enters_m
    assert [s.leaves_m - by_m for s in path.steps] == pytest.approx([s.leaves_m for s in expected.steps])
    profile, rows = track.profile(path), RunningProfile(PLAIN, direction)
    for rear_m in range(int(expected.first.enters_m), int(expected.last.leaves_m), 97):
        span, moved = (rear_m + 0.5, rear_m + 120.5), (rear_m + 0.5 + by_m, rear_m + 120.5 + by_m)
        assert profile.mean_slope(*moved) == pytest.approx(rows.mean_slope(*span), abs=1e-9)
        assert profile.lowest_limit_mps(*moved) == rows.lowest_limit_mps(*span)


def test_points_that_lie_the_other_way_bar_a_walk():
    track = Track(PLAIN)
    first = track.step(FIRST, UP)
    assert track.find(first, LAST, lies={points.id: Lie.NORMAL for points in PLAIN.points}) is None
    assert track.find(first, LAST, within_m=500) is None


def test_offsets_grow_round_a_ring():
    track = ring()
    path = track.along(track.step(1, UP), [2, 3, 1, 2])
    assert [(step.direction, step.leaves_m) for step in path.steps] == [
        (UP, 100), (DOWN, 200), (UP, 300), (UP, 400), (DOWN, 500),
    ]  # fmt: skip
    assert path.location_at(430) == Location(2, 570)
    assert path.offset_m(Location(2, 570)) == 130
    assert track.behind(path.steps[3]) == [path.steps[2]]
    assert track.along(track.step(1, UP), [3]) is None
    assert track.find(track.step(1, UP), 9) is None


def test_a_profile_is_met_backwards_on_a_segment_that_counts_the_other_way():
    track = ring()
    profile = track.profile(track.along(track.step(1, UP), [2, 3]))
    assert profile.limits_ahead(0, 300) == [(100, 40 / 3.6), (180, 80 / 3.6)]
    assert profile.mean_slope(100, 200) == pytest.approx(-0.010)


def test_two_paths_can_be_measured_alike_where_they_share_a_step():
    track = ring()
    own, other = track.along(track.step(1, UP), [2]), track.along(track.step(2, DOWN), [3])
    assert other.measured_as(own.last).last.leaves_m == 300
    assert other.reversed().measured_as(own.last) is None
    assert own.between(120, 150).segments == (2,)

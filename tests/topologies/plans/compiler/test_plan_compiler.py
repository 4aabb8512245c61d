"""From rows that refer to each other by name to track data."""

import tomllib

import pytest

from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.nodes.track.graph import Track
from railbed.topologies.plans.compiler.compilation import compile_plan
from railbed.topologies.plans.compiler.mistakes import PlanError
from railbed.topologies.plans.format.toml_plan import read_toml_plan

FOUR_TRACKS = "tracks = [" + ", ".join(f'{{ name = "{n}", length_m = 100 }}' for n in "ABCD") + "]\n"


def compiled(text):
    return compile_plan(read_toml_plan(tomllib.loads(f"format = 1\n{text}"), "p.toml", "p"))


def track_of(text):
    return Track.of(compiled(text).checked().track)


def named(records, name):
    return next(one for one in records if one.name == name)


def reached(track, name, direction):
    """By the name of each segment at which a walk from this one can end: how far it is, and the lies."""
    found, walks = {}, [(track.step(named(track.data.segments, name).id, direction), {})]
    while walks:
        step, lies = walks.pop()
        for onward in track.ahead(step):
            needed = track.lie_between(step, onward)
            walks.append((onward, lies | ({needed[0].name: needed[1]} if needed else {})))
        if not track.ahead(step):
            found[step.segment.name] = (round(step.leaves_m, 2), lies)
    return found


def test_a_track_is_cut_at_points_detectors_and_signals():
    track = track_of("""
        tracks = [{ name = "A", length_m = 1000 }, { name = "B", length_m = 300 }]
        points = [{ name = "P", toe = "A", normal = "A", reverse = "B", at_m = 400, facing = "up" }]
        detectors = [{ track = "A", at_m = 380 }, { track = "A", at_m = 450 }, { track = "B", at_m = 50 }]
        signals = [{ name = "S", track = "A", at_m = 700, direction = "down" }]
    """)
    assert [(one.name, one.low_m, one.high_m, one.section) for one in track.data.segments] == [
        ("A/1", 0, 380, 1), ("A/2", 380, 400, 2), ("A/3", 400, 450, 2), ("A/4", 450, 700, 3),
        ("A/5", 700, 1000, 3), ("B/1", 0, 50, 2), ("B/2", 50, 300, 4),
    ]  # fmt: skip
    assert reached(track, "A/1", UP) == {"A/5": (1000, {"P": Lie.NORMAL}), "B/2": (700, {"P": Lie.REVERSE})}
    signal = track.data.signals[0]
    assert (signal.segment, signal.direction, signal.at_m, signal.wait_m) == (5, DOWN, 700, 725)


def test_two_ends_may_meet():
    track = track_of(FOUR_TRACKS + 'joints = [{ track = "A", next = "B", next_end = "end" }]')
    (onward,) = track.ahead(track.step(1, UP))
    assert (onward.segment.name, onward.direction, onward.leaves_m) == ("B", DOWN, 200)


def test_ends_that_are_left_out_are_those_that_meet_in_chainage():
    track = track_of("""
        tracks = [{ name = "A", from_m = 500, to_m = 900 }, { name = "B", from_m = 500, to_m = 100 }]
        joints = [{ track = "A", next = "B" }]
    """)
    assert reached(track, "B", UP) == {"A": (900, {})}


@pytest.mark.parametrize(("direction", "post_m", "wait_m"), [("up", 480, 455), ("down", 520, 545)])
def test_a_signal_just_before_a_detector_governs_from_it(direction, post_m, wait_m):
    (signal,) = track_of(f"""
        tracks = [{{ name = "A", length_m = 1000 }}]
        detectors = [{{ track = "A", at_m = 500 }}]
        signals = [{{ name = "S", track = "A", at_m = {post_m}, direction = "{direction}" }}]
    """).data.signals
    assert (signal.at_m, signal.wait_m) == (500, wait_m)


def test_a_signal_is_never_moved_past_points():
    track = track_of("""
        tracks = [{ name = "A", length_m = 1000 }, { name = "B", length_m = 300 }]
        points = [{ name = "P", toe = "A", normal = "A", reverse = "B", at_m = 490, facing = "up" }]
        detectors = [{ track = "A", at_m = 520 }]
        signals = [{ name = "S", track = "A", at_m = 480, direction = "up" }]
    """)
    assert track.data.signals[0].at_m == 480


def test_a_signal_at_the_start_of_a_track_ends_the_one_before():
    track = track_of(
        FOUR_TRACKS + 'joints = [{ track = "A", next = "B" }]\n'
        'signals = [{ name = "S", track = "B", at_m = 0, direction = "up" }]'
    )
    assert (track.data.signals[0].segment, track.data.signals[0].at_m) == (1, 100)


@pytest.mark.parametrize(("double", "from_a2"), [("true", {"C", "D"}), ("false", {"D"})])
def test_a_slip_leads_where_its_kind_does(double, from_a2):
    track = track_of(
        FOUR_TRACKS + f'slips = [{{ name = "X", a1 = "A", a2 = "B", b1 = "C", b2 = "D", double = {double} }}]'
    )

    def ends(name):
        first = next(one.name for one in track.data.segments if one.name[0] == name)
        return {other[0]: length_m for other, (length_m, _) in reached(track, first, UP).items()}

    assert ends("A") == pytest.approx({"C": 200, "D": 200}, abs=0.11)
    assert set(ends("B")) == from_a2
    assert [one.name for one in track.data.points] == ["X.a", "X.b"]
    assert len(track.data.sections) == 1


def test_a_crossing_joins_two_tracks_in_a_section_and_nowhere_else():
    track = track_of(
        FOUR_TRACKS + 'crossings = [{ name = "X", track = "A", at_m = 40, other = "B", other_at_m = 70 }]'
    )
    one, other = (track.segments[number] for number in track.data.crossings[0].segments)
    assert (one.low_m, one.high_m, other.low_m, other.high_m) == (35, 45, 65, 75)
    assert one.section == other.section
    assert set(reached(track, "A/1", UP)) == {"A/3"}


def test_sections_are_named_by_stretch_by_place_or_by_track_and_zones_spread():
    track = track_of("""
        tracks = [
          { name = "A", from_m = 0, to_m = 900 },
          { name = "B", from_m = 900, length_m = 50, section = "T" },
        ]
        joints = [{ track = "A", next = "B" }]
        detectors = [{ track = "A", at_m = 600 }]
        sections = [
          { name = "1G", track = "A", from_m = 0, to_m = 300, zone = 1 },
          { name = "3G", track = "A", at_m = 700, zone = 2 },
        ]
    """)
    sections = [track.data.sections[one.section - 1] for one in track.data.segments]
    assert [(one.name, one.zone, one.area) for one in sections] == [
        ("1G", 1, 1), ("G1", 1, 1), ("3G", 2, 2), ("T", 2, 2),
    ]  # fmt: skip


def test_zones_may_be_given_by_chainage():
    track = track_of("""
        tracks = [{ name = "A", from_m = 0, to_m = 900 }]
        detectors = [{ track = "A", at_m = 300 }, { track = "A", at_m = 600 }]
        zones = [{ zone = 1, from_m = 0 }, { zone = 2, from_m = 600 }]
    """)
    assert list(track.zone_of.values()) == [1, 1, 2]


def test_ids_are_kept_and_the_others_fill_the_gaps():
    track = track_of("""
        tracks = [{ name = "A", length_m = 900 }]
        signals = [
          { name = "X", id = 3, track = "A", at_m = 100, direction = "up" },
          { name = "Y", track = "A", at_m = 200, direction = "up" },
          { name = "Z", id = 1, track = "A", at_m = 300, direction = "up" },
        ]
    """)
    assert [(one.id, one.name) for one in track.data.signals] == [(1, "Z"), (2, "Y"), (3, "X")]


def test_a_balise_keeps_any_id():
    track = track_of("""
        tracks = [{ name = "A", length_m = 900 }]
        balises = [{ id = 0x1A0003, track = "A", at_m = 10 }, { track = "A", at_m = 20 }]
    """)
    assert {number: one.at_m for number, one in track.balises.items()} == {0x1A0003: 10, 1: 20}


def test_the_lowest_limit_holds_and_gaps_are_level_at_top_speed():
    data = track_of("""
        tracks = [{ name = "A", length_m = 1000 }, { name = "M", from_m = 0, to_m = 10 }]
        speed_limits = [
          { line = "A", from_m = 100, to_m = 600, kmh = 60 },
          { line = "A", from_m = 200, to_m = 300, kmh = 30 },
        ]
        gradients = [
          { line = "A", from_m = 100, permille = 5 },
          { line = "A", from_m = 400, to_m = 500, permille = 9 },
        ]
    """).data
    own = data.alignment(data.segments[0].alignment)
    assert own.speed_limits == ((0, 80), (100, 60), (200, 30), (300, 60), (600, 80))
    assert own.gradients == ((0, 0), (100, 5), (400, 9), (500, 0))
    assert (data.speed_limits, data.gradients) == (((0, 80),), ((0, 0),))


def test_two_platforms_on_one_track_get_a_segment_each():
    track = track_of("""
        tracks = [{ name = "A", length_m = 1000 }]
        platforms = [
          { station = "W", track = "A", from_m = 100, to_m = 220 },
          { station = "E", track = "A", from_m = 700, to_m = 820 },
        ]
        stops = [{ station = "E", track = "A", at_m = 819, direction = "up" }]
    """)
    assert [one.segment for one in track.data.platforms] == [1, 2]
    assert track.data.stops[0].platform == 2


def test_every_mistake_is_reported_at_once_with_its_place():
    with pytest.raises(PlanError) as caught:
        compiled("""
            tracks = [
              { name = "Main", length_m = 500 }, { name = "Main", length_m = 9 }, { name = "Loop" },
              { name = "B", length_m = 100 }, { name = "C", length_m = "long" },
            ]
            joints = [{ track = "Main", next = "B" }, { track = "Main", track_end = "end", next = "B" }]
            signals = [
              { name = "S1", track = "Mian", at_m = 1, direction = "up" },
              { name = "S2", track = "Main", at_m = 501, direction = "up" },
              { name = "S3", track = "Loop", at_m = 5, direction = "up" },
              { name = "S4", track = "C", at_m = 5, direction = "up" },
              { name = "S5", track = "Main", at_m = 5, direction = "north" },
            ]
            balises = [
              { track = "Main", at_m = 5, signal = "S9" },
              { track = "Main", at_m = 6, signal = "S5" },
            ]
            gradients = [
              { line = "Main", from_m = 0, to_m = 300, permille = 1 },
              { line = "Main", from_m = 200, permille = 2 },
            ]
        """).checked()
    expected = {
        "p.toml, tracks, row 5, length_m": "is not a number",
        "p.toml, signals, row 5, direction": "Choose from: up, down",
        'p.toml, tracks, row 2 ("Main")': 'row 1 ("Main") has this name too',
        'p.toml, tracks, row 3 ("Loop")': "it has no extent",
        "p.toml, joints, row 2": 'the end of "Main" is taken by p.toml, joints, row 1',
        'p.toml, signals, row 1 ("S1")': 'there is no track "Mian". Did you mean "Main"?',
        'p.toml, signals, row 2 ("S2")': "which runs from 0 to 500 m",
        "p.toml, gradients, row 2": "it overlaps p.toml, gradients, row 1",
        "p.toml, balises, row 1": 'there is no signal "S9"',
    }
    found = {one.place: one.text for one in caught.value.mistakes}
    # What refers to a row that is itself wrong is no further mistake.
    assert found.keys() == expected.keys()
    assert all(text in found[place] for place, text in expected.items())

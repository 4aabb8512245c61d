"""The circuits of services, and timetables held against the track."""

import pytest
from service_lines import CROSSOVER, FORK, PLAIN, RING, built, circuits, service, single_line, topology

from railbed import InputError
from railbed.nodes.track.data import DOWN, UP
from railbed.topologies.plans.circuits import circuits_of
from scrambled import scrambled


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (PLAIN + CROSSOVER, {"Ash to Cedar": "Ash Birch Cedar Cedar Birch Ash"}),
        (PLAIN + CROSSOVER + service("Ash", "Birch"), {"Ash to Birch": "Ash Birch Birch Ash"}),
        (
            FORK,
            {
                "Ash to Cedar": "Ash Birch Cedar Cedar Birch Ash",
                "Ash to Dock": "Ash Birch Dock Dock Birch Ash",
            },
        ),
        (FORK + service("Dock", "Ash", 'via = "Birch"'), {"Dock to Ash": "Dock Birch Ash Ash Birch Dock"}),
        (RING, {"Ash up": "Ash Birch Cedar", "Ash down": "Ash Cedar Birch"}),
        (RING + service("Birch", "Birch", 'direction = "down"'), {"Birch down": "Birch Ash Cedar"}),
    ],
)
def test_each_service_has_its_calls(tmp_path, text, expected):
    assert circuits(topology(tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            PLAIN + service("Ash", "Birch"),
            'service 1: trains cannot turn back at "Birch", and would run on to "Cedar"',
        ),
        (PLAIN + service("Ash", "Ceder"), 'Did you mean "Cedar"'),
        (PLAIN + service("Ash", "Cedar", "ratio = 0"), "service 1, ratio"),
        (FORK + service("Cedar", "Dock"), "without changing ends"),
        (PLAIN + '[service]\nfrom = "Ash"', "in two brackets"),
        (PLAIN + '[[service]]\nfrom = "Ash"', 'Give another "to"'),
    ],
)
def test_a_service_that_cannot_be_worked_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        built(topology(tmp_path, text))


@pytest.mark.parametrize("text", [FORK, RING, PLAIN + CROSSOVER])
def test_the_circuits_do_not_depend_on_chainages(tmp_path, text):
    plain = built(topology(tmp_path, text)).layout
    with scrambled(5):
        other = built(topology(tmp_path, text)).layout
    assert circuits_of(other.track, other.stations, ()) == other.circuits
    bounds = ([one.network.bound_of(stop) for stop in one.track.stops] for one in (plain, other))
    assert next(bounds) == next(bounds)


def test_the_two_directions_take_different_tracks_of_a_loop(tmp_path):
    layout = built(topology(tmp_path, plan=single_line(2))).layout
    stops = [layout.network.track.stops[stop] for stop in layout.circuits[0].stops]
    assert len({stop.platform for stop in stops if stop.station.startswith("Loop")}) == 4


def test_a_train_on_a_ring_keeps_to_the_track_that_it_stands_on(tmp_path):
    system = built(topology(tmp_path, RING), trains=3)
    layout, first = system.layout, system.configs["ats"].first_circuits
    for train, berth in zip(system.trains, layout.starts, strict=True):
        assert (berth.segment, berth.direction) in layout.circuits[first[train]].headings


def test_a_trip_on_a_ring_goes_the_way_that_its_stations_follow(tmp_path):
    trips = "1,,Cedar,,07:00 1,,Ash,07:02, 2,,Ash,,07:00 2,,Cedar,07:02, "
    trips += "3,,Ash,,07:10 3,,Birch,,07:12 3,,Cedar,07:14,"
    found = built(topology(tmp_path, RING, trips=trips)).topology.timetable.trips
    assert [(trip.direction, trip.train) for trip in found] == [(UP, "T1"), (DOWN, "T2"), (UP, "T1")]


@pytest.mark.parametrize(
    ("text", "trips", "note"),
    [
        (
            FORK,
            "a,T1,Cedar,,07:00 a,T1,Birch,07:02, b,T2,Dock,,07:00 b,T2,Birch,07:02,",
            'trips "a" and "b" clash at Birch at 07:02',
        ),
        (
            PLAIN,
            "a,T1,Ash,,07:00 a,T1,Birch,07:05, b,T2,Ash,,07:01 b,T2,Birch,07:02,",
            'trip "b" is to overtake trip "a" between Ash and Birch',
        ),
        (
            PLAIN,
            "a,T1,Ash,,07:00 a,T1,Birch,07:01, b,T1,Birch,,07:02 b,T1,Ash,07:03,",
            'trip "b" will leave Birch late',
        ),
        (PLAIN + CROSSOVER, "a,T1,Ash,,07:00 a,T1,Birch,07:01, b,T1,Birch,,07:02:30 b,T1,Ash,07:04,", ""),
    ],
)
def test_a_trip_that_cannot_keep_its_times_is_named(tmp_path, text, trips, note):
    notes = [one for one in built(topology(tmp_path, text, trips=trips)).topology.notes if "day.csv" in one]
    assert [note in one for one in notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("text", "trips", "message"),
    [
        (FORK, "a,T1,Cedar,,07:00 a,T1,Dock,07:05,", 'trip "a" comes to Dock after Cedar'),
        (
            RING,
            "a,T1,Ash,,07:00 a,T1,Birch,07:02, b,T1,Birch,,07:09 b,T1,Ash,07:11,",
            "T1 cannot get to its start",
        ),
    ],
)
def test_a_trip_that_no_train_can_run_is_refused(tmp_path, text, trips, message):
    with pytest.raises(InputError, match=message):
        built(topology(tmp_path, text, trips=trips))

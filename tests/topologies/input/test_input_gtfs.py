"""GTFS as a timetable: stop_times alone, and whole feeds."""

import csv
import zipfile

import pytest

from railbed.topologies.errors import InputError
from railbed.topologies.input.importers import gtfs
from railbed.topologies.input.loader import load
from support import reference

CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
FEED = {
    "stops": "stop_id,stop_name,parent_station\nw,West,\nw1,Platform 1,w\np,Park,\ne,East,\nx,Airport,",
    "routes": "route_id,route_type\nmetro,1\nbus,3",
    "trips": "route_id,service_id,trip_id\nmetro,work,early\nmetro,work,fast\nmetro,rest,late\n"
    "bus,work,coach",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "work,1,1,1,1,1,0,0,20260103,20261231\nrest,0,0,0,0,0,1,1,20260103,20261231",
    "calendar_dates": "service_id,date,exception_type\nwork,20260501,2\nrest,20260501,1",
    "stop_times": CALLS
    + "early,05:50:00,05:50:00,x,1\nearly,06:00:00,06:00:00,w1,2\nearly,06:05:00,06:05:00,e,3\n"
    "fast,07:00:00,07:00:00,w,1\nfast,07:02:00,07:02:00,p,2,1,1\nfast,07:05:00,07:05:00,e,3\n"
    "late,09:00:00,09:00:00,e,1\nlate,09:05:00,09:05:00,w,2\n"
    "coach,06:00:00,06:00:00,w,1\ncoach,06:20:00,06:20:00,e,2",
}


@pytest.fixture
def loaded(tmp_path):
    (tmp_path / "stations.csv").write_text("name,at_m\nWest,0\nPark,1000\nEast,3000")

    def with_timetable(path, **settings):
        settings = {f"timetable.{key}": value for key, value in settings.items()}
        return load("demo", line=tmp_path / "stations.csv", timetable=path, settings=settings)

    return with_timetable


def zipped(folder, **changes):
    with zipfile.ZipFile(path := folder / "feed.zip", "w") as archive:
        for name, text in (FEED | changes).items():
            if text:
                archive.writestr(f"feed/{name}.txt", text)
    return path


def stops_of(topology):
    start_s = topology.timetable.start_s
    return {
        trip.name: [(call.station, (start_s + call.last_s) / 60) for call in trip.calls if call.stops]
        for trip in topology.timetable.trips
    }


def test_calls_go_by_their_sequence_and_a_blank_time_by_distance(tmp_path, loaded):
    (path := tmp_path / "stop_times.txt").write_text(
        f"{CALLS}1,,,Park,9\n1,24:03:00,24:03:00,East,10\n1,23:57:00,23:57:00,West,0"
    )
    assert stops_of(loaded(path)) == {"1": [("West", 1437), ("Park", 1439), ("East", 1443)]}


def test_a_feed_gives_the_trains_of_its_busiest_day_on_the_line(tmp_path, loaded):
    topology = loaded(zipped(tmp_path))
    assert stops_of(topology) == {
        "early": [("West", 360), ("East", 365)],
        "fast": [("West", 420), ("East", 425)],
    }
    assert any("the busiest, 2026-01-05" in note for note in topology.notes)
    assert any("in 1 of its trips" in note for note in topology.notes)


@pytest.mark.parametrize("date", ["2026-01-04", "20260501"])
def test_another_day_can_be_chosen(tmp_path, loaded, date):
    assert list(stops_of(loaded(zipped(tmp_path), date=date))) == ["late"]


def test_frequencies_count_from_the_start_of_the_whole_trip(tmp_path, loaded):
    frequencies = "trip_id,start_time,end_time,headway_secs\nearly,08:00:00,08:20:00,600"
    stops = stops_of(loaded(zipped(tmp_path, frequencies=frequencies)))
    assert {name: calls[0][1] for name, calls in stops.items()} == {
        "fast": 420,
        "early 08:00:00": 490,
        "early 08:10:00": 500,
    }


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({"trips": ""}, {}, "without trips.txt"),
        ({"stops": "id,name\nw,West"}, {}, "stops.txt: .*GTFS needs stop_id"),
        ({"stops": "stop_id,stop_name\nw,Oeste"}, {}, "no train calls at two"),
        ({}, {"date": "2031-01-01"}, "no train runs on the line on 2031-01-01"),
        ({}, {"date": "Monday"}, "is not a date"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nfast,0:00,9:00,0"}, {}, "not a headway"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nfast,0:00,47:00,1"}, {}, "written out"),
    ],
)
def test_a_fault_of_a_feed_is_named(tmp_path, loaded, changes, settings, message):
    with pytest.raises(InputError, match=message):
        loaded(zipped(tmp_path, **changes), **settings)


def test_a_damaged_or_huge_archive_is_refused(tmp_path, loaded, monkeypatch):
    path = zipped(tmp_path)
    monkeypatch.setattr(gtfs, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="unpacks to more than"):
        loaded(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged"):
        loaded(path)


@pytest.mark.long
def test_the_algiers_metro_runs_every_four_minutes(tmp_path):
    feed = reference("data/gtfs-algiers")
    with open(feed / "stops.txt", encoding="utf-8") as file:
        names = [row["stop_name"] for row in csv.DictReader(file)][:5]
    rows = "".join(f"{name},{800 * n}\n" for n, name in enumerate(names))
    (tmp_path / "stations.csv").write_text(f"name,at_m\n{rows}", encoding="utf-8")
    trips = load("demo", line=tmp_path / "stations.csv", timetable=feed).timetable.trips
    assert len(trips) == 4 * 18 * 15
    assert {len(trip.calls) for trip in trips} == {5}

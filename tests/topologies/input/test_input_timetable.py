from datetime import datetime, time, timedelta

import openpyxl
import pytest

from railbed.topologies.errors import InputError
from railbed.topologies.input.loader import load

A, B, C = "Quayside", "Market Cross", "Beacon Hill"
HEADER = "trip,station,arrival,departure\n"
# From 23:57:30, when the run begins.
EXPECTED = [
    ("U1", 1, [(A, None, 30), (B, 120, 150), (C, 270, None)]),
    ("D1", -1, [(C, None, 450), (A, 690, None)]),
]


def loaded(folder, text, **options):
    (folder / "times.csv").write_text(text, encoding="utf-8")
    settings = {"timetable.file": str(folder / "times.csv"), **options.pop("settings", {})}
    return load("demo", settings=settings, **options)


def trips_of(topology):
    return [
        (trip.name, trip.direction, [(c.station, c.arrival_s, c.departure_s) for c in trip.calls if c.stops])
        for trip in topology.timetable.trips
    ]


def listed(*times):
    a, b, c, d, e, f = times
    return [("U1", A, "", a), ("U1", B, b, c), ("U1", C, d, ""), ("D1", C, "", e), ("D1", A, f, "")]


def as_csv(rows):
    return HEADER + "\n".join(map(",".join, rows))


@pytest.mark.parametrize(
    "text",
    [
        as_csv(listed("23:58", "23:59:30", "0:00", "00:02", "00:05", "00:09")),
        as_csv([("-", "", "hh:mm", "hh:mm"), *listed("23:58", "23:59:30", "0:00", "0:02", "0:05", "0:09")]),
        as_csv(listed("23:58", "23:59:30", "24:00", "24:02", "24:05", "24:09:00")),
        as_csv(listed("11:58 PM", "11:59:30 pm", "12:00 AM", "00:02+1", "次日00:05", "０：０９")),
        as_csv(
            listed(
                *(
                    f"2026-01-{t}"
                    for t in ("05 23:58", "05 23:59:30", "06 0:00", "06 0:02", "06 0:05", "06 0:09")
                )
            )
        ),
        f"运行图\n\n车次;站名;到达;出发\nD1;{C};--;0:05\n;{B};通过;0:07\n;{A};0:09;\n"
        f"U1;quayside;;23:58\n;MARKET  CROSS;23:59:30;0:00\n;{C};0:02;",
        as_csv(listed("0.998611", "0.999653", "1", "1.001389", "0.003472", "0.00625")),
        f"km,station,U1,D1\n0,{A},23:58,0.00625\n0.85,{B},23:59:30/0:00,|\n1.6,{C},0:02,0.003472222",
        f"station,U1,D1\n{A},23:58,0:09\n{B},23:59:30/0:00,|\n{C},0:02,0:05",
        f"From 23:58\n,,U1,D1\n{A},,23:58,0:09\n{B},arr,23:59:30,\n,dep,0:00,\n{C},,0:02,0:05",
        f"trip,{A},{B} arr,{B} dep,{C}\nU1,23:58,23:59:30,0:00,0:02\nD1,0:09,-,-,0:05",
        f"车站,U1,,D1,\n,到,发,到,发\n{A},,23:58,0:09,\n{B},23:59:30,0:00,,\n{C},0:02,,,0:05",
    ],
)
def test_lists_and_grids_past_midnight(tmp_path, text):
    topology = loaded(tmp_path, text)
    assert trips_of(topology) == EXPECTED
    assert (topology.timetable.start_s, topology.fleet.trains) == (86_250, 1)


@pytest.mark.parametrize(
    "cell",
    [
        lambda s: time(s // 3600 % 24, s // 60 % 60, s % 60),
        lambda s: timedelta(seconds=s),
        lambda s: s / 86_400,
        lambda s: 46_027 + s / 86_400,
        lambda s: datetime(2026, 1, 5) + timedelta(seconds=s),
    ],
)
def test_a_workbook_with_a_sheet_for_each_direction(tmp_path, cell):
    rows = listed(*(cell(86_250 + s) for s in (30, 120, 150, 270, 450, 690)))
    workbook = openpyxl.Workbook()
    for name, part in (("up", rows[:3]), ("down", rows[3:])):
        sheet = workbook.create_sheet(name)
        for row in (HEADER.strip().split(","), *part):
            sheet.append(row)
    workbook.save(path := tmp_path / "times.xlsx")
    assert trips_of(load("demo", settings={"timetable.file": path})) == EXPECTED
    assert (
        len(load("demo", settings={"timetable.file": path, "timetable.sheet": "down"}).timetable.trips) == 1
    )


def test_a_hidden_sheet_runs_no_trains(tmp_path):
    workbook = openpyxl.Workbook()
    for name, hour in (("old", 5), ("new", 6)):
        sheet = workbook.create_sheet(name)
        for row in (("station", name), (A, f"{hour}:00"), (C, f"{hour}:05")):
            sheet.append(row)
    workbook["old"].sheet_state = "hidden"
    workbook.save(path := tmp_path / "times.xlsx")
    topology = load("demo", settings={"timetable.file": path})
    assert [trip.name for trip in topology.timetable.trips] == ["new"]
    assert 'times.xlsx, sheet "old" is hidden: ignored' in topology.notes


def shuttle(*departures):
    """Each is its minute after six, and its direction."""
    ends = {"up": (A, C), "down": (C, A)}
    return HEADER + "".join(
        f"{way}{at},{ends[way][0]},,6:{at:02}\n{way}{at},{ends[way][1]},6:{at + 3:02},\n"
        for at, way in departures
    )


@pytest.mark.parametrize(
    ("departures", "trains"),
    [
        ([(0, "up"), (0, "down"), (6, "up"), (6, "down")], ["T1", "T2", "T2", "T1"]),
        # Back empty takes 3 min, and 2 min at each end.
        ([(0, "up"), (5, "up"), (10, "up")], ["T1", "T2", "T1"]),
        # The train that waits for the 6:07 is ahead of the one that comes in, and so leaves first.
        ([(0, "down"), (6, "up"), (7, "up")], ["T1", "T2", "T1"]),
    ],
)
def test_each_trip_gets_a_train(tmp_path, departures, trains):
    topology = loaded(tmp_path, shuttle(*departures))
    assert [trip.train for trip in topology.timetable.trips] == trains
    assert topology.fleet.trains == 2


def test_the_run_begins_earlier_where_trains_come_from_a_depot(tmp_path):
    topology = loaded(tmp_path, shuttle((0, "up")), settings={"signalling.depot": "manual"})
    assert topology.timetable.start_s == 6 * 3600 - 300


def test_a_later_start_and_a_smaller_fleet_leave_trips_out(tmp_path):
    topology = loaded(
        tmp_path, shuttle((0, "up"), (5, "up"), (7, "up")), trains=1, settings={"timetable.start": "6:04"}
    )
    assert trips_of(topology) == [("up5", 1, [(A, None, 60), (C, 240, None)])]
    assert sum("left out" in note for note in topology.notes) == 2


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (f"U,{A},,6:00\nU,Market Cros,6:02,", 'row 3: the line has no station "Market Cros". Did you mean'),
        (f"U,{A},,6:00\nU,{C},5:58,", "row 3: 05:58:00 is before the 06:00:00"),
        (f"U,{A},,6:00\nU,{C},6:03,\nU,{B},6:06,", "row 4: .*not the order of the line"),
        (f"U,{A},,6:00:00\nU,{C},6:00:40,", r"row 3: .* has 40 s from Quayside .* needs at least \d+ s"),
        (f"U,{A},,6.05\nU,{C},6:10,", 'row 2: "6.05" is not a time'),
        (f"U,{A},,0.30\nU,{C},0.35,", 'row 2: "0.30" is not a time'),
        (f"U,{A},,6:61\nU,{C},7:10,", 'row 2: "6:61" is not a time'),
        (f"U,{A},,6:00\nU,{B},,\nU,{C},7:10,", "row 3: there is no time"),
        (f"U,{A},,6:00", "row 2: .*fewer than two stations"),
        ("", "there are no trips"),
    ],
)
def test_a_fault_is_named_with_its_row(tmp_path, rows, message):
    with pytest.raises(InputError, match=rf"times\.csv.*{message}"):
        loaded(tmp_path, HEADER + rows)


def test_faults_of_a_grid_and_of_a_roster(tmp_path):
    with pytest.raises(InputError, match='row 3, column 1: the line has no station "Mill"'):
        loaded(tmp_path, f"station,U1\n{A},6:00\nMill,6:02\n{C},6:04")
    with pytest.raises(InputError, match=r'row 2, column 3: "6\.10" is not a time'):
        loaded(tmp_path, f"station,U1,U2\n{A},6:00,6.10\n{C},6:04,6.14")
    twice = f"trip,unit,station,time\nU,7,{A},6:00\nU,7,{C},6:05\nD,7,{C},6:04\nD,7,{A},6:09"
    with pytest.raises(InputError, match='row 4: train "7" is still on trip "U"'):
        loaded(tmp_path, twice)


def test_a_station_called_sum_keeps_its_calls_and_a_total_gets_a_note(tmp_path):
    (tmp_path / "stations.csv").write_text("name,at_m\nWest,0\nSum,900\nEast,1800")
    text = "station,trip,time\nWest,U1,6:00\nSum,U1,6:02\nEast,U1,6:04\nTotal,,0:04"
    topology = loaded(tmp_path, text, line=tmp_path / "stations.csv")
    assert [call[0] for call in trips_of(topology)[0][2]] == ["West", "Sum", "East"]
    assert 'times.csv has totals or remarks, which are left out: row 5 ("Total")' in topology.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"trip,station,time,days\nU,{A},6:00,Mon-Fri\nU,{C},6:05,Mon-Fri\nV,{A},6:00,Sat", "different days"),
        (f"station,U,V\nruns,weekdays,Sunday\n{A},6:00,6:00\n{C},6:05,6:05", "different days"),
        (f"trip,station,time,status\nU,{A},6:00,cancelled\nU,{C},6:05,", "takes trips out"),
        (f"trip,station,time,status\nU,{A},6:00,on time\nU,{C},6:05,cancelled", "takes trips out"),
        (f"trip,station,time,date\nU,{A},6:00,5 May\nU,{C},6:05,5 May\nV,{A},7:00,6 May", "different days"),
        (f"trip,station,time,stop_sequence\nU,{A},6:00,1\nU,{C},6:05,1", "row 3.*this number twice"),
        (f"trip,station,time,stop_sequence\nU,{A},6:00,1\nU,{C},,2", "row 3.*ends with no time"),
        (
            f"trip,station,time,stop_sequence\nU,{A},6:00:00,1\nU,{B},,2\nU,{C},6:00:50,3",
            "has 50 s from Quay",
        ),
    ],
)
def test_a_column_that_changes_the_meaning_is_not_passed_over(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)


def test_a_date_may_change_at_midnight(tmp_path):
    topology = loaded(tmp_path, f"trip,station,time,date\nU,{A},23:58,5 May\nU,{C},0:03,6 May")
    first, last = topology.timetable.trips[0].calls
    assert last.first_s - first.last_s == 300


def test_a_column_of_its_own_may_say_that_a_train_passes(tmp_path):
    text = f"trip,station,time,call\nU,{A},6:00,stop\nU,{B},6:02,pass\nU,{C},6:04,stop"
    assert trips_of(loaded(tmp_path, text)) == [("U", 1, [(A, None, 30), (C, None, 270)])]


def test_trips_with_no_names_are_numbered(tmp_path):
    topology = loaded(tmp_path, f"from,{A},{A}\nkind,slow,slow\n{A},6:00,6:10\n{C},6:04,6:14")
    assert [trip.name for trip in topology.timetable.trips] == ["times 1", "times 2"]

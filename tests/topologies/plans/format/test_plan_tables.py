"""Plans in spreadsheets, as people write and save them."""

from datetime import datetime

import openpyxl
import pytest
from sample_plans import DOUBLE_TRACK, saved

from railbed import InputError
from railbed.topologies.input.loader import load
from railbed.topologies.systems.registry import SYSTEMS

CHINESE = {
    "股道表": "某线股道表\n股道名称,起点里程,终点里程,运行方向,限速(km/h)\n"
    "Up,-K0+300,K3+300,上行,\nDown,K3+300,-K0+300,下行,\nX1,-K0+040,K0+020,,35\nX2,K2+980,K3+040,,35",
    "道岔": "序号,道岔名称,岔前,定位,反位,里程,对向\n"
    "1,1,Up,Up,X1,-40,上行\n2,3,Down,Down,X1,20,下行\n3,2,Up,Up,X2,2980,上行\n4,4,Down,Down,X2,3040,下行",
    "站台": "车站,股道,起点(km),终点(km)\nWest,Up,0.1,0.22\nWest,Down,0.1,0.22\nMiddle,Up,1.4,1.52\n"
    "Middle,Down,1.4,1.52\nEast,Up,2.78,2.9\nEast,Down,2.78,2.9\n合计,6,,",
}
TRACKS = "Name,Length (m)\nA,900\nB,800"


def folder_of(tmp_path, tables, encoding="utf-8"):
    (folder := tmp_path / "plan").mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding=encoding)
    return folder


def workbook_of(tmp_path, tables):
    workbook = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = workbook.create_sheet(name)
        for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
            sheet.append(row)
    workbook.save(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def track_of(path):
    return SYSTEMS["cbtc"].plan(load("metro", line=path)).checked().track


def plan_of(path):
    return load("metro", line=path).line.plan


@pytest.mark.parametrize("form", ["gbk", "utf-16", "xlsx"])
def test_chinese_tables_give_what_the_toml_does(form, tmp_path):
    path = workbook_of(tmp_path, CHINESE) if form == "xlsx" else folder_of(tmp_path, CHINESE, form)
    assert track_of(path) == track_of(saved(tmp_path, DOUBLE_TRACK))
    notes = "\n".join(load("metro", line=path).notes)
    assert "上行 is taken as towards rising chainage" in notes
    assert '"序号"' in notes
    assert "合计" in notes


@pytest.mark.parametrize(
    "cell",
    [
        "P1 normal, P 2 reverse",
        "P1=N; P 2=R",
        "P1定位、P 2反位",
        "P1, (P 2)",
        "[P1], [(P 2)]",
        "P1: n\nP 2: r",
    ],
)
def test_points_are_listed_as_interlocking_tables_list_them(cell, tmp_path):
    routes = [["Route", "From", "To", "Points", "Conflicts", "Called by"], ["R", "S1", "S2", cell, "none"]]
    (route,) = plan_of(workbook_of(tmp_path, {"Tracks": TRACKS, "Control table": routes})).routes
    assert route.points == (("P1", "normal"), ("P 2", "reverse"))
    assert (route.conflicts, route.called_by) == ((), None)


def test_several_sheets_may_hold_one_table(tmp_path):
    header = "Signal;Track;Position;Direction;ID\n"
    tables = {
        "tracks": TRACKS,
        "signals east": header + "E;A;10,5;up;0x1F",
        "signals west": header + "W;B;7;Down;2",
    }
    signals = plan_of(folder_of(tmp_path, tables)).signals
    assert [(one.name, one.at_m, one.direction, one.id) for one in signals] == [
        ("E", 10.5, "up", 31), ("W", 7, "down", 2),
    ]  # fmt: skip


def test_each_wrong_cell_is_named(tmp_path):
    signals = [
        ["name", "track", "at", "direction"],
        [datetime(2026, 1, 3), "A", 10, "up"],
        ["S2", "A", "1O", "left"],
        ["S3", None, 30, "up"],
    ]
    path = workbook_of(tmp_path, {"tracks": TRACKS, "signals": signals, "balises": "name,where\nB,3"})
    with pytest.raises(InputError, match="the plan has 5 mistakes") as caught:
        track_of(path)
    for text in (
        'sheet "signals", row 2, column "name": 2026-01-03 00:00:00 is not text',
        'row 3, column "at": "1O" has the unknown unit',
        'row 3, column "direction": "left" does not fit',
        'row 4, column "track": the cell is empty',
        'sheet "balises": no row has the columns of a table of balises',
    ):
        assert text in str(caught.value)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"tracks": "name,from,to\nA,0,12.5"}, "If the figures are kilometres"),
        ({"tracks": "name,length (km)\nA,9000\nB,9000\nC,9000"}, "it has 27,000 km of track"),
        (
            {"tracks": TRACKS, "gradients": "track,from,gradient,rise/fall\nA,0,5,fall"},
            "sense of each gradient",
        ),
        ({"tracks": TRACKS, "signals": 'name,track,at,direction\n"S,A,1,up'}, "never closed"),
    ],
)
def test_what_would_be_misread_is_refused(tables, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load("metro", line=folder_of(tmp_path, tables))


def test_a_line_with_a_sheet_called_track_is_still_a_line(tmp_path):
    tables = {
        "stations": "name,position (m)\nA,0\nB,1500",
        "track": "start (m),end (m),gradient (‰)\n0,1500,4",
    }
    line = load("metro", line=folder_of(tmp_path, tables)).line
    assert (line.plan, line.gradients[0].permille) == (None, 4)

"""A line as CSV files or a workbook, in the forms that people save."""

import codecs
import io
import re
import zipfile
from random import Random

import openpyxl
import pytest
from msgspec.structs import astuple

from railbed.nodes.track.resistance import Curve, Tunnel
from railbed.topologies.errors import InputError
from railbed.topologies.input import line_rows
from railbed.topologies.input.importers import read_line
from railbed.topologies.input.loader import load
from railbed.topologies.input.schema import Gradient, NeutralSection, SpeedLimit, Station
from railbed.topologies.input.tables import reading
from railbed.topologies.run.assembly import build
from support import reference

CLEAN = {
    "stations": "name,position (m)\n西直门,12000\nPark,13300\nEast,14725.5\n",
    "gradients": "start (m),end (m),gradient (‰)\n12000,12500,0\n12500,13250,12.5\n13250,14800,-3\n",
    "speed_limits": "from_m,kmh\n12000,80\n13200,60\n",
    "curves": "start (m),end (m),side,radius (m)\n12100,12400,left,800\n",
    "tunnels": "start (m),length (m),cross section (m²)\n13500,600,30\n",
    "neutral_sections": "centre (m),length (m)\n12800,100\n",
}
EXPECTED = (
    (
        Station(name="西直门", at_m=12000),
        Station(name="Park", at_m=13300),
        Station(name="East", at_m=14725.5),
    ),
    tuple(Gradient(from_m=at_m, permille=slope) for at_m, slope in ((12000, 0), (12500, 12.5), (13250, -3))),
    (SpeedLimit(from_m=12000, kmh=80), SpeedLimit(from_m=13200, kmh=60)),
    (Curve(from_m=12100, to_m=12400, radius_m=-800),),
    (Tunnel(from_m=13500, to_m=14100, cross_section_m2=30),),
    (NeutralSection(from_m=12750, to_m=12850),),
)


def rows_of(line):
    return tuple(getattr(line, table) for table in CLEAN)


def folder_of(path, tables):
    for name, text in tables.items():
        (path / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def workbook_of(path, tables):
    workbook = openpyxl.Workbook()
    for name, text in tables.items():
        sheet = workbook.create_sheet(name)
        for row in text.splitlines():
            sheet.append([float(cell) if cell[-1:].isdigit() else cell for cell in row.split(",")])
    return workbook, path / "line.xlsx"


def with_semicolons(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("gb18030"),
        with_semicolons,
        lambda text: "sep=;\n" + with_semicolons(text),
        lambda text: "Line 2, as built\n,,\n\n" + text.replace("\n", "\n\n,,\n"),
        lambda text: text.replace(",", " , ") + "Note: surveyed in May\n",
        lambda text: "," + text.replace("\n", ",\n,"),
        lambda text: text.split("\n")[0].upper() + "\n" + text.partition("\n")[2],
        lambda text: text.replace("\n", ",remark\n"),
        lambda text: text + text.split("\n")[0],
    ],
)
def test_every_way_of_saving_gives_the_same_line(tmp_path, saved):
    line, _ = read_line(folder_of(tmp_path, {name: saved(text) for name, text in CLEAN.items()}))
    assert rows_of(line) == EXPECTED


@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("stations", "车站名,车站里程\n西直门,K12+000\nPark,DK13+300\nEast,K14+725.5"),
        ("stations", "km,station\n12,西直门\n13.3,Park\n14.7255,East"),
        ("stations", "序號,車站名稱,中心里程\n1,西直门,12\n2,Park,13.3\n3,East,14.7255"),
        ("stations", 'name,at_m\n西直门,"12,000"\nPark,"13,300"\nEast,"14,725.5"'),
        ("stations", "name;at_m\n西直门;12.000\nPark;13 300\nEast;14.725,5"),
        ("stations", "name,position\n-,km\n西直门,12\nPark,13.3\nEast,14.7255"),
        ("stations", "name,position\n西直门,12 km\nPark,１３３００ m\nEast,14725.5m"),
        ("gradients", "起点里程（km）,坡长,坡度（%）\n12,500,0\n12.5,750,1.25\n13.25,1550,−0.3\n合计,2800,"),
        ("gradients", "里程(km),,坡度\n起点,终点,\n12,12.5,0\n12.5,13.25,12.5\n13.25,14.8,-3"),
        ("gradients", "from,slope\n12000,0\n12500,1 in 80\n13250,-0.3%\n14800,"),
        ("gradients", "start_m,end_m,permille\n14800,13250,3\n13250,12500,-12.5\n12500,12000,0"),
        ("gradients", "坡度表 单位：%\n起点,坡度\n12000,平坡\n12500,1.25\n13250,-0.3"),
        ("gradients", "里程,,坡度,折减(%)\n起点,终点,,\n12,12.5,0,\n12.5,13.25,12.5,\n13.25,14.8,-3,"),
        ("gradients", "起点,坡向,坡度\n12000,平,0\n12500,上,12.5\n13250,下,3"),
        ("gradients", "from,direction,slope\n12000,,0\n12500,Uphill,12.5\n13250,Downhill,3"),
        ("gradients", "from,slope,up/down\n12000,0,\n12500,12.5,up\n13250,3,down"),
        ("gradients", "from,sign,slope\n12000,,0\n12500,+,12.5\n13250,-,3"),
        ("gradients", "from_m,slope,unit\n12000,0,%\n12500,1.25,%\n13250,-3,‰"),
        ("stations", "name,position,units\n西直门,12,km\nPark,13300,m\nEast,14.7255,km"),
        ("stations", "name,position (m),unit\n西直门,12000,m\nPark,13300,m\nEast,14725.5,"),
        ("speed_limits", "from,in,speed,speed unit\n12,km,80,km/h\n13200,m,60,kph"),
        ("speed_limits", "from_m,kmh,direction\n12000,80,both\n13200,60,"),
        ("curves", "start,end,radius,bend\n12100,12400,800,left"),
        ("stations", "站名,里程\n西直门,ＤＫ１２＋０００\nPark,右D1K13+300\nEast,DⅡK14+725.5"),
        ("speed_limits", "起讫里程,限速\nK12+000～K13+200,80\nK13+200-K15+000,60"),
        ("speed_limits", "起讫里程,,限速\nK12+000,K13+200,80\nK13+200,K15+000,60"),
        ("curves", "start,end,side,radius\n12100,12400,L,R=800"),
        ("speed_limits", "Start,End,Speed limit [km/h]\n12,13.2,80\n13.2,15,60"),
        ("curves", "起点里程,终点里程,曲线方向,曲线半径\n12.1,12.4,左,800\n12.4,13,,0"),
    ],
)
def test_every_way_of_writing_gives_the_same_line(tmp_path, table, text):
    assert rows_of(read_line(folder_of(tmp_path, {**CLEAN, table: text}))[0]) == EXPECTED


def test_a_workbook_with_a_percent_format_and_sheets_of_any_name(tmp_path):
    tables = {"Sheet 1" if name == "gradients" else name: text for name, text in CLEAN.items()}
    workbook, path = workbook_of(tmp_path, {"Cover": "The red line", **tables})
    workbook["Sheet 1"]["C3"] = 0.0125
    workbook["Sheet 1"]["C3"].number_format = "0.00%"
    workbook.save(path)
    line, notes = read_line(path)
    assert rows_of(line) == EXPECTED
    assert notes == ('line.xlsx, sheet "Cover" holds no table of a line: ignored',)


def test_a_unit_that_only_the_format_of_a_cell_shows(tmp_path):
    tables = {
        "stations": "name,position\nA,0\n#2 Pier,300\nC,600",
        "gradients": "from_m,slope\n0,1.2",
        "limits": "from_m,speed\n0,20",
    }
    workbook, path = workbook_of(tmp_path, tables)
    for name, shown in zip(tables, ('"DK"0\\+000', '0.0"%";[Red]-0.0"%"', '0" m/s"_)'), strict=True):
        for cell in workbook[name]["B"]:
            cell.number_format = shown
    workbook.save(path)
    line, notes = read_line(path)
    assert [station.at_m for station in line.stations] == [0, 300, 600]
    assert (line.gradients[0].permille, line.speed_limits[0].kmh, notes) == (12, 72, ())


def test_a_hidden_sheet_gives_way_to_one_that_shows(tmp_path):
    workbook, path = workbook_of(tmp_path, {"old gradients": "from_m,permille\n12000,9", **CLEAN})
    workbook["old gradients"].sheet_state = workbook["curves"].sheet_state = "hidden"
    workbook.save(path)
    line, notes = read_line(path)
    assert rows_of(line) == EXPECTED
    assert notes == (
        'line.xlsx, sheet "old gradients" is hidden: ignored',
        'line.xlsx, sheet "curves" is hidden, but no other has the curves: read',
    )


def test_a_formula_counts_by_its_saved_result_and_is_not_lost_without_one(tmp_path):
    workbook, path = workbook_of(tmp_path, CLEAN)
    workbook["speed_limits"]["A3"], workbook["speed_limits"]["B3"] = "=A2+1200", "=B2-20"
    workbook.save(path)
    with pytest.raises(InputError, match='"speed_limits", row 3, column 1: the formula was saved without'):
        read_line(path)
    with zipfile.ZipFile(path) as archive:
        text = archive.read(part := "xl/worksheets/sheet4.xml").decode()
    for result in (13200, 60):
        text = re.sub("<v ?/>|<v></v>", f"<v>{result}</v>", text, count=1)
    repacked(path, part, text)
    assert rows_of(read_line(path)[0]) == EXPECTED


def test_the_empty_rows_of_all_sheets_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "MOST_CELLS", 1000)
    workbook, path = workbook_of(tmp_path, CLEAN)
    for name in CLEAN:
        workbook[name]["A900"].number_format = "0.0"
    workbook.save(path)
    with pytest.raises(InputError, match=r'sheet "tunnels", row .*more than the 1,000 cells'):
        read_line(path)


def test_falling_chainage_keeps_its_chainage_and_its_direction(tmp_path):
    falling = {
        "stations": "name,km\nEast,14.7255\nPark,13.3\n西直门,12",
        "gradients": "from_km,permille\n14.8,3\n13.25,-12.5\n12.5,0",
        "speed_limits": "start_km,end_km,kmh\n15,13.2,60\n13.2,12,80",
        "curves": "start_km,end_km,side,radius\n12.4,12.1,right,800",
        "tunnels": "start_km,length_m,area\n14.1,600,30",
    }
    line, notes = read_line(folder_of(tmp_path, CLEAN | falling))
    assert rows_of(line) == EXPECTED
    assert line.falling
    assert "falling chainage" in notes[-1]


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("Besançon", "Béziers", "Orléans"), "cp1252"),
        (("宋家庄", "肖村", "小红门"), "gb18030"),
        (("東京", "新橋", "品川"), "shift-jis"),
        (("台北車站", "西門", "龍山寺"), "big5"),
        (("서울역", "시청", "종각"), "cp949"),
        (("Москва", "Тула", "Орёл"), "cp1251"),
    ],
)
def test_a_code_page_is_read_and_named_in_a_note(tmp_path, names, encoding):
    table = "name,at_m\n{},0\n{},900\n{},2000".format(*names).encode(encoding)
    line, notes = read_line(folder_of(tmp_path, {"stations": table}))
    assert tuple(station.name for station in line.stations) == names
    assert "is not in Unicode" in notes[0]


@pytest.mark.parametrize("names", [("Москва", "Тула"), ("«Парк»", "«Порт»"), ("서울역", "시청")])
def test_cyrillic_and_korean_in_utf8_are_kept(tmp_path, names):
    line, _ = read_line(folder_of(tmp_path, {"stations": "name,at_m\n{},0\n{},900".format(*names)}))
    assert tuple(station.name for station in line.stations) == names


def test_chinese_headers_whose_codes_are_all_those_of_hangul(tmp_path):
    data = "起点里程,坡度\n12000,0\n12500,12.5\n13250,-3".encode("gb18030")
    assert all("가" <= char <= "힣" for char in data.decode("euc-kr") if not char.isascii())
    assert rows_of(read_line(folder_of(tmp_path, {**CLEAN, "gradients": data}))[0]) == EXPECTED


@pytest.mark.parametrize(
    ("header", "rows", "kept"),
    [
        ("name,at_m", "A,0 Total,900 C,2000", True),
        ("name,at_m", "Sum,0 B,900 C,2000", True),
        ("name,at_m", "A,0 B,900 Sum,2000", True),
        ("name,at_m", "A,K2+000 B,K1+100 Sum,K0+100", True),
        ("name,at_m", "A,0 Sum,900", True),
        ("name,spacing (m)", "A, Sum,900 C,900", True),
        ("name,spacing (m)", "Sum, B,900 C,800", True),
        ("name,spacing (m)", "A, B,900 C,800 Sum,700", True),
        ("name,spacing (m)", "A,900 B,800 Total,", True),
        ("name,at_m", "A,0 B,900 Total,900", False),
        ("name,at_m", "A,0 B,900 C,2000 Sum,2900", False),
        ("name,km", "A,14.7 B,13.3 C,12 Total,2.7", False),
        ("name,at_m", "A,0 B,900 Total,2", False),
        ("name,at_m", "A,0 B,900 Total,", False),
        ("name,at_m", "A,0 合计,500 B,900", False),
        ("name,at_m", "A,0 #Old,500 B,900", False),
        ("name,spacing (m)", "A, B,900 Total,900", False),
        ("name,spacing (m)", "A, B,900 C,800 Mean,850", False),
        ("name,spacing (m)", "A, B,900 C,900 Average,900", False),
        ("name,spacing (m)", "A,0 B,900 C,800 Total_length,1750", False),
        ("name,spacing (m)", "A, B,900 C,800 平均站间距,850", False),
        ("name,spacing (m)", "A, B,900 C,800 Mean,1200", True),
        ("name,spacing (m)", "A, B,900 C,800 Total,1700", False),
        ("name,spacing (m)", "A,900 B,800 C, Total,1700", False),
    ],
)
def test_a_row_like_a_total_is_a_station_if_it_fits_in_and_a_note_says_which(tmp_path, header, rows, kept):
    names = [row.split(",")[0] for row in rows.split()]
    row, name = next((row, name) for row, name in enumerate(names, 2) if len(name) > 1)
    line, notes = read_line(folder_of(tmp_path, {"stations": "\n".join([header, *rows.split()])}))
    assert {station.name for station in line.stations} == set(names) - (set() if kept else {name})
    assert notes[0] == (
        f'stations.csv has "{name}" in row {row}: taken as a station, not a total'
        if kept
        else f'stations.csv has totals or remarks, which are left out: row {row} ("{name}")'
    )


@pytest.mark.parametrize(
    "table", ["name,spacing (m)\nA,\nB,900\nC,900\nD,900", "name,at_m\nA,0\nB,900\nC,1800\nD,2700"]
)
def test_even_spacing_makes_no_station_a_mean_or_a_total(tmp_path, table):
    line, _ = read_line(folder_of(tmp_path, {"stations": table}))
    assert [station.at_m for station in line.stations] == [0, 900, 1800, 2700]


@pytest.mark.parametrize(
    ("table", "doubt"),
    [
        ("name,at_m\nA,0\nB,1300\nC,2700\nD,4000", "total"),
        ("name,spacing (km)\nA,\nB,1.31\nC,1.44\nX,1.02\nD,1.26", "mean"),
        ("name,at_m\nA,0\nB,900\nC,1800\nD,2700", ""),
        ("name,spacing (m)\nA,\nB,900\nMax-Weber-Platz,910\nΣύνταγμα,890\nAll Saints,920", ""),
    ],
)
def test_a_last_row_that_may_be_a_summary_by_chance_is_a_station_with_a_note(tmp_path, table, doubt):
    line, notes = read_line(folder_of(tmp_path, {"stations": table}))
    assert len(line.stations) == table.count("\n")
    assert re.findall('ends with "D", about the (.*) of', " ".join(notes)) == [doubt] * bool(doubt)


@pytest.mark.parametrize("words", ["ascent descent", "up-grade down-grade", "Steigung Gefälle", "↗ ↘"])
def test_a_gradient_takes_its_sign_from_a_word(tmp_path, words):
    gradients = "from_m,slope,type\n12000,5,{}\n13000,2,{}".format(*words.split())
    line, _ = read_line(folder_of(tmp_path, {**CLEAN, "gradients": gradients}))
    assert [astuple(row) for row in line.gradients] == [(12000, 5), (13000, -2)]


@pytest.mark.parametrize("zero", ["0.0", "0 m", "0,000", "０", "-"])
def test_the_first_spacing_is_nothing_however_it_is_written(tmp_path, zero):
    line, _ = read_line(folder_of(tmp_path, {"stations": f"name;spacing (m)\nA;{zero}\nB;900\nC;700"}))
    assert [station.at_m for station in line.stations] == [0, 900, 1600]


def test_any_table_names_the_rows_with_figures_that_it_leaves_out(tmp_path):
    tunnels = "name,start (m),end (m)\nSum,12100,12200\nNote: as built in 2020\nHill,13500,14100"
    _, notes = read_line(folder_of(tmp_path, {**CLEAN, "tunnels": tunnels}))
    assert notes[0] == 'tunnels.csv has totals or remarks, which are left out: row 2 ("Sum")'


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("gradients", "12000,12500,0\n\n12600,15000,1", "row 4: there is a gap .* 12500 m to 12600 m"),
        ("gradients", "12000,14000,0", "row 2: there is a gap .* 14000 m to 14725.5 m"),
        ("gradients", "12000,12700,0\n12600,15000,1", "row 3: it overlaps row 2 from 12600 m to 12700 m"),
        ("gradients", "12000,12500,0\n13000,15000,1\n12500,13000,2", "row 4: 12500 m is out of order"),
        ("gradients", "12000,12500,0\n13000,12500,1\n13000,15000,2", "row 3: .*runs against the other rows"),
        ("gradients", "12000,15000,250", "row 2, gradient in per mille: 250.0 is out of range"),
        ("gradients", "12000,15000,", 'row 2, column "gradient .*empty'),
        ("gradients", "12000,15000,#REF!", '"#REF!" is not a number'),
        ("gradients", "12000,15000,nan", '"nan" is not a number'),
        ("gradients", "=start,end,slope\n12000,1e308,1", '"1e308" is too large'),
        ("gradients", "12000,15000,2 deg", 'unknown unit "deg"'),
        ("gradients", "12000,15000,2,5", "row 2: the row has 4 cells, and the header 3"),
        ("gradients", "=start,end,slope\n12000,15000,0.012", "row 1.*may be a ratio"),
        ("gradients", "=start,end,坡长,坡度\n12000,15000,2000,1", "row 2.*is not the 3000 m between"),
        ("gradients", "=start,end,坡度,是否长链\n12000,15000,1,1", "row 2.*a break in the chainage"),
        ("gradients", "=start,end,steepness\n12000,15000,1", 'no row has the columns .*"steepness"'),
        ("speed_limits", "=from_m,speed (mph)\n12000,50", 'row 1, column "speed .mph.": unknown unit "mph"'),
        ("speed_limits", "=from_m,speed,limit\n12000,50,60", "mean the same"),
        ("speed_limits", "=Limits in mph\nfrom_m,speed\n12000,50", 'row 1: unknown unit "mph"'),
        ("gradients", "=from_m,slope\n12000,1.2%\n13000,0.5", "row 3.*0.5 has no unit"),
        ("gradients", "=from_m,坡向,slope\n12000,上坡,-2", "row 2.*does not fit a gradient of -2"),
        ("speed_limits", "=from_m,speed,unit\n12000,50,mph", 'row 2, column "unit": unknown unit "mph"'),
        ("speed_limits", "=from_m,speed,\u00a0x\n12000,50,mph", 'row 2.*unknown unit "mph"'),
        ("speed_limits", "=from_m,kmh,unit\n12000,20,m/s", "not the unit that the header gives"),
        ("speed_limits", "=from_m,kmh,track\n12000,80,up\n13000,60,down", 'column "track".*both tracks'),
        ("speed_limits", "=from_m,kmh,scale\n12000,8,10", "scales the figures"),
        ("gradients", "=from_m,slope,up/down\n12000,5,down", 'column "up/down": it says "down"'),
        ("gradients", "=from_m,slope,行别\n12000,5,上行\n13000,2,下行", "both tracks"),
        ("gradients", "=from_m,slope,x\n12000,5,1\n13000,2,-1", "may say which go down"),
        ("gradients", "=from_m,slope,falling\n12000,5,\n13000,2,x", "may say which go down"),
        ("gradients", "=from_m,slope,x\n12000,5,D\n13000,2,D", "may say which go down"),
        ("gradients", "=km,slope,x\n12,5,op\n12.5,2,af\n13,1,op\n14,3,af", "may say which go down"),
        ("gradients", "=from_m,slope,x\n12000,1.5,degrees", 'unknown unit "degrees"'),
        ("speed_limits", "=from_m,speed,x\n12000,20,m/s\n13000,80,-", "80 has no unit"),
        ("speed_limits", "=from_m,kmh,x\n12000,80,bridge\n13000,60,up only", "both tracks"),
        ("stations", "A,0\nB,900\nC,1800\nGesamtstrecke,2700", "row 5.* sums up"),
        ("stations", "=name,spacing (m)\nA,\nB,900\nC,800\nAll,1700\nCount,3", "row 5.* sums up"),
        ("stations", "=name,spacing (km)\nA,\nB,1.3\nC,1.4\nD,1\nMoy.,1.2", "row 6.* sums up"),
        ("stations", "=name,spacing (m)\nA,\nB,912\nC,841\nD,1020\nX,2.8 km", "row 6.* has the total"),
        ("curves", "=start,end,radius,unit\n12.1,12.4,800,km", "may be the unit of"),
        ("stations", "=name,spacing (m)\nA,\nB,900\nC,800\nYhteensä,1700", "row 5.* has the total of"),
        ("stations", "=name,spacing (m)\nA,0\nB,900\nC,800\nX,850\nY,1700", "row 5.* has the mean of"),
        ("stations", "=name,spacing (m)\nAll,1700\nA,900\nB,800\nC,", "row 2.* has the total of"),
        ("stations", "A,12000\nB,13000\nX,25000", "row 4.* has the total of"),
        ("speed_limits", "12000,0", "row 2, speed in km/h: 0.0 is out of range"),
        ("stations", "A,12000\nB,14000\nC,13000\nD,14500", "row 4: 13000 m is out of order"),
        ("stations", "A,12000\nA,14000", 'row 3: "A" is also the name in row 2'),
        ("stations", "A,12000", r"only one station \(row 2\)"),
        ("stations", "A,K12+000\nB,K13+1050", "row 3.*not three digits"),
        ("stations", "=name,position\nA,K12+000\nB,14", "row 3.*14 has no unit"),
        ("stations", "=name,position\nA,0\nB,250", "may be in metres or in kilometres"),
        ("stations", "=name;at_m\nA;0\nB;1.300", "may mark decimals or thousands"),
        ("stations", "=name,km\nA,0\nB,13000", "the line is 13,000 km long"),
        ("stations", '=km,name\n0,A\n1,"B\n2,C', "row 3: a quote is opened here"),
        ("curves", "12100,12400,up,800", '"up" is no side'),
        ("curves", "12100,12400,left,3", "row 2, radius in m: 3.0 is out of range"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(tmp_path, table, text, message):
    text = text[1:] if text[0] == "=" else CLEAN[table].split("\n")[0] + "\n" + text
    others = CLEAN if table != "stations" else {}
    with pytest.raises(InputError, match=rf"{table}\.csv.*{message}"):
        read_line(folder_of(tmp_path, {**others, table: text}))


def test_a_table_is_neither_missed_nor_taken_twice(tmp_path):
    with pytest.raises(InputError, match="no table of stations"):
        read_line(folder_of(tmp_path, {"gradients": CLEAN["gradients"]}))
    with pytest.raises(InputError, match=r"gradients\.csv and .*gradients_old\.csv both hold gradients"):
        read_line(folder_of(tmp_path, {**CLEAN, "gradients_old": CLEAN["gradients"]}))


def test_impossible_physics_is_named_with_its_sheet_and_row(tmp_path):
    steep = "Title\n\n" + CLEAN["gradients"].replace("12.5", "95")
    workbook, path = workbook_of(tmp_path, {"车站": CLEAN["stations"], "坡道": steep})
    workbook.save(path)
    with pytest.raises(InputError, match=r'line\.xlsx, sheet "坡道", row 5 \(95 per mille .*too weak'):
        build(load("demo", line=path), real_clock=False)


def repacked(path, name, content):
    data = io.BytesIO(path.read_bytes())
    with zipfile.ZipFile(data) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for part in old.namelist():
            new.writestr(part, content if part == name else old.read(part))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b" " * (8 << 20), "unpacks to 8 MiB"),
        (lambda: b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet>&b;</worksheet>', "damaged"),
        (lambda: b"<worksheet><sheetData>", "damaged"),
    ],
)
def test_bombs_and_damaged_workbooks_are_refused(tmp_path, content, message):
    workbook, path = workbook_of(tmp_path, CLEAN)
    workbook.save(path)
    repacked(path, "xl/worksheets/sheet2.xml", content())
    with pytest.raises(InputError, match=message):
        read_line(path)


def test_the_limits_of_rows_and_cells(tmp_path, monkeypatch):
    folder_of(tmp_path, CLEAN)
    monkeypatch.setattr(line_rows, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="there are 3 rows, and Railbed reads 2"):
        read_line(tmp_path)
    monkeypatch.setattr(reading, "MOST_CELLS", 10)
    with pytest.raises(InputError, match="row 4: the file has more than the 10 cells"):
        read_line(tmp_path)
    workbook, path = workbook_of(tmp_path, CLEAN)
    workbook.save(path)
    with pytest.raises(InputError, match=r"line\.xlsx: the file has more than the 10 cells"):
        read_line(path)


def test_a_slip_of_the_hand_gives_a_line_or_a_message(tmp_path):
    random = Random(1)
    for _ in range(60):
        table, at = random.choice(list(CLEAN)), random.randrange(80)
        typed = "".join(random.choices('019.,;-+eK%"\n m', k=random.randrange(5)))
        text = CLEAN[table][:at] + typed + CLEAN[table][at + random.randrange(6) :]
        try:
            outcome = read_line(folder_of(tmp_path, {**CLEAN, table: text}))[0].source
        except InputError as error:
            outcome = str(error)
        assert outcome.startswith(str(tmp_path))


def test_the_high_speed_line_is_the_same_from_its_workbook_and_its_export():
    folder = reference("data/china-hsr-crh380a")
    line, _ = read_line(folder)
    assert rows_of(read_line(folder / "original/高铁线路1线路数据.xlsx")[0]) == rows_of(line)
    assert [len(rows) for rows in rows_of(line)] == [11, 449, 25, 137, 0, 38]
    assert (line.stations[0].at_m, line.stations[-1].at_m) == (1_225_000, 2_191_088)
    assert line.neutral_sections[0] == NeutralSection(from_m=1_232_836, to_m=1_234_031)


@pytest.mark.parametrize(
    ("name", "length_m"), [("yizhuang-line", 22_723), ("yanfang-line", 13_253), ("line-s1", 9_661)]
)
def test_the_beijing_lines_load(name, length_m):
    system = build(load("metro", line=reference(f"data/beijing-subway/{name}.json5")), real_clock=False)
    assert system.topology.line.stations[-1].at_m == length_m

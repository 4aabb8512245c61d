import codecs
import json
import re

import pytest

from railbed.topologies.errors import InputError
from railbed.topologies.input.loader import builtin_text, builtins, load, starting_file
from railbed.topologies.input.schema import Fleet, Gradient, SpeedLimit
from railbed.topologies.input.settings import SETTINGS
from railbed.topologies.input.units import format_duration
from railbed.topologies.input.values import Percentage

SMALL = """format = 1
[line]
stations = [{ name = "宋家庄", at_m = 0 }, { name = "Park", at_m = 1300 }]
"""
TRACK = json.dumps({"stops": {"unit": "m", "values": [0, 900, 2000]}})
TRAIN = json.dumps({"mass": {"unit": "kg", "value": 200_000}})


@pytest.fixture
def write(tmp_path):
    def write(content, name="mine.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def test_the_smallest_file_gets_the_defaults(write):
    topology = load(write(SMALL), settings=["stock.max_speed_kmh=100"])
    assert (topology.name, topology.fleet, topology.notes) == ("mine", Fleet(), ())
    assert topology.line.speed_limits == (SpeedLimit(from_m=0, kmh=100),)
    assert topology.line.gradients == (Gradient(from_m=0, permille=0),)


def test_the_builtins_load_under_their_names():
    assert {"demo", "metro"} <= builtins().keys()
    for name, description in builtins().items():
        assert (load(name).name, load(name).description, load(name).notes) == (name, description, ())


def test_demo_takes_under_a_minute_and_has_one_outage():
    demo = load("demo")
    assert demo.run.duration_s / demo.run.speed < 60
    assert [(fault.kind, fault.target, fault.for_s) for fault in demo.faults] == [("cut", "T1.radio", 20)]


def test_the_platforms_of_metro_are_near_level():
    metro = load("metro")
    assert len(metro.line.stations) == 14
    for station in metro.line.stations:
        for at_m in range(int(station.at_m - metro.stock.length_m), int(station.at_m) + 60, 10):
            passed = [row for row in metro.line.gradients if row.from_m <= max(at_m, 0)]
            assert abs(passed[-1].permille) <= 2, station.name


def test_keywords_override_settings_which_override_the_file():
    topology = load(
        "demo",
        trains=2,
        seed=0,
        duration="1.5 min",
        faults=["cut T2.radio"],
        settings=["fleet.trains=9", "fleet.headway=90s", 'safety.transport="tcp"', "radio.loss = 1%"],
    )
    assert (topology.fleet.trains, topology.fleet.headway_s, topology.fleet.dwell_s) == (2, 90, 15)
    assert (topology.run.seed, topology.run.duration_s) == (0, 90)
    assert (topology.safety.transport, topology.radio.loss) == ("tcp", 0.01)
    assert [fault.target for fault in topology.faults] == ["T1.radio", "T2.radio"]


def test_python_numbers_need_no_unit():
    topology = load("metro", duration=45, settings={"fleet.headway": 90, "radio.loss": 0.05})
    assert (topology.run.duration_s, topology.fleet.headway_s, topology.radio.loss) == (45, 90, 0.05)


def test_every_default_is_allowed_and_reaches_its_field():
    for key, setting in SETTINGS.items():
        if (default := setting.default) is not None:
            text = format_duration(default) if setting.field.endswith("_s") else str(default).strip("()")
            text = f"{100 * default:g}%" if isinstance(setting.type, Percentage) else text
            topology = load("metro", settings=[f"{key}={text}"])
            assert getattr(getattr(topology, setting.table), setting.field) == default, key


def test_a_fault_after_the_end_is_noted():
    assert load("demo", duration=10).notes == (
        "built-in demo, fault 1 is due at 25 s, but the run lasts only 10 s",
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"source": "metor"}, 'Did you mean "metro"'),
        ({"source": "absent.toml"}, "absent.toml: there is no such file"),
        ({"trains": 0}, "--trains: 0 is out of range.*1 to 200"),
        ({"trains": True}, "--trains: true is not a number"),
        ({"trains": 2.5}, "not whole"),
        ({"seed": -1}, "--seed: -1 is out of range"),
        ({"speed": float("nan")}, "--speed: nan is out of range"),
        ({"duration": "90"}, '--for: "90" has no unit'),
        ({"duration": float("inf")}, "--for: inf is out of range"),
        ({"line": "absent.json"}, "--line: absent.json: there is no such file"),
        ({"settings": ["fleet.headway"]}, "KEY=VALUE"),
        ({"settings": ["fleet.headway=90"]}, "no unit"),
        ({"settings": ["headway=90s"]}, 'Did you mean "fleet.headway"'),
        ({"settings": {"fleet.headway_s": 90}}, 'Did you mean "fleet.headway"'),
        ({"settings": ["radio.profile=carrier-pigeon"]}, "Choose from: .*lte-m"),
        ({"settings": ["timing.radio_timeout=10s"]}, "from 3 s to 9 s"),
        ({"settings": ["timing.trdp_timeout=150ms"]}, "--set .*must hold 3 cycles"),
        ({"settings": ["stock.guaranteed_brake_mps2=2.9"]}, "--set .*more than the emergency brake"),
    ],
)
def test_wrong_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        load(**{"source": "metro", **arguments})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "binary"),
        (TRACK, "this is JSON.*--line"),
        ("a = " + "[" * 5000, "nests too deeply"),
        (SMALL + "[fleet]\nheadway = 2 min\n", "line 5: not valid TOML.*headway = 2 min"),
        (SMALL + "gradients = [\n", "line 4: not valid TOML"),
        (SMALL.replace("format = 1", ""), "Write format = 1"),
        (SMALL.replace("format = 1", "format = true"), "Write format = 1"),
        (SMALL.replace("format = 1", "format = 2\nnovel = 1"), "newer.*Upgrade"),
        ("format = 1", "there is no line"),
        ("format = 1\nline = 3", r"\[line\]: found 3"),
        (SMALL + "[fleat]", 'Did you mean "fleet"'),
        (SMALL + "[fleet]\nhedway = '2 min'", r'\[fleet\]: unknown key "hedway". Did you mean "headway"'),
        (SMALL + "trains = 2", r"Move it under \[fleet\]"),
        (SMALL + "[fleet]\nheadway = 120", 'fleet.headway: 120 has no unit.*"120s"'),
        (SMALL + "[fleet]\ntrains = '3'", "no quotes"),
        (SMALL + "[stock]\nlength_m = nan", "stock.length_m: nan is out of range"),
        (SMALL + "[stock]\nresistance_kn = [1, 2]", "list of 3 numbers"),
        (SMALL + "file = 'x.json'", "Keep the file or the rows"),
        (SMALL + "[stock]\nfile = 'x.json'", "stock.file: .*x.json: there is no such file"),
        (SMALL + "[fault]\nkind = 'cut'", r"\[\[fault\]\]"),
        (SMALL + "[[fault]]\nkind = 'cut'", 'fault 1: "target" is missing'),
        (SMALL + "gradients = [{ from_m = 0, permille = 120 }]", "gradients, row 1.*-100 to 100"),
        (SMALL.replace(', { name = "Park", at_m = 1300 }', ""), "only one station"),
        (SMALL.replace("1300", "0"), "row 2: 0 m is also the position of row 1"),
        (SMALL.replace("1300", "-5"), "row 2: .*order of rising position"),
        (SMALL.replace("Park", "宋家庄 "), "row 2: .*also the name in row 1"),
        (SMALL.replace("at_m = 1300", "at = 1300"), 'row 2: unknown key "at". Did you mean "at_m"'),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_wrong_files_name_the_file_the_place_and_the_cause(write, content, message):
    path = write(content)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}.*{message}"):
        load(path)


def test_a_folder_is_refused_but_hides_no_builtin(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "demo").mkdir()
    (tmp_path / "lines").mkdir()
    assert load("demo").name == "demo"
    with pytest.raises(InputError, match="lines: this is a folder"):
        load("lines")


@pytest.mark.parametrize(
    "saved",
    [
        SMALL.encode("utf-8-sig"),
        codecs.BOM_UTF16_LE + SMALL.replace("\n", "\r\n").encode("utf-16-le"),
        codecs.BOM_UTF16_BE + SMALL.encode("utf-16-be"),
        SMALL.encode("utf-16-le"),
        SMALL.encode("gb18030"),
    ],
    ids=["utf-8 with a mark", "utf-16-le with crlf", "utf-16-be", "utf-16 with no mark", "gb18030"],
)
def test_files_as_windows_saves_them(write, saved):
    assert load(write(saved)) == load(write(SMALL))


def test_a_stock_flag_sets_aside_the_figures_of_the_topology_and_says_so(write):
    topology = load(write(SMALL + "[stock]\nmass_t = 99"), stock=write(TRAIN, "train.json"))
    assert topology.stock.mass_t == 200
    assert any("replaces stock.mass_t" in note for note in topology.notes)


def test_a_starting_file_keeps_its_comments_and_its_references(write):
    write(TRACK, "it's data/track.json")
    write(TRAIN, "it's data/train.json")
    original = write(
        "format = 1\nstock = { file = 'train.json', cars = 4 }\n[line]\nfile = \"track.json\"  # surveyed\n",
        "it's data/mine.toml",
    )
    text = starting_file(original)
    copy = load(write(text, "elsewhere/mine.toml"))
    assert "# surveyed" in text
    assert (copy.line.stations, copy.stock) == (load(original).line.stations, load(original).stock)
    assert (copy.stock.mass_t, copy.stock.cars) == (200, 4)


def test_a_starting_file_from_a_builtin_takes_the_name_of_its_file(write):
    assert starting_file("metro") == builtin_text("metro")
    assert load(write(starting_file("metro"), "airport.toml")).name == "airport"

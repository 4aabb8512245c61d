"""`railbed list`, `new` and `show`, and what wrong input is told."""

import json

import pytest

from command import SHORT_LINE, railbed_process, short_line
from support import reference


def test_every_listed_topology_has_a_description_and_can_be_shown(cli):
    listed = dict(row.split(maxsplit=1) for row in cli("list").out.splitlines())
    assert {"demo", "metro"} <= set(listed)
    for name in listed:
        shown = cli("show", name)
        assert (shown.status, shown.err) == (0, "")
        assert "T1.atp" in shown.out


def test_new_copies_a_topology_and_never_overwrites(cli, tmp_path):
    assert cli("new", "mine", "--from", "metro").status == 0
    mine, metro = (json.loads(cli("show", name, "--json").out) for name in ("mine.toml", "metro"))
    assert mine["line"]["stations"] == metro["line"]["stations"]
    (tmp_path / "mine.toml").write_text("my edits")
    again = cli("new", "mine")
    assert again.status == 2
    assert "mine.toml exists already" in again.err
    assert (tmp_path / "mine.toml").read_text() == "my edits"


def test_show_gives_the_names_of_the_contract(cli):
    shown = json.loads(cli("show", "metro", "--trains", 2, "--json").out)
    assert shown["trains"] == ["T1", "T2"]
    assert {"T1.atp", "T1.ato", "T2.vehicle", "zc1", "ci1", "ats"} <= set(shown["nodes"])
    assert {"T1.radio", "T2.trdp", "zc1~ci1"} <= set(shown["links"])
    assert shown["links"]["T1.radio"]["networks"] == ["T1.radio.a", "T1.radio.b"]


def test_show_takes_a_line_and_a_train_of_ttobench(cli):
    line = reference("data/ttobench/tracks/CN_Songjiazhuang_Yizhuang.json")
    stock = reference("data/ttobench/trains/CN_Beijing_Subway.json")
    shown = json.loads(cli("show", "metro", "--line", line, "--stock", stock, "--json").out)
    assert len(shown["line"]["stations"]) == 14


def assert_refused(result, tmp_path, words):
    assert (result.status, result.out) == (2, "")
    assert [word for word in words if word not in result.err] == [], result.err
    assert "Traceback" not in result.err
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["metor"], ['"metor"', 'Did you mean "metro"']),
        (["absent.toml"], ["absent.toml", "no such file"]),
        (["demo", "--trains", "0"], ["--trains", "out of range"]),
        (["demo", "--trains", "many"], ["--trains", "not a number"]),
        (["demo", "--for", "90"], ["--for", "unit"]),
        (["demo", "--speed", "nan"], ["--speed", "out of range"]),
        (["demo", "--clock", "fast"], ["--clock", "virtual"]),
        (["demo", "--processes", "0"], ["--processes"]),
        (["demo", "--sed", "1"], ["--sed", "--seed"]),
        (["demo", "--set", "fleet.hedway=90s"], ["--set", "fleet.headway"]),
        (["demo", "--fault", "cutt T1.radio"], ["--fault", '"cutt"', '"cut"']),
        (["demo", "--fault", "cut T99.radio"], ["--fault", "T99.radio", "railbed show"]),
        (["demo", "--line", "absent.json"], ["--line", "absent.json", "no such file"]),
        (["demo", "--replace", "T1.ato"], ["--replace", "NODE=MODULE:CLASS"]),
        (["demo", "--replace", "T1.ato=absent:Ato"], ["--replace T1.ato", "No module named"]),
        (["demo", "--replace", "T1.ato=json:JSONDecoder"], ["--replace T1.ato", "not a node class"]),
        (["demo", "--replace", "T1.auto=a:B"], ["--replace T1.auto", '"T1.ato"']),
    ],
    ids=lambda value: " ".join(value),
)
def test_a_wrong_flag_is_named_with_its_cause(cli, tmp_path, arguments, words):
    assert_refused(cli("run", "--clock", "virtual", *arguments), tmp_path, words)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("dwell", "dwel", ["[fleet]", 'Did you mean "dwell"']),
        ('"5 s"', "5 s", ["line 9", "not valid TOML"]),
        ("at_m = 500", "at_m = 0", ["stations", "row 2"]),
        ("format = 1", "format = 2", ["format", "Upgrade"]),
    ],
)
def test_a_wrong_topology_is_named_with_its_place(cli, tmp_path, right, wrong, words):
    (tmp_path / "mine.toml").write_text(SHORT_LINE.replace(right, wrong))
    assert_refused(cli("run", "mine.toml", "--clock", "virtual"), tmp_path, ["mine.toml", *words])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"stops":\n [1,]}', ["line 2", "not valid JSON"]),
        ('{"stops": {"unit": "furlong", "values": [0, 900]}}', ["stops", "furlong"]),
        ('{"stops": {"unit": "m", "values": [0, 900, 800]}}', ["stops", "row 3"]),
    ],
)
def test_a_wrong_line_file_is_named_with_its_place(cli, tmp_path, text, words):
    (tmp_path / "track.json").write_text(text)
    result = cli("run", "demo", "--clock", "virtual", "--line", "track.json")
    assert_refused(result, tmp_path, ["track.json", *words])


def test_chinese_names_reach_the_files_whatever_the_terminal_can_show(cli, tmp_path):
    path = short_line(tmp_path)
    path.write_text(SHORT_LINE.replace("West", "宋家庄").replace("East", "亦庄"), encoding="utf-8")
    assert "宋家庄" in cli("show", path).out
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    arguments = ["run", path, "--clock", "virtual", "--for", "90s", "--no-capture", "--out", "out"]
    run = railbed_process(*arguments, cwd=tmp_path, **ascii_only)
    assert run.returncode == 0, run.stderr
    assert "宋家庄" in (tmp_path / "out/events.jsonl").read_text(encoding="utf-8")
    assert "亦庄" in (tmp_path / "out/summary.json").read_text(encoding="utf-8")

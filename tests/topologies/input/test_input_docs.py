"""docs/reference/topology.md against the declarations. Run this file to rewrite the page's table."""

import re

from railbed.topologies.input.loader import load
from railbed.topologies.input.settings import SETTINGS, STRUCTS
from railbed.topologies.input.units import format_duration
from support import ROOT

PAGE = ROOT / "docs/reference/topology.md"
TABLE = re.compile(r"^\| key \| default .*\n(?:\|.*\n)*", re.MULTILINE)


def default_text(setting):
    default = setting.default
    if default is None:
        return ""
    if setting.field.endswith("_s"):
        return format_duration(default)
    if isinstance(default, bool):
        return str(default).lower()
    if "%" in setting.type.describe() and isinstance(default, float):
        return f"{default * 100:g}%"
    if isinstance(default, tuple):
        return str(list(default))
    return f"{default:g}" if isinstance(default, float) else str(default)


def settings_table():
    rows = (
        f"| `{key}` | {default_text(setting)} | {setting.type.describe()} | {setting.meaning} |\n"
        for key, setting in SETTINGS.items()
    )
    return "| key | default | allowed | meaning |\n|---|---|---|---|\n" + "".join(rows)


def test_the_settings_table_is_current():
    table = TABLE.search(PAGE.read_text(encoding="utf-8"))[0]
    assert table == settings_table(), "run: python tests/topologies/input/test_input_docs.py"


def test_every_field_of_the_structs_is_a_setting():
    for table, struct in STRUCTS.items():
        declared = {setting.field for setting in SETTINGS.values() if setting.table == table}
        assert declared - {"file"} == set(struct.__struct_fields__), table


def test_the_examples_load(tmp_path):
    page = PAGE.read_text(encoding="utf-8")
    examples = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    assert examples
    for text in examples:
        (tmp_path / "example.toml").write_text(text, encoding="utf-8")
        assert len(load(tmp_path / "example.toml").line.stations) == 3


def test_the_list_and_the_grid_of_the_manual_are_one_timetable(tmp_path):
    (tmp_path / "stations.csv").write_text("name,km\nWest,0\nPark,1\nEast,2")
    timetables = []
    for text in re.findall(
        r"```csv\n(.*?)```", PAGE.with_name("timetables.md").read_text("utf-8"), re.DOTALL
    ):
        (tmp_path / "times.csv").write_text(text)
        settings = {"timetable.file": tmp_path / "times.csv"}
        timetables.append(load("demo", line=tmp_path / "stations.csv", settings=settings).timetable)
    listed, grid = timetables
    assert listed == grid


if __name__ == "__main__":
    PAGE.write_text(TABLE.sub(lambda _: settings_table(), PAGE.read_text(encoding="utf-8")), encoding="utf-8")

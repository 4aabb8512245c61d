import json

import pytest

from railbed.topologies.errors import InputError
from railbed.topologies.input.importers import read_line, read_stock
from support import reference

PATH = 'schema: https://railtoolkit.org/schema/running-path.json\nschema_version: "2024.07"\n'


def path_file(folder, *rows, more=""):
    path = folder / "path.yaml"
    listed = ", ".join(f"{{{row}}}" for row in rows)
    path.write_text(f"{PATH}paths:\n- id: a\n  characteristic_sections: [{listed}]\n{more}")
    return path


def profile(line):
    return [(row.from_m, row.kmh) for row in line.speed_limits], [
        (row.from_m, row.permille) for row in line.gradients
    ]


def test_a_figure_left_out_stays_and_the_last_row_only_ends_the_path(tmp_path):
    rows = (
        "position: 0, speed: 80, resistance: 2",
        "position: 1e3, speed: 60",
        "position: 1500, resistance: -4",
    )
    line, _ = read_line(path_file(tmp_path, *rows, "position: 2000, speed: 10"))
    assert profile(line) == ([(0, 80), (1000, 60)], [(0, 2), (1500, -4)])
    assert [(station.name, station.at_m) for station in line.stations] == [("Start", 0), ("End", 2000)]


def test_a_descending_path_climbs_in_its_own_direction(tmp_path):
    rows = ("position: 2000, speed: 80, resistance: 5", "position: 500, speed: 60", "position: 0, speed: 60")
    line, _ = read_line(path_file(tmp_path, *rows))
    assert profile(line) == ([(0, 60), (500, 80)], [(0, -5)])
    assert line.falling


def test_an_id_after_the_name_chooses_the_path(tmp_path):
    more = (
        "- id: b\n  characteristic_sections: [&first {position: 0, speed: 40}, {<<: *first, position: 900}]"
    )
    path = path_file(tmp_path, "position: 0, speed: 80", "position: 500, speed: 80", more=more)
    assert 'holds 2 paths: "a" is taken' in read_line(path)[1][0]
    assert read_line(f"{path}#b")[0].stations[-1].at_m == 900
    with pytest.raises(InputError, match='unknown path "c"'):
        read_line(f"{path}#c")


def test_a_formation_adds_up(tmp_path):
    engine = {
        "id": "e",
        "name": "E",
        "vehicle_type": "traction unit",
        "length": 20,
        "mass": 80,
        "speed_limit": 120,
    }
    engine |= {"rotation_mass": 1.1, "base_resistance": 2, "tractive_effort": [[0, 200_000], [100, 100_000]]}
    wagon = {"id": "w", "name": "W", "vehicle_type": "freight", "length": 15, "mass": 20, "load_limit": 60}
    wagon |= {"speed_limit": 90, "rotation_mass": 1.05, "base_resistance": 1, "air_resistance": 4}
    document = {"schema": "https://railtoolkit.org/schema/rolling-stock.json", "schema_version": "2022.05"}
    document |= {
        "trains": [{"id": 1, "name": "Ore", "formation": ["e", "e", "w", "w"]}],
        "vehicles": [engine, wagon],
    }
    (tmp_path / "ore.json").write_text(json.dumps(document))
    stock, _ = read_stock(tmp_path / "ore.json")
    assert (stock.length_m, stock.mass_t, stock.max_speed_kmh, stock.rotating_mass_factor) == (
        70,
        320,
        90,
        1.09,
    )
    assert stock.traction_mps2(50 / 3.6) * stock.inertia_t == pytest.approx(300)
    assert stock.resistance_mps2(50 / 3.6) * stock.inertia_t == pytest.approx(
        9.80665 * (160 * 2 + 160 * 2) / 1000
    )
    assert stock.steady_brake_mps2 == 0.225


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            "with its aliases",
        ),
        ("a: &a [*a]", "has no anchor before it"),
        ("a: " + "[" * 60 + "]" * 60, "nests deeper than 50"),
        ("a: !!python/name:os.getcwd", "is not plain data"),
        ("a: 1\na: 2", 'the key "a" is given twice'),
        ("a:\n\t- 1", "not valid YAML"),
    ],
)
def test_yaml_is_plain_data_within_limits(tmp_path, text, message):
    (tmp_path / "path.yaml").write_text(PATH + text)
    with pytest.raises(InputError, match=rf"path\.yaml, line \d+: .*{message}"):
        read_line(tmp_path / "path.yaml")


CAUSES = {
    "incomplete_section": 'both "speed" and "resistance" are missing',
    "missing_id": '"id" is missing',
    "missing_sections": '"characteristic_sections" is missing',
    "no_two_items_section": "has only 1 item",
    "not_null_speed": "speed in km/h: 0 is out of range",
    "not_unique_CS": "also the position of row 1",
    "not_unique_path": 'the id "1" is not unique',
    "formation_empty": "formation: the list is empty",
    "formation_missing": '"formation" is missing',
    "length": '"length" is missing',
    "mass": '"mass" is missing',
    "minimal": 'both "trains" and "vehicles" are missing',
    "train_id": 'trains, item 1: "id" is missing',
    "train_name": 'trains, item 1: "name" is missing',
    "vehicle_id": 'vehicles, item 1: "id" is missing',
    "vehicle_name": 'vehicles, item 1: "name" is missing',
    "vehicle_type": 'unknown vehicle_type "cargo"',
    "broken": "paths: found a table, not a list",
    "missing_path": '"paths" is missing',
    "missing_schema": '"schema" is missing',
    "missing_schema_version": '"schema_version" is missing',
    # These two fit the schema, but neither describes a train that can move.
    "trains": 'no vehicle "1"',
    "vehicles": "no traction unit",
}


def test_each_published_file_loads_or_is_refused_with_its_cause():
    files = [
        path
        for name in ("railtoolkit-schema", "trainruns")
        for path in reference(f"data/{name}").rglob("*.y*ml")
    ]
    assert {path.stem for path in files} > set(CAUSES)
    for path in files:
        read = read_stock if "rolling-stock" in str(path) or path.parent.name == "trains" else read_line
        if path.stem in CAUSES:
            with pytest.raises(InputError, match=CAUSES[path.stem]):
                read(path)
        else:
            assert not any("unknown key" in note for note in read(path)[1]), path

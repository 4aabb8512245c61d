import json

import pytest

from railbed.nodes.train.stock import Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.importers import read_line, read_stock
from railbed.topologies.input.loader import load
from support import reference

STOPS = {"stops": {"unit": "m", "values": [0, 1500]}}
MASS = {"mass": {"unit": "t", "value": 100}, "rho": {"unit": "%", "value": 0}}


@pytest.fixture
def write(tmp_path):
    def write(document):
        path = tmp_path / "data.json"
        path.write_text(document if isinstance(document, str) else json.dumps(document))
        return path

    return write


def test_every_track_loads_with_every_train():
    tracks = sorted(reference("data/ttobench/tracks").glob("*.json"))
    trains = sorted(reference("data/ttobench/trains").glob("*.json"))
    assert tracks
    assert trains
    for track in tracks:
        raw = json.loads(track.read_text())
        for train in trains:
            topology = load("metro", line=track, stock=train)
            line = topology.line
            assert [station.at_m for station in line.stations] == raw["stops"]["values"]
            assert [[row.from_m, row.kmh] for row in line.speed_limits] == raw["speed limits"]["values"]
            assert [[row.from_m, row.permille] for row in line.gradients] == raw["gradients"]["values"]
            notes = "\n".join(topology.notes)
            bends = [
                row for row in raw.get("curvatures", {}).get("values", ()) if row[1:] != ["infinity"] * 2
            ]
            assert [
                [
                    row.from_m,
                    row.radius_m or "infinity",
                    (row.end_radius_m if row.clothoid else row.radius_m) or "infinity",
                ]
                for row in line.curves
            ] == bends
            tunnels = [[row.from_m, row.to_m - row.from_m, row.cross_section_m2] for row in line.tunnels]
            assert tunnels == raw.get("tunnels", {}).get("values", [])
            assert "unknown key" not in notes


def test_the_beijing_train_gets_stated_defaults():
    stock, notes = read_stock(reference("data/ttobench/trains/CN_Beijing_Subway.json"))
    assert (stock.mass_t, stock.rotating_mass_factor, stock.length_m) == (278, 1, Stock().length_m)
    assert (stock.max_traction_kn, stock.max_power_kw, stock.max_speed_kmh) == (310, 3100, 80)
    assert stock.resistance_kn == (3.9476, 0, 0.0022294)
    assert stock.service_brake_mps2 == 1
    assert stock.guaranteed_brake_mps2 == Stock().guaranteed_brake_mps2
    for missing in ("length", "friction brake", "guaranteed emergency rate", "actual emergency brake"):
        assert any(f"gives no {missing}" in note for note in notes), missing


def test_the_flirt_takes_its_guaranteed_rate_from_the_etcs_table():
    path = reference("data/ttobench/trains/CH_Stadler_FLIRT_TPF.json")
    stock, _ = read_stock(path)
    assert (stock.length_m, stock.cars, stock.rotating_mass_factor) == (58.6, 4, 1.1)
    assert (stock.service_brake_mps2, stock.guaranteed_brake_mps2) == (1.1, 0.64)
    assert read_stock(path, overrides={"max_speed_kmh": 80})[0].guaranteed_brake_mps2 == 0.68


def test_settings_replace_figures_and_what_follows_from_them(write):
    topology = load("metro", stock=write(MASS), settings=["stock.length_m=200", "stock.service_brake_mps2=2"])
    assert (topology.stock.length_m, topology.stock.emergency_brake_mps2) == (200, 2.2)
    assert not any("no length" in note or "service brake" in note for note in topology.notes)


@pytest.mark.parametrize(
    ("friction_kn", "cap_mps2", "service_mps2"),
    [(0, None, 1.0), (115, None, 1.15), (500, None, 1.2), (500, 1.4, 1.4), (0, 0.3, 0.3)],
)
def test_the_service_brake(write, friction_kn, cap_mps2, service_mps2):
    document = {**MASS, "max pn braking force": {"unit": "kN", "value": friction_kn}}
    if cap_mps2:
        document["max deceleration"] = {"unit": "m/s^2", "value": cap_mps2}
    assert read_stock(write(document))[0].service_brake_mps2 == service_mps2


def test_stated_units_are_honoured(write):
    track = {
        "stops": {"unit": "km", "values": [0, 1.001]},
        "speed limits": {"units": {"velocity": "m/s", "position": "km"}, "values": [[0.5, 20]]},
        "gradients": {"units": {"position": "m", "slope": "%"}, "values": [[0, 1.5]]},
    }
    line, _ = read_line(write(track))
    assert [(station.name, station.at_m) for station in line.stations] == [("S1", 0), ("S2", 1001)]
    assert (line.speed_limits[0].from_m, line.speed_limits[0].kmh) == (500, 72)
    assert line.gradients[0].permille == 15
    stock, _ = read_stock(write({**MASS, "rolling resistance r2": {"unit": "N/(m/s)^2", "value": 12.96}}))
    assert stock.resistance_kn[2] == 0.001


@pytest.mark.parametrize(
    ("read", "document", "message"),
    [
        (read_line, MASS, "TTOBench train, not a line.*--stock"),
        (read_stock, STOPS, "TTOBench track, not a train.*--line"),
        (read_line, [1, 2], "not a line in a format that Railbed reads"),
        (read_line, '{\n"stops": }', "line 2: not valid JSON"),
        (read_line, '{"stops": 1, "stops": 2}', "given twice"),
        (read_line, {"stops": {"unit": "mi", "values": [0, 1]}}, '"stops": unknown unit "mi".*m, km'),
        (read_line, {"stops": {"values": [0, 1]}}, '"unit" is missing'),
        (read_line, {"stops": {"unit": "m", "values": [0]}}, "only one station"),
        (read_line, {"stops": {"unit": "m", "values": [0, 9, 9]}}, "row 3: .*position of row 2"),
        (read_line, {"stops": {"unit": "m", "values": [0, float("nan")]}}, "row 2: nan"),
        (read_line, {"stops": {"unit": "m", "values": [0, 10**400]}}, "row 2: a huge number"),
        (read_line, {**STOPS, "Gradient": {}}, 'Did you mean "gradients"'),
        (read_stock, {"mass": {"unit": "kg", "value": 278}}, '"mass" in t: 0.278 is out of range'),
        (read_stock, {"mass": {"unit": "kg", "value": True}}, "true is not a number"),
        (read_stock, {**MASS, "ETCS braking data": []}, "Write a table"),
    ],
)
def test_wrong_files_are_refused_with_their_cause(write, read, document, message):
    with pytest.raises(InputError, match=f"data.json.*{message}"):
        read(write(document))

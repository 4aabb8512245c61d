"""Force tables, curves and tunnels: from the file to the vehicle and to the minimum running time."""

import json
from math import sqrt

import pytest
from msgspec.structs import replace

import railbed
from command import railbed_here, short_line
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.track.resistance import Curve, LineResistance, Tunnel, equivalent_permille
from railbed.nodes.train.stock import GRAVITY_MPS2, Stock
from railbed.topologies.errors import InputError
from railbed.topologies.input.importers import read_stock
from railbed.topologies.input.loader import load, starting_file
from railbed.topologies.input.schema import Gradient, Line, NeutralSection, SpeedLimit, Station
from railbed.topologies.plans.running_time import section_times_s
from support import reference

# 1 m/s² each way, at every speed.
IDEAL = Stock(
    length_m=200,
    rotating_mass_factor=1,
    max_speed_kmh=200,
    max_traction_kn=290,
    max_power_kw=30_000,
    resistance_kn=(0, 0, 0),
    service_brake_mps2=1,
)


class NoErrors:
    def uniform(self, low, high):
        return 0.0


def line_of(length_m=2000, limits=((0, 72),), permille=0, **more):
    return Line(
        name="",
        source="line",
        stations=(Station(name="A", at_m=0), Station(name="B", at_m=length_m)),
        speed_limits=tuple(SpeedLimit(from_m=from_m, kmh=kmh) for from_m, kmh in limits),
        gradients=(Gradient(from_m=0, permille=permille),),
        **more,
    )


def test_the_crh380a_has_its_published_curves():
    stock = load("demo", stock="crh380a").stock
    for kmh, traction_kn, brake_kn in ((10, 257.73, 360), (100, 237.3, 481.6), (300, 110.4, 330.64)):
        assert stock.traction_mps2(kmh / 3.6) * stock.inertia_t == pytest.approx(traction_kn, rel=1e-3)
        assert stock.service_brake_at_mps2(kmh / 3.6) * stock.inertia_t == pytest.approx(brake_kn, rel=1e-3)
    assert stock.resistance_mps2(300 / 3.6) / stock.gravity_mps2 * 1000 == pytest.approx(12.75)
    assert stock.service_brake_mps2 == pytest.approx(298.03 / 466.4, abs=1e-3)


@pytest.mark.parametrize("name", ["crh380a_sheet.csv", "original/列车特性1.xlsx"])
def test_its_data_sheet_gives_the_same_train(name):
    written = load("demo", stock="crh380a").stock
    read, _ = read_stock(
        reference(f"data/china-hsr-crh380a/{name}"), overrides={"rotating_mass_factor": 1.06}
    )
    for speed_mps in range(98):
        for force in (Stock.traction_mps2, Stock.service_brake_at_mps2, Stock.resistance_mps2):
            assert force(read, speed_mps) == pytest.approx(force(written, speed_mps), rel=2e-3)


def test_the_weakest_brake_rate_follows_the_table_and_the_mass(tmp_path):
    path = short_line(tmp_path, 'trains = 2\n[stock]\nfile = "crh380a"\n[trains.T2]\nmass_t = 880')
    topology = load(path)
    assert topology.train("T2").stock.service_brake_mps2 == pytest.approx(
        topology.stock.service_brake_mps2 / 2, abs=1e-3
    )
    assert 'file = "crh380a"' in starting_file(path)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("traction_table = [[0, 300], [80, 100], [40, 200]]", "row 3: 40 km/h follows 80 km/h"),
        ("traction_table = [[0, 300000]]", "row 1, kN: 300000 is out of range"),
        ("traction_table = [[0, 0.3]]", "does not overcome the running resistance"),
        ("service_brake_table = [[0, 0], [10, 300]]", "a brake gives 0.1 to 3"),
        ("service_brake_table = [[0, 300]]\nservice_brake_mps2 = 1.2", "only 0.958 m/s² at its weakest"),
        ("resistance_kn = [1, 0, 0]\nresistance_n_per_kn = [1, 0, 0]", "Keep one"),
        ("mass = 300", 'Did you mean "mass_t"'),
    ],
)
def test_a_wrong_train_file_is_refused(tmp_path, keys, message):
    (tmp_path / "train.toml").write_text(f"format = 1\n[stock]\n{keys}")
    with pytest.raises(InputError, match=message):
        load("demo", stock=tmp_path / "train.toml")


@pytest.mark.parametrize(("kmh", "expected_mps2"), [(36, 1.0), (72, 0.5)])
def test_the_vehicle_follows_its_brake_table(kmh, expected_mps2):
    dynamics = Dynamics(replace(IDEAL, service_brake_table=((36, 290), (72, 145))), NoErrors())
    dynamics.velocity_mps = kmh / 3.6
    dynamics.emergency_brake = Dynamics(IDEAL, NoErrors()).traction
    dynamics.step(0, 0.01, 1, 0)
    assert dynamics.accel_mps2 == pytest.approx(-expected_mps2)


def test_curves_and_tunnels_as_a_climb():
    curves = [
        Curve(from_m=0, to_m=100, radius_m=-300),
        Curve(from_m=100, to_m=150, radius_m=-300, clothoid=True),
    ]
    tunnel = Tunnel(from_m=50, to_m=1050, cross_section_m2=32)
    rows = ((-1, 0), (0, 2), (50, 2.13), (100, 1.63), (125, 0.63), (150, 0.13), (1050, 0))
    assert equivalent_permille(curves, [tunnel]) == rows
    # Half in the tunnel, at 100 km/h, with a figure of its own half way between two rows.
    stock = replace(IDEAL, tunnel_resistance=((24, 0.0012), (40, 0.0006)))
    assert LineResistance([], [tunnel], stock).mps2(950, 1150, 100 / 3.6) == pytest.approx(9 / 2 / 290)


async def test_a_coasting_train_feels_a_curve(tmp_path):
    slowing_mps2 = []
    for rows in ("", "curves = [{ from_m = -200, to_m = 500, radius_m = 100 }]"):
        path = short_line(tmp_path)
        path.write_text(path.read_text().replace("[fleet]", f"{rows}\n[fleet]"))
        settings = {"onboard.preselect": "CBTC-CM", "stock.resistance_kn": [0, 0, 0]}
        async with railbed.launch(path, clock="virtual", settings=settings, capture=False) as line:
            await line.until("departed", within=30)
            await line.sleep(5)
            line.driver("T1").take_over()
            await line.sleep(3)
            slowing_mps2.append(-line.train("T1").accel_mps2)
    assert slowing_mps2 == pytest.approx([0, 0.006 * GRAVITY_MPS2 / 1.08], abs=1e-3)


def test_running_times_that_can_be_worked_by_hand():
    assert section_times_s(line_of(), IDEAL) == pytest.approx([120], abs=0.01)
    assert section_times_s(line_of(100), IDEAL) == pytest.approx([20], abs=0.01)
    # 36 km/h from the head's coming to 1000 m until the tail has left 1100 m, or the mirror of that.
    limited = line_of(3000, ((0, 72), (1000, 36), (1100, 72)))
    for direction in (1, -1):
        assert section_times_s(limited, IDEAL, direction) == pytest.approx([170 + 15 + 5], abs=0.02)
    pull = GRAVITY_MPS2 * 0.02
    assert section_times_s(line_of(100, permille=20), IDEAL) == pytest.approx(
        [sqrt(400 / (1 - pull**2))], abs=0.01
    )
    # At 10 m/s, it coasts from 50 m until its tail leaves 150 m.
    dead = line_of(neutral_sections=(NeutralSection(from_m=50, to_m=150),))
    assert section_times_s(dead, IDEAL) == pytest.approx([135], abs=0.02)


def test_a_run_that_cannot_be_made_is_refused():
    with pytest.raises(InputError, match=r"gradient 1 \(90 per mille\): at 0 m .*traction is too weak"):
        section_times_s(line_of(permille=90), replace(IDEAL, max_traction_kn=100))
    with pytest.raises(InputError, match="brake is too weak"):
        section_times_s(line_of(permille=-90), replace(IDEAL, service_brake_mps2=0.5))


def test_the_command_agrees_with_trainruns(capsys):
    folder = reference("data/trainruns")
    snapshots = sorted((folder / "snapshots").glob("*.csv"))
    assert snapshots
    for snapshot in snapshots:
        train, path = snapshot.stem.split("_")
        files = ("--line", folder / f"paths/{path}.yaml", "--stock", folder / f"trains/{train}.yaml")
        assert railbed_here("running-time", *files, "--json") == 0
        total_s = json.loads(capsys.readouterr().out)["total_s"]
        assert total_s == pytest.approx(float(snapshot.read_text().split()[1]), rel=0.01), snapshot.name


def test_the_command_runs_a_line_the_way_its_file_lists_it(tmp_path, capsys):
    (tmp_path / "stations.csv").write_text("name,km\n东,3\n中,1.8\n西,0", encoding="utf-8")
    results = []
    for flags in ((), ("--direction", "up"), ("--non-stop",)):
        assert railbed_here("running-time", "--line", tmp_path, "--json", *flags) == 0
        results.append(json.loads(capsys.readouterr().out))
    assert ["".join(each["from"] for each in result["sections"]) for result in results] == [
        "东中",
        "西中",
        "东",
    ]
    assert results[0]["total_s"] == pytest.approx(
        sum(each["time_s"] for each in results[0]["sections"]), abs=0.01
    )
    assert results[2]["total_s"] < results[0]["total_s"] - 15

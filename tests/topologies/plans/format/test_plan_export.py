"""An exported plan reads back as the same railway."""

import csv

import openpyxl
import pytest
from click.testing import CliRunner
from msgspec.structs import replace

import railbed
from railbed.cli.plan import plan as plan_command
from railbed.cli.running_time import running_time
from railbed.topologies.input.line_shapes import unrolled
from railbed.topologies.input.loader import builtins, load
from railbed.topologies.plans.format.export import export
from railbed.topologies.plans.format.records import RouteRow, SignalRow
from railbed.topologies.plans.generator.division import Sizes
from railbed.topologies.systems.registry import SYSTEMS

FORMS = ("plan.toml", "plan.xlsx", "tables")


def laid_out(topology, **flags):
    loaded = load(topology, **flags)
    return SYSTEMS[loaded.system].lay_out(loaded)


def exported(topology, path, *flags):
    CliRunner().invoke(plan_command, ["export", topology, "--out", str(path), *flags], catch_exceptions=False)
    return path


def without_plan(layout):
    return {key: value for key, value in vars(layout).items() if key != "plan"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("topology", builtins())
def test_a_built_in_reads_back_as_the_same_layout(topology, form, tmp_path):
    path = exported(topology, tmp_path / form)
    assert without_plan(laid_out(topology, line=path)) == without_plan(laid_out(topology))
    own, read = load(topology).line, load(topology, line=path).line
    assert read.stations == own.stations
    own = unrolled(own, Sizes.of(load(topology), 0.0).turnback_m)
    assert (read.speed_limits, read.gradients, read.tunnels) == (own.speed_limits, own.gradients, own.tunnels)


@pytest.mark.long
@pytest.mark.parametrize("topology", builtins())
def test_a_built_in_reads_back_as_the_same_run(topology, tmp_path):
    def events(name, **flags):
        result = railbed.run(topology, clock="virtual", duration=8, out=tmp_path / f"run-{name}", **flags)
        return (result.folder / "events.jsonl").read_text(encoding="utf-8")

    own = events("own")
    assert own.count("\n") > 10
    for form in FORMS:
        assert events(form, line=exported(topology, tmp_path / form)) == own


def test_all_that_the_generator_can_lay_reads_back(tmp_path):
    settings = [
        "signalling.zones=3", "signalling.turnback=before", "signalling.crossovers=2000",
        "signalling.sidings=8000:down", "signalling.depot=manual", "trains.T2.from_depot=true",
        "trains.T3.start_m=5000",
    ]  # fmt: skip
    path = exported("metro", tmp_path / "plan.toml", *(f"--set={one}" for one in settings))
    read = laid_out("metro", line=path, settings=settings[-2:])
    assert without_plan(read) == without_plan(laid_out("metro", settings=settings))


@pytest.mark.parametrize("form", FORMS)
def test_awkward_names_stay_text(form, tmp_path):
    names = ["=1+1", "-S", "@S", "'=S", "007", "1-3", "S, the second", 'S "x"', "none", "Total", "信号机 一"]
    plan = replace(
        laid_out("demo").plan,
        signals=tuple(SignalRow(name=name, track="U2", at_m=1.0 / 3, direction="up") for name in names),
        routes=(RouteRow(name="R", entry=names[0], points=(("P 1, a", "reverse"),), conflicts=tuple(names)),),
    )
    export(plan, path := tmp_path / form)
    read = load("demo", line=path).line.plan
    assert [(row.name, row.at_m) for row in read.signals] == [(name, 1.0 / 3) for name in names]
    assert replace(read.routes[0], place="") == plan.routes[0]
    if form == "tables":
        with (path / "signals.csv").open(encoding="utf-8-sig", newline="") as file:
            assert not any(row[0][0] in "=+-@" for row in csv.reader(file))
    elif form == "plan.xlsx":
        assert {row[0].data_type for row in openpyxl.load_workbook(path)["signals"].iter_rows()} == {"s"}


def test_what_is_there_is_not_written_over_unasked(tmp_path):
    folder = exported("highspeed", tmp_path / "tables")
    with pytest.raises(railbed.InputError, match="exists already"):
        exported("demo", folder)
    with pytest.raises(railbed.InputError, match="is read from there"):
        exported("highspeed", folder, "--line", str(folder), "--force")
    exported("demo", folder, "--force")
    assert laid_out("demo", line=folder).track == laid_out("demo").track


def test_one_csv_file_cannot_hold_a_plan(tmp_path):
    with pytest.raises(railbed.InputError, match="a folder for CSV"):
        exported("demo", tmp_path / "plan.csv")


@pytest.mark.long
@pytest.mark.parametrize("topology", ["metro", "highspeed"])
def test_the_users_own_balise_ids_are_those_that_trains_read(topology, tmp_path):
    plan = laid_out(topology, trains=1).plan
    own_ids = tuple(replace(row, id=0x1A0000 + 7 * n) for n, row in enumerate(plan.balises))
    export(replace(plan, balises=own_ids), path := tmp_path / "plan.toml")
    dead = f"balise {own_ids[-1].id} at=1s"
    result = railbed.run(topology, line=path, trains=1, clock="virtual", duration=70, faults=[dead])
    assert result.summary["verdict"] == "pass"
    assert min(one.id for one in laid_out(topology, line=path, trains=1).track.balises) == 0x1A0000
    with pytest.raises(railbed.InputError, match="no balise has the id 5"):
        railbed.run(topology, line=path, trains=1, clock="virtual", duration=1, faults=["balise 5 at=0s"])


def test_a_running_time_is_given_only_for_a_plan_of_one_line(tmp_path):
    def times(*words):
        return CliRunner().invoke(running_time, [*words, "--json"], catch_exceptions=False).output

    assert times("demo", "--line", str(exported("demo", tmp_path / "demo.toml"))) == times("demo")
    with pytest.raises(railbed.InputError, match="this plan has several"):
        times("demo", "--line", str(exported("junction", tmp_path / "junction.toml")))

"""From a built-in's name or a file, and the flags that go with it, to a checked `Topology`."""

import json
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

from msgspec.structs import replace

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.timetable import Timetable
from railbed.nodes.train.stock import Stock
from railbed.topologies.equipment.spec import with_folders
from railbed.topologies.errors import InputError, within
from railbed.topologies.faults.spec import parse_fault
from railbed.topologies.input.formats.files import read_text
from railbed.topologies.input.hints import did_you_mean, nearest, shown
from railbed.topologies.input.importers import read_line, read_stock
from railbed.topologies.input.importers.timetable import read_timetable
from railbed.topologies.input.importers.train_file import builtin_trains
from railbed.topologies.input.keys import rights_note
from railbed.topologies.input.line_rows import build_line
from railbed.topologies.input.line_shapes import as_ring, with_branch
from railbed.topologies.input.schema import (
    Fault,
    Fleet,
    Line,
    Radio,
    RunSettings,
    Safety,
    Service,
    Signalling,
    TimetableSettings,
    Timing,
    Topology,
)
from railbed.topologies.input.settings import (
    STRUCTS,
    Given,
    check_stock,
    check_timing,
    fields_of,
    read_argument,
    read_overrides,
)
from railbed.topologies.input.stock_tables import with_figures
from railbed.topologies.input.topology_file import TopologyFile, parse_topology
from railbed.topologies.input.train_settings import special_trains
from railbed.topologies.input.units import format_duration
from railbed.topologies.plans.format.records import Plan
from railbed.topologies.systems.registry import SYSTEMS

_BUILTIN_FOLDER = Path(__file__).parents[1] / "builtin"
_TABLES_OF_SYSTEMS = {key.partition(".")[0] for system in SYSTEMS.values() for key, _, _ in system.settings}
_FILE_KEYS = ("line.file", "stock.file")
_PATH_KEYS = (*_FILE_KEYS, "timetable.file", "safety.keys", "radio.delay_trace", "radio.capacity_trace")
_FILE_REFERENCE = re.compile(
    r"""(\b(?:file|keys|secret|delay_trace|capacity_trace)["']?[ \t]*=[ \t]*)"""
    r"""("(?:[^"\\\n]|\\.)+"|'[^'\n]+')"""
)


@dataclass(frozen=True)
class _Source:
    name: str
    # What messages call it.
    label: str
    # What its `file` keys are relative to.
    folder: Path
    text: str
    # None for a built-in.
    path: Path | None = None


def load(
    source: str | Path,
    *,
    line: str | Path | None = None,
    stock: str | Path | None = None,
    timetable: str | Path | None = None,
    trains: int | str | None = None,
    seed: int | str | None = None,
    duration: str | float | None = None,
    speed: float | str | None = None,
    faults: Sequence[str] = (),
    settings: Mapping[str, object] | Sequence[str] = (),
) -> Topology:
    """Read a built-in or a file. `settings` override the file, and the other keywords override both.

    `line` and `stock` replace the whole of their table, and `faults` add to those of the file. A Python
    number for a duration means seconds. Anything wrong raises `InputError`.
    """
    origin = _open(source)
    file = parse_topology(origin.text, origin.label, origin.folder)
    overrides = read_overrides(settings)
    for flag, key, value in (
        ("--line", "line.file", line),
        ("--stock", "stock.file", stock),
        ("--timetable", "timetable.file", timetable),
        ("--trains", "fleet.trains", trains),
        ("--seed", "run.seed", seed),
        ("--for", "run.duration", duration),
        ("--speed", "run.speed", speed),
    ):
        if value is not None:
            overrides[key] = read_argument(key, value, flag)
    given, notes = _merge(file.given, overrides, origin)

    of_trains = {key: given.pop(key) for key in list(given) if key.startswith("trains.")}

    train, stock_notes = _stock(given)
    onboard, fleet = Onboard(**fields_of("onboard", given)), Fleet(**fields_of("fleet", given))
    track, line_notes = _line(file, given, origin, train)
    if track.plan:
        _fit_to_plan(given, overrides, track.plan, notes)
    elif track.ring_m is not None:
        _fit_to_ring(given, overrides, track, notes)
    _check_shape(track, given)
    _fit_pairs(given, overrides, track, notes)
    trips, fleet = _timetable(given, overrides, track, train, fleet, notes)
    radio = Radio(**fields_of("radio", given))
    if radio.cell_m and radio.cell_edges_m:
        places = " and ".join(given[f"radio.{key}"].place for key in ("cell_m", "cell_edges_m"))
        raise InputError(f"{places}: both would place the cells. Keep one.")
    timing = Timing(**fields_of("timing", given))
    check_timing(timing, given)
    run = RunSettings(**fields_of("run", given))
    in_file = (_with_paths(fault, origin.folder) for fault in file.faults)
    all_faults = (*in_file, *map(parse_fault, [faults] if isinstance(faults, str) else faults))
    notes += [
        f"{fault.place} is due at {format_duration(fault.at_s)}, but the run lasts only "
        f"{format_duration(run.duration_s)}"
        for fault in all_faults
        if fault.at_s >= run.duration_s
    ]
    safety = Safety(**fields_of("safety", given))
    notes += rights_note(safety.keys)
    inputs = [origin.path, *(given[key].value for key in _PATH_KEYS if key in given)]
    inputs += [name for fault in all_faults for key, name in fault.options.items() if key.endswith("_trace")]
    return Topology(
        **{"name": origin.name, **fields_of("", given)},
        line=track,
        stock=train,
        onboard=onboard,
        fleet=fleet,
        timetable=trips,
        services=_services(file, overrides, track, trips, notes),
        special_trains=special_trains(of_trains, fleet.trains, train, onboard),
        radio=radio,
        safety=safety,
        timing=timing,
        signalling=Signalling(**fields_of("signalling", given)),
        **{table: STRUCTS[table](**fields_of(table, given)) for table in _TABLES_OF_SYSTEMS},
        run=run,
        faults=all_faults,
        equipment=file.equipment,
        hosts=file.hosts,
        inputs=tuple(str(path) for path in inputs if path),
        notes=(*line_notes, *stock_notes, *notes),
    )


def builtins() -> dict[str, str]:
    """The description of each built-in topology, by name."""
    return {name: tomllib.loads(builtin_text(name))["description"] for name in _builtin_names()}


def builtin_text(name: str) -> str:
    names = _builtin_names()
    if name in names:
        return (_BUILTIN_FOLDER / f"{name}.toml").read_text(encoding="utf-8")
    remedy = f"Name a topology file or one of: {', '.join(names)}."
    guess = f"{name}.toml" if os.path.isfile(f"{name}.toml") else nearest(name, names)
    hint = did_you_mean(guess)
    raise InputError(f"There is no file or built-in topology called {shown(name)}.{hint} {remedy}")


def starting_file(source: str | Path) -> str:
    """The text of a topology, comments and all, fit to be saved in any folder."""
    origin = _open(source)
    file = parse_topology(origin.text, origin.label)
    names = [file.given[key].value for key in _PATH_KEYS if key in file.given]
    names += [name for fault in file.faults for key, name in fault.options.items() if key.endswith("_trace")]
    names += [tomllib.loads(origin.text)["hosts"]["secret"]] if file.hosts else []
    moved = {name: str(_located(name, origin.folder).resolve()) for name in names if "\0" not in name}
    if (train := file.given.get("stock.file")) and train.value in builtin_trains():
        moved[train.value] = train.value

    def made_absolute(match: re.Match[str]) -> str:
        try:
            # A JSON string is a TOML string too.
            return match[1] + json.dumps(
                moved[tomllib.loads(f"file = {match[2]}")["file"]], ensure_ascii=False
            )
        except (KeyError, tomllib.TOMLDecodeError):
            # Only a comment or a description that looks like a reference.
            return match[0]

    text = _FILE_REFERENCE.sub(made_absolute, origin.text)
    for key, item in parse_topology(text, origin.label).given.items():
        if key in _PATH_KEYS and item.value not in moved.values():
            raise InputError(f'{item.place}: this name cannot be carried over. Write it as file = "name".')
    return with_folders(text, origin.label, origin.folder) if file.equipment else text


def _builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))


def _open(source: str | Path) -> _Source:
    """A built-in's name wins over a file or run folder of that name; "./demo" names the file."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"The topology is {shown(source)}. Give the name of a built-in or of a file.")
    is_word = isinstance(source, str) and not re.search(r"[./\\]", source)
    if is_word and (source in _builtin_names() or not os.path.exists(source)):
        name = str(source)
        return _Source(name, f"built-in {name}", _BUILTIN_FOLDER, builtin_text(name))
    path = _located(str(source), Path())
    return _Source(path.stem, str(path), path.parent, read_text(path), path)


def _located(name: str, folder: Path) -> Path:
    # No shell expands the "~" of a name in a file or after "--set line.file=".
    return folder / (name if "\0" in name else os.path.expanduser(name))


def _with_paths(fault: Fault, folder: Path) -> Fault:
    traces = {key: _located(name, folder) for key, name in fault.options.items() if key.endswith("_trace")}
    return replace(fault, options=fault.options | traces)


def _merge(
    in_file: Mapping[str, Given], overrides: Mapping[str, Given], origin: _Source
) -> tuple[dict[str, Given], list[str]]:
    """The settings in force, with each file name made a path, and notes on what was set aside."""
    given = {**in_file, **overrides}
    if "system" in given:
        system = SYSTEMS[given["system"].value]
        usual = {**system.defaults, **({} if "stock.file" in given else system.stock)}
        given = {
            key: Given(value, f'{key} of system "{system.name}"') for key, value in usual.items()
        } | given
    notes = []
    for key in _PATH_KEYS:
        if key in given and key not in _FILE_KEYS:
            folder = Path() if key in overrides else origin.folder
            given[key] = Given(str(_located(given[key].value, folder)), given[key].place)
    for key in _FILE_KEYS:
        if key in given:
            folder = Path() if key in overrides else origin.folder
            builtin = builtin_trains().get(given[key].value) if key == "stock.file" else None
            given[key] = Given(builtin or _located(given[key].value, folder), given[key].place)
        if key in overrides:
            # The topology's own figures describe another train or line than the one asked for.
            table = key.removesuffix("file")
            set_aside = [other for other in in_file if other.startswith(table) and other not in overrides]
            for other in set_aside:
                del given[other]
            if figures := [other for other in set_aside if other != f"{table}name"]:
                notes.append(f"{given[key].value} replaces {', '.join(figures)} of {origin.label}")
    # Each of a pair says what the other does in another way.
    for pair in (("radio.cell_m", "radio.cell_edges_m"), ("signalling.zones", "signalling.boundaries_m")):
        for key, other in (pair, pair[::-1]):
            if key in overrides and other not in overrides:
                given.pop(other, None)
    return given, notes


def _fit_to_plan(
    given: dict[str, Given], overrides: Mapping[str, Given], plan: Plan, notes: list[str]
) -> None:
    """The plan says what depot there is, whatever the topology would have had laid."""
    roles = {row.role for row in plan.tracks}
    depot = "manual" if "depot" in roles else "none"
    if "road" in roles or (
        depot == "manual" and any(row.unsignalled and row.zone != 0 for row in plan.sections)
    ):
        depot = "equipped"
    given["signalling.depot"] = Given(depot, plan.source)
    if depot == "none":
        _begin_on_the_line(given, overrides, plan.name, notes)


def _fit_to_ring(
    given: dict[str, Given], overrides: Mapping[str, Given], ring: Line, notes: list[str]
) -> None:
    """A ring that takes the place of the topology's line has no terminus for that line's depot."""
    if "signalling.depot" in given and "signalling.depot" not in overrides and "line.file" in overrides:
        given["signalling.depot"] = Given("none", ring.source)
        given.pop("signalling.depot_at", None)
        _begin_on_the_line(given, overrides, ring.name, notes)


def _fit_pairs(given: dict[str, Given], overrides: Mapping[str, Given], line: Line, notes: list[str]) -> None:
    """The topology's couplings name the stations of its own line."""
    if "line.file" in overrides and "maglev.pairs" in given and "maglev.pairs" not in overrides:
        pairs = given["maglev.pairs"].value
        named = {name for one in pairs for name in (one.form_at, one.form_after, one.part_at, one.part_after)}
        if not named <= {"", "depot", *(station.name for station in line.stations)}:
            del given["maglev.pairs"]
            notes.append(f"{line.name} lacks the stations of the topology's maglev.pairs: no pair is planned")


def _begin_on_the_line(
    given: dict[str, Given], overrides: Mapping[str, Given], name: str, notes: list[str]
) -> None:
    start = given.get("driverless.start")
    if start and start.value == "depot" and "driverless.start" not in overrides:
        given["driverless.start"] = Given("line", start.place)
        notes.append(f"{name} has no depot: the trains begin on the line")


def _check_shape(line: Line, given: Mapping[str, Given]) -> None:
    system = SYSTEMS[given["system"].value] if "system" in given else None
    if system and "metro" not in system.traits and (line.branches or line.ring_m is not None):
        raise InputError(
            f"{line.source}: {line.name} {'has a branch' if line.branches else 'is a ring'}, and "
            f"{system.title} runs between two termini. Choose another system, or give a plain line."
        )


def _timetable(
    given: Mapping[str, Given],
    overrides: Mapping[str, Given],
    line: Line,
    stock: Stock,
    fleet: Fleet,
    notes: list[str],
) -> tuple[Timetable | None, Fleet]:
    """It sets the size of the fleet, unless that is given beside it."""
    file, wanted = given.get("timetable.file"), TimetableSettings(**fields_of("timetable", given))
    if file is None:
        if stray := [item.place for key, item in given.items() if key.startswith("timetable.")]:
            raise InputError(f"{stray[0]}: there is no timetable. Give timetable.file, or --timetable FILE.")
        return None, fleet
    is_sized = "fleet.trains" in (overrides if "timetable.file" in overrides else given)
    with within(file.place):
        timetable, more = read_timetable(
            Path(file.value),
            line,
            stock,
            start_s=wanted.start,
            sheet=wanted.sheet,
            day=wanted.date,
            most_trains=fleet.trains if is_sized else None,
            signalling=Signalling(**fields_of("signalling", given)),
        )
    notes += more
    if not is_sized:
        fleet = replace(fleet, trains=max(int(trip.train[1:]) for trip in timetable.trips))
    return timetable, fleet


def _services(
    file: TopologyFile,
    overrides: Mapping[str, Given],
    line: Line,
    timetable: Timetable | None,
    notes: list[str],
) -> tuple[Service, ...]:
    """They name the stations of the topology's own line, and a timetable says where each train goes."""
    named = {name for one in file.services for name in (one.origin, one.destination, *one.via)}
    is_other_line = "line.file" in overrides and not named <= {station.name for station in line.stations}
    other = overrides["line.file"].value if is_other_line else timetable and timetable.source
    if file.services and other:
        notes.append(f"{other} takes the place of the topology's services")
        return ()
    return file.services


def _stock(given: Mapping[str, Given]) -> tuple[Stock, tuple[str, ...]]:
    figures = fields_of("stock", given)
    notes: tuple[str, ...] = ()
    if file := given.get("stock.file"):
        with within(file.place):
            stock, notes = read_stock(file.value, overrides=figures)
    else:
        stock = with_figures(Stock(), figures)
    check_stock(stock, given)
    return stock, notes


def _line(
    topology: TopologyFile, given: Mapping[str, Given], origin: _Source, stock: Stock
) -> tuple[Line, tuple[str, ...]]:
    notes: tuple[str, ...] = ()
    if file := given.get("line.file"):
        with within(file.place):
            line, notes = read_line(file.value, top_speed_kmh=stock.max_speed_kmh, train_m=stock.length_m)
    elif any(rows.cells for rows in topology.rows.values()):
        name = given["name"].value if "name" in given else origin.name
        line = build_line(name=name, source=origin.label, top_speed_kmh=stock.max_speed_kmh, **topology.rows)
        line = reduce(with_branch, topology.branches, line)
    else:
        raise InputError(
            f'{origin.label}: there is no line. Give "stations" or "file" under [line], or use --line FILE.'
        )
    if ring := given.get("line.ring_m"):
        line = as_ring(line, ring.value, ring.place)
    return replace(line, **fields_of("line", given)), notes

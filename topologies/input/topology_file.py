"""The TOML topology file, taken apart and checked key by key. It opens none of the files that it names."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from railbed.topologies.equipment.spec import Equipment, read_node_tables
from railbed.topologies.errors import InputError
from railbed.topologies.faults.spec import read_fault
from railbed.topologies.input.formats.files import parse_toml
from railbed.topologies.input.hints import shown
from railbed.topologies.input.line_rows import Rows
from railbed.topologies.input.line_shapes import BranchRows
from railbed.topologies.input.schema import FORMAT, Fault, Service
from railbed.topologies.input.services import read_services
from railbed.topologies.input.settings import SETTINGS, TABLES, Given, names_in
from railbed.topologies.input.train_settings import read_trains_table
from railbed.topologies.input.values import Text, read_table
from railbed.topologies.run.hosts.spec import Hosts, read_hosts

# For each list of rows in [line]: the keys of its cells, in the order that `build_line` takes.
ROW_KEYS = {
    "stations": ("at_m", "name"),
    "speed_limits": ("from_m", "kmh"),
    "gradients": ("from_m", "permille"),
    "curves": ("from_m", "to_m", "radius_m", "end_radius_m"),
    "tunnels": ("from_m", "to_m", "cross_section_m2"),
    "neutral_sections": ("from_m", "to_m"),
}
OPTIONAL_ROW_KEYS = ("end_radius_m", "cross_section_m2")
# What [line] has beside its settings, and what a line's file takes the place of.
LINE_KEYS = (*ROW_KEYS, "branch")


@dataclass(frozen=True)
class TopologyFile:
    given: Mapping[str, Given]
    # Every key of ROW_KEYS, with no cells where the file has none.
    rows: Mapping[str, Rows]
    branches: tuple[BranchRows, ...]
    services: tuple[Service, ...]
    faults: tuple[Fault, ...]
    equipment: tuple[Equipment, ...]
    hosts: Hosts | None


def parse_topology(text: str, source: str, folder: Path = Path()) -> TopologyFile:
    if text.lstrip().startswith("{"):
        raise InputError(
            f"{source}: this is JSON, and a topology is TOML. A line or a train goes with a topology: "
            f'"metro --line {source}" or "metro --stock {source}".'
        )
    document = parse_toml(text, source)
    # A newer format may have keys that are unknown here, so its number is looked at first.
    check_format(document, source)
    given = _read_settings(
        document, "", ("format", *TABLES, "trains", "service", "fault", "node", "hosts"), source
    )
    given |= read_trains_table(document.get("trains", {}), source)
    for table in TABLES:
        others = LINE_KEYS if table == "line" else ()
        given |= _read_settings(document.get(table, {}), table, others, source)
    line = document.get("line", {})
    if "file" in line and (inline := [key for key in LINE_KEYS if key in line]):
        raise InputError(
            f'{source}, [line]: both "file" and "{inline[0]}" are given. Keep the file or the rows.'
        )
    return TopologyFile(
        given=given,
        rows=_read_tables(line, f"{source}, line."),
        branches=_read_branches(line.get("branch", []), source),
        services=read_services(document.get("service", []), source),
        faults=_read_faults(document.get("fault", []), source),
        equipment=read_node_tables(document.get("node", {}), source, folder),
        hosts=read_hosts(document["hosts"], source, folder) if "hosts" in document else None,
    )


def check_format(document: Mapping[str, object], source: str) -> None:
    if "format" not in document:
        raise InputError(f'{source}: "format" is missing. Write format = {FORMAT} as the first line.')
    number = document["format"]
    if type(number) is int and number > FORMAT:
        raise InputError(
            f"{source}, format: the file is in format {shown(number)}, which is newer than this Railbed "
            f"reads (format {FORMAT}). Upgrade Railbed."
        )
    if type(number) is not int or number != FORMAT:
        raise InputError(f"{source}, format: {shown(number)} is not a format. Write format = {FORMAT}.")


def _read_settings(content: object, table: str, others: tuple[str, ...], source: str) -> dict[str, Given]:
    """The settings of one table, in which the keys `others` are allowed too."""
    place = f"{source}, [{table}]" if table else source
    names = names_in(table)
    known = (*names, *others)
    if isinstance(content, Mapping):
        _check_misplaced(content, known, place)
    given = {}
    for name, value in read_table(content, place, known).items():
        if name in names:
            key = f"{table}.{name}" if table else name
            given[key] = Given(SETTINGS[key].type.read(value, f"{source}, {key}"), f"{source}, {key}")
    return given


def _check_misplaced(content: Mapping[str, object], known: tuple[str, ...], place: str) -> None:
    """In TOML a key belongs to whichever header came last, so a good key easily lands in the wrong table."""
    for name in content:
        homes = [setting.table for setting in SETTINGS.values() if setting.name == name]
        if name in LINE_KEYS:
            homes.append("line")
        if homes and name not in known:
            where = " or ".join(f"under [{home}]" if home else "above the first table" for home in homes)
            raise InputError(f'{place}: the key "{name}" does not belong here. Move it {where}.')


def _read_branches(content: object, source: str) -> tuple[BranchRows, ...]:
    if not isinstance(content, list):
        raise InputError(
            f"{source}, line.branch: found {shown(content)}. Head each [[line.branch]], in two brackets."
        )
    branches, keys = [], ("from", "name", *ROW_KEYS)
    for count, item in enumerate(content, start=1):
        place = f"{source}, line.branch {count}"
        if isinstance(item, Mapping):
            _check_misplaced(item, keys, place)
        table = read_table(item, place, keys, required=("from", "stations"))
        name = Text().read(table["name"], f"{place}, name") if "name" in table else ""
        fork = Text().read(table["from"], f"{place}, from")
        branches.append(BranchRows(place, fork, name, _read_tables(table, f"{place}, ")))
    return tuple(branches)


def _read_tables(line: Mapping[str, object], prefix: str) -> dict[str, Rows]:
    return {key: _read_rows(line.get(key, []), key, prefix + key) for key in ROW_KEYS}


def _read_rows(content: object, key: str, place: str) -> Rows:
    columns = ROW_KEYS[key]
    required = [column for column in columns if column not in OPTIONAL_ROW_KEYS]
    if not isinstance(content, list):
        example = ", ".join(f"{column} = ..." for column in required)
        raise InputError(f"{place}: found {shown(content)}. Write a list of rows: [{{ {example} }}].")
    rows = (
        read_table(row, f"{place}, row {count}", columns, required=required)
        for count, row in enumerate(content, start=1)
    )
    return Rows(place, [tuple(map(row.get, columns)) for row in rows])


def _read_faults(content: object, source: str) -> tuple[Fault, ...]:
    if not isinstance(content, list):
        raise InputError(
            f"{source}, fault: found {shown(content)}. Head each fault [[fault]], in two brackets."
        )
    return tuple(
        read_fault(table, f"{source}, fault {count}") for count, table in enumerate(content, start=1)
    )

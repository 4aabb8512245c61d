"""`railbed list`, `new`, `schema` and `show`."""

import json
import os
from pathlib import Path
from typing import Any

import click
import msgspec

from railbed.api.wording import count_text
from railbed.cli.options import read_replacements, replace_option, topology_options
from railbed.cli.sheet import sheet_text
from railbed.net.hosts.deployment import Addresses
from railbed.net.hosts.virtual import ADDRESS_BLOCK
from railbed.text import table_lines
from railbed.topologies.equipment.sheet import sheet_of
from railbed.topologies.equipment.spec import Equipment
from railbed.topologies.errors import InputError
from railbed.topologies.faults.wording import planned_text
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.json_schema import topology_schema
from railbed.topologies.input.loader import builtins, load, starting_file
from railbed.topologies.input.times import clock_text
from railbed.topologies.run.assembly import build
from railbed.topologies.run.system import System
from railbed.topologies.saving import save


@click.command("list")
def list_builtins() -> None:
    """List the built-in topologies."""
    click.echo("\n".join(table_lines(builtins().items())))


@click.command()
@click.argument("name")
@click.option("--from", "source", default="demo", show_default=True, metavar="TOPOLOGY", help="What to copy.")
def new(name: str, source: str) -> None:
    """Write NAME.toml, a topology file to start from."""
    text = starting_file(source)
    if not name.strip() or name.endswith(("/", "\\")):
        raise InputError('The new topology needs a name, such as "my-line".')
    path = Path(name if name.lower().endswith(".toml") else f"{name}.toml")
    if os.path.lexists(path):
        raise InputError(f"{path} exists already, and is left as it is. Choose another name.")
    save(path, text, remedy="Choose another place.")
    click.echo(f"Wrote {path}. Edit it, then: railbed run {path}")


@click.command()
def schema() -> None:
    """Print the JSON Schema of a topology file, for an editor."""
    click.echo(json.dumps(topology_schema(), indent=1))


@click.command()
@topology_options
@replace_option
@click.option(
    "--sheet", metavar="NODE", help="Print only the interface sheet of a device in this node's place."
)
@click.option("--svg", metavar="FILE", help='Draw the layout into this file, or with "-" to stdout.')
@click.option("--json", "as_json", is_flag=True, help="Print everything, the whole layout included, as JSON.")
def show(
    topology: str,
    replacements: tuple[str, ...],
    sheet: str | None,
    svg: str | None,
    as_json: bool,
    **changes: Any,
) -> None:
    """Check a topology, and show its line, train, nodes and links, or draw its layout."""
    loaded = load(topology, **changes)
    replace = read_replacements(replacements)
    system = build(loaded, real_clock=False, replacements=replace)
    if sheet is not None:
        found = _sheet(system, sheet, replace)
        click.echo(json.dumps(found, indent=1, ensure_ascii=False) if as_json else sheet_text(found))
        return
    if svg is not None:
        # It draws on the console's modules, which no other command should wait for.
        from railbed.cli.layout_svg import layout_svg

        if svg == "-":
            click.echo(layout_svg(system).encode(), nl=False)
            return
        _write_svg(Path(svg).expanduser(), layout_svg(system))
    if as_json:
        click.echo(json.dumps(_described(system), indent=1, ensure_ascii=False))
    else:
        _print(system)
        for found in _sheets(system).values():
            click.echo(f"\n{sheet_text(found)}")


def _sheets(system: System) -> dict[str, dict[str, Any]]:
    return {name: sheet_of(system, name) for name, own in system.own.items() if own.device}


def _sheet(system: System, node: str, replace: dict[str, str]) -> dict[str, Any]:
    if node not in system.kinds:
        raise unknown("--sheet", "node", node, system.kinds)
    if node in system.own and system.own[node].device:
        return sheet_of(system, node)
    # As it would be for a command that is yet to be written.
    standing_in = Equipment(nodes=node, place=f"--sheet {node}", folder="", command=("",))
    return sheet_of(
        build(system.topology, real_clock=False, replacements={**replace, node: standing_in}), node
    ) | {"command": None}


def _write_svg(path: Path, text: str) -> None:
    # A slip of the shell's completion must not cost the user their line.
    if path.suffix.lower() != ".svg" and os.path.isfile(path) and path.stat().st_size:
        raise InputError(f"--svg: {path} exists and is no SVG file, so it is left as it is. Name another.")
    save(path, text, remedy="Give --svg another place.")
    click.echo(f"Wrote {path}", err=True)


def _described(system: System) -> dict[str, Any]:
    addresses = Addresses.of(system.plan, ADDRESS_BLOCK)
    ends = system.plan.ends()
    ports: dict[str, dict[str, None]] = {}
    for node in system.plan.nodes:
        for channel in node.channels:
            ports.setdefault(channel.link, {})[f"{channel.transport.partition('-')[0]} {channel.port}"] = None
    topology = msgspec.to_builtins(system.topology)
    del topology["line"]["origins"]
    return {
        **topology,
        "trains": list(system.trains),
        "nodes": {
            node.name: {
                "class": system.kinds[node.name].__name__,
                "cycle_s": node.setup.cycle_s,
                "address": addresses.nodes[node.name],
            }
            for node in system.plan.nodes
        },
        "links": {
            name: {
                "kind": link.kind,
                "networks": list(link.parts),
                "nodes": ends[link.parts[0]],
                "ports": [port for part in link.parts for port in ports[part]],
            }
            for name, link in system.links.items()
        },
        "sheets": _sheets(system),
        "layout": msgspec.to_builtins(system.layout.track),
    }


def _print(system: System) -> None:
    topology, track, described = system.topology, system.layout.track, _described(system)
    line, stock, fleet, radio = topology.line, topology.stock, topology.fleet, topology.radio
    length_km = line.length_m / 1000
    limits, slopes = [row.kmh for row in line.speed_limits], [row.permille for row in line.gradients]
    click.echo(
        f"{topology.name} ({topology.system}){': ' * bool(topology.description)}{topology.description}"
    )
    click.echo(
        f"\nline    {line.name}: {length_km:.2f} km, limits {min(limits):g} to {max(limits):g} km/h, "
        f"gradients {min(slopes):g} to {max(slopes):g} per mille\n"
        f"layout  generated: {len(track.sections)} sections, {len(track.points)} points, "
        f"{len(track.signals)} signals, {len(track.routes)} routes, {len(track.balises)} balises\n"
        f"train   {stock.name}: {stock.length_m:g} m, {stock.mass_t:g} t, {stock.max_speed_kmh:g} km/h\n"
        f"fleet   {fleet.trains}, headway {fleet.headway_s:g} s, dwell {fleet.dwell_s:g} s\n"
        f"radio   {radio.profile} on {count_text(radio.networks, 'network')}, "
        f"RSSP-II over {topology.safety.transport.upper()} with {topology.safety.timing.upper()}"
    )
    counts = {"curve": line.curves, "tunnel": line.tunnels, "neutral section": line.neutral_sections}
    if along := [count_text(len(rows), name) for name, rows in counts.items() if rows]:
        click.echo(f"along   {', '.join(along)}")
    if line.ring_m is not None:
        click.echo(f"ring    {line.stations[0].name} comes again at {line.ring_m:.12g} m")
    for branch in line.branches:
        names = [station.name for station in branch.stations_beyond_fork[:: -1 if branch.falling else 1]]
        click.echo(f"branch  from {branch.fork.name}: {', '.join(names)}")
    if timetable := topology.timetable:
        trips = count_text(len(timetable.trips), "trip")
        click.echo(f"plan    {timetable.source}: {trips}; the run begins at {clock_text(timetable.start_s)}")
    for fault in topology.faults:
        click.echo(f"fault   {planned_text(fault)}")
    for note in topology.notes:
        click.echo(f"note    {note}")
    tables: dict[tuple[str, ...], list[tuple[str, ...]]] = {
        ("station", "at (m)"): [(station.name, f"{station.at_m:.12g}") for station in line.stations],
        ("node", "class", "cycle", "address (virtual clock)"): [
            (name, node["class"], f"{node['cycle_s'] * 1000:g} ms", node["address"])
            for name, node in described["nodes"].items()
        ],
        ("link", "kind", "ports", "nodes"): [
            (name, link["kind"], ", ".join(link["ports"]), " ".join(link["nodes"]))
            for name, link in described["links"].items()
        ],
    }
    for heads, rows in tables.items():
        click.echo("\n".join(["", *table_lines([heads, *rows])]))

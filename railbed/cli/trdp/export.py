"""`railbed trdp export`."""

import os
import shlex

import click

from railbed.cli.options import topology_options
from railbed.cli.trdp import values
from railbed.cli.trdp.bench import HEARER
from railbed.topologies.equipment.launch import lacks_keys
from railbed.topologies.equipment.sheet import sheet_of
from railbed.topologies.equipment.trdp_export import device_of, xml_of
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from railbed.topologies.run.system import System


@click.command()
@topology_options
@click.argument("node")
@click.option(
    "--address", metavar="IP", help=f"The device's, if the topology gives none.  [default: {HEARER}]"
)
def export(
    topology: str,
    node: str,
    address: str | None,
    trains: str | None,
    line: str | None,
    stock: str | None,
    settings: tuple[str, ...],
) -> None:
    """Print the XML configuration with which a TRDP stack takes a node's place."""
    system = build(load(topology, line=line, stock=stock, trains=trains, settings=settings), real_clock=False)
    if node not in system.kinds:
        raise unknown("NODE", "node", node, system.kinds)
    device = system.own[node].device if node in system.own else None
    if device and device.address:
        if address and address != device.address:
            raise InputError(f"--address: the topology has {node} at {device.address}. Change it there.")
        xml = xml_of(device_of(sheet_of(system, node)))
    else:
        external = f"external:{values.address(address or HEARER, '--address', multicast=False)}"
        system = build(system.topology, real_clock=False, replacements={node: external})
        xml = xml_of(device_of(sheet_of(system, node)))
        flags = [
            ("--trains", trains),
            ("--line", line),
            ("--stock", stock),
            *(("--set", each) for each in settings),
        ]
        given = [topology, *(word for flag, value in flags if value is not None for word in (flag, value))]
        click.echo(f"This fits the run: {_command(system, given, node, external)}", err=True)
    click.echo(xml, nl=False)


def _command(system: System, given: list[str], node: str, external: str) -> str:
    """For a shell. `given` is the topology and its flags, as the user wrote them."""
    run = ["railbed", "run", *given, "--replace", f"{node}={external}"]
    if system.topology.run.speed != 1:
        # The file's cycles and timeouts are in wall time.
        run += ["--speed", "1"]
    commands = [run]
    if lacks_keys(system, node):
        file = f"{node}.keys.json"
        run += ["--set", f"safety.keys={file}"]
        if not os.path.lexists(file):
            commands.insert(0, ["railbed", "keys", "make", file, *given])
    return " && ".join(map(shlex.join, commands))

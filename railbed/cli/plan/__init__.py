"""`railbed plan`, and its `export`."""

import os
from pathlib import Path

import click

from railbed.cli.options import topology_options
from railbed.cli.plan.checking import check
from railbed.cli.plan.testing import acceptance_test
from railbed.topologies.errors import InputError
from railbed.topologies.input.loader import load
from railbed.topologies.plans.format.export import export
from railbed.topologies.systems.registry import SYSTEMS


@click.group()
def plan() -> None:
    """Work with a signalling plan: track, signals, balises and routes."""


plan.add_command(check)
plan.add_command(acceptance_test)


@plan.command("export")
@topology_options
@click.option("--out", required=True, metavar="FILE|DIR", help="A .toml or .xlsx file, or a folder for CSV.")
@click.option("--force", is_flag=True, help="Write over what is there.")
def export_plan(
    topology: str,
    trains: str | None,
    line: str | None,
    stock: str | None,
    settings: tuple[str, ...],
    out: str,
    force: bool,
) -> None:
    """Write a topology's plan and route table, with all that Railbed generated. --line reads it back."""
    loaded, path = load(topology, trains=trains, line=line, stock=stock, settings=settings), Path(out)
    if os.path.exists(path) and any(os.path.exists(one) and path.samefile(one) for one in loaded.inputs):
        raise InputError(f"--out {path}: the topology is read from there. Name another place.")
    if not force and (os.path.isfile(path) or (os.path.isdir(path) and os.listdir(path))):
        raise InputError(
            f"--out {path}: it exists already, and is left as it is. Name another, or add --force."
        )
    export(SYSTEMS[loaded.system].plan(loaded).checked().plan, path)
    click.echo(f"Wrote {path}. Edit it, then: railbed run {topology} --line {path}")

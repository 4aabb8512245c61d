"""`railbed report`."""

import os
from pathlib import Path

import click

from railbed.topologies.errors import InputError


@click.command()
@click.argument("run_dir")
@click.option("--out", metavar="FILE", help="Write the page here.  [default: report.html in the folder]")
@click.option(
    "--incidents",
    type=click.IntRange(min=0),
    metavar="N",
    help="Trace this many incidents of each kind.  [default: 250]",
)
def report(run_dir: str, out: str | None, incidents: int | None) -> None:
    """Write a run's report from its folder, also if the run was killed or is still going."""
    from railbed.web.report.run_page import MOST_INCIDENTS, write_report

    target = page_path("--out", out) if out else None
    most = MOST_INCIDENTS if incidents is None else incidents
    click.echo(write_report(Path(run_dir).expanduser(), most_incidents=most, to=target))


def page_path(flag: str, name: str) -> Path:
    """The suffix is asked for so that a slip cannot replace a capture or a topology file with a page."""
    path = Path(name).expanduser()
    if path.suffix.lower() not in (".html", ".htm") or path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(
            f"{flag} {name}: no page can be written there. Name an .html file in a folder that exists."
        )
    return path

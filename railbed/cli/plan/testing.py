"""`railbed plan test`."""

import click
import trio
from msgspec.structs import replace

from railbed.cli.conformance import STATUS, junit_path, progress_bar
from railbed.cli.options import read_replacements, replace_option, topology_options
from railbed.cli.report import page_path
from railbed.text import printable
from railbed.topologies.input.loader import load
from railbed.topologies.input.settings import read_argument
from railbed.topologies.run.launcher import Clock
from railbed.topologies.saving import save


@click.command("test")
@topology_options
@replace_option
@click.option("--route", "routes", multiple=True, metavar="NAME", help="Only this route. It may be a glob.")
@click.option(
    "--clock",
    type=click.Choice(["real", "virtual"]),
    help="[default: virtual; real for a command or a device]",
)
@click.option("--speed", metavar="X", help="On the real clock, run this many times faster than real time.")
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@click.option("--junit", metavar="FILE", help="Also write them as JUnit XML.")
@click.option("--html", metavar="FILE", help="Also write them as a page, with every check.")
@click.option("--evidence", is_flag=True, help="Show every check, not only those that did not pass.")
def acceptance_test(
    topology: str,
    trains: str | None,
    line: str | None,
    stock: str | None,
    settings: tuple[str, ...],
    replacements: tuple[str, ...],
    routes: tuple[str, ...],
    clock: Clock | None,
    speed: str | None,
    as_json: bool,
    junit: str | None,
    html: str | None,
    evidence: bool,
) -> int:
    """Test the running interlocking, ours or yours, against each row of the route table."""
    # Imported late, since no other command needs them.
    from railbed.acceptance import results
    from railbed.acceptance.runner import AcceptanceTest
    from railbed.acceptance.wiring import Railway

    junit_file, page = junit_path(junit) if junit else None, page_path("--html", html) if html else None
    loaded = load(topology, trains=trains, line=line, stock=stock, settings=settings)
    if speed:
        pace = read_argument("run.speed", speed, "--speed").value
        loaded = replace(loaded, run=replace(loaded.run, speed=pace))
    railway = Railway(loaded, read_replacements(replacements), clock)
    for note in dict.fromkeys(railway.system.topology.notes):
        click.echo(printable(f"note: {note}"), err=True)
    test = AcceptanceTest(railway, routes)
    with progress_bar() as progress:
        task = progress.add_task("checks", total=len(test.checks))
        found = trio.run(test.run, lambda _: progress.advance(task))
    if junit_file:
        save(junit_file, results.as_junit(found))
    if page:
        save(page, results.as_page(found, loaded.line.name, railway.description))
    if as_json:
        click.echo(results.as_json(found))
    else:
        for text in results.as_lines(found, every_check=evidence):
            click.echo(printable(text))
        click.echo(printable(f"{loaded.line.name}: {results.totals(found)}"))
    return STATUS[results.overall(found)]

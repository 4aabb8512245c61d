"""`railbed plan check`."""

import json

import click

from railbed.cli.options import topology_options
from railbed.text import printable
from railbed.topologies.input.loader import load
from railbed.topologies.plans.format.records import RouteRow


@click.command()
@topology_options
@click.option("--json", "as_json", is_flag=True, help="Print the problems and the route table as JSON.")
def check(
    topology: str,
    trains: str | None,
    line: str | None,
    stock: str | None,
    settings: tuple[str, ...],
    as_json: bool,
) -> int:
    """Hold a plan and its route table against the track and the train. Exit status 1 means problems."""
    # Imported late, since no other command needs the checks.
    from railbed.topologies.plans.checks.report import check_plan

    loaded = load(topology, trains=trains, line=line, stock=stock, settings=settings)
    problems, routes = check_plan(loaded)
    if as_json:
        result = {
            "problems": [problem._asdict() for problem in problems],
            "routes": [_described(route) for route in routes],
            "notes": loaded.notes,
        }
        click.echo(json.dumps(result, indent=1, ensure_ascii=False))
    else:
        for note in loaded.notes:
            click.echo(printable(f"note: {note}"), err=True)
        for problem in problems:
            click.echo(printable(str(problem)))
        found = f"{len(problems):,} problem{'s' * (len(problems) > 1)}" if problems else "no problems"
        click.echo(printable(f"{loaded.line.name}: {len(routes):,} route{'s' * (len(routes) != 1)}, {found}"))
    return 1 if problems else 0


def _described(route: RouteRow) -> dict[str, object]:
    return {
        "name": route.name,
        "entry": route.entry,
        "exit": route.exit,
        "points": dict(route.points),
        "sections": route.sections,
        "conflicts": route.conflicts,
    }

"""`railbed conformance`."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from railbed.api.wording import count_text
from railbed.cli.options import network_option, read_replacements, replace_option
from railbed.cli.report import page_path
from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.settings import read_argument
from railbed.topologies.run.assembly import replacing
from railbed.topologies.run.hosts.choice import NetworkKind, check_network
from railbed.topologies.run.launcher import Clock
from railbed.topologies.saving import not_written, save

if TYPE_CHECKING:
    from rich.progress import Progress

    from railbed.conformance.results import Outcome
    from railbed.conformance.runner import Job

STATUS = {"pass": 0, "fail": 1, "inconclusive": 4}


@click.command()
@click.option(
    "--standard",
    "keys",
    multiple=True,
    metavar="KEY",
    help="Only this standard: ATP, VEH, FAO, MAG or HSR.",
)
@click.option(
    "--clause", "numbers", multiple=True, metavar="ID", help='Only this clause and those under it: "ATP 7.4".'
)
@click.option("--scenario", "names", multiple=True, metavar="NAME", help="Only this scenario.")
@click.option(
    "--black-box",
    is_flag=True,
    help="The built-in computers write no events and take no inner faults, like a vendor's devices.",
)
@click.option("--timing", is_flag=True, help="Only the scenarios about timeouts and restarts.")
@click.option(
    "--clock",
    type=click.Choice(["real", "virtual"]),
    help="[default: virtual; real for a command, a device or namespaces]",
)
@network_option
@click.option(
    "--speed",
    metavar="X",
    help="On the real clock.  [default: each scenario's own; 1 for a command or a device]",
)
@replace_option
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    help="Scenarios at once.  [default: one a core; 1 on the real clock]",
)
@click.option("--seed", type=click.IntRange(min=0, max=2**63 - 1), default=1, show_default=True, metavar="N")
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@click.option("--junit", metavar="FILE", help="Also write them as JUnit XML.")
@click.option("--html", metavar="FILE", help="Also write them as a page, with every check.")
@click.option("--keep", metavar="DIR", help="Keep the run folders of failed scenarios here.")
@click.option("--evidence", is_flag=True, help="Show every check, not only those that failed.")
def conformance(
    keys: tuple[str, ...],
    numbers: tuple[str, ...],
    names: tuple[str, ...],
    black_box: bool,
    timing: bool,
    clock: Clock | None,
    network: NetworkKind,
    speed: str | None,
    replacements: tuple[str, ...],
    jobs: int | None,
    seed: int,
    as_json: bool,
    junit: str | None,
    html: str | None,
    keep: str | None,
    evidence: bool,
) -> int:
    """Check the standards clause by clause."""
    from railbed.cli import conformance_text
    from railbed.conformance import catalogue, reports, runner, trial
    from railbed.conformance.results import by_clause, overall

    clauses = _chosen_clauses(keys, numbers)
    chosen = [one for one in catalogue.claiming(clauses) if one.timing or not timing]
    for name in names:
        if name not in (one.name for one in chosen):
            raise unknown("--scenario", "scenario", name, [one.name for one in chosen])
    chosen = [one for one in chosen if one.name in names or not names]
    if timing or names:
        clauses = [clause for clause in clauses if any(clause in one.claims for one in chosen)]
        if not clauses:
            raise InputError("--timing: no scenario of these clauses is about timeouts or restarts.")
    replace = read_replacements(replacements)
    equipment = replacing(replace)
    has_device = any(one.is_device for one in equipment)
    clock = clock or ("real" if has_device or network == "namespaces" else "virtual")
    check_network(network, real_clock=clock == "real")
    pace = read_argument("run.speed", speed, "--speed").value if speed else 1.0 if has_device else None
    if (jobs or 1) > 1 and any(one.external for one in equipment):
        raise InputError("--jobs: a device can be in one scenario at a time. Leave the flag out.")
    if network == "namespaces" and any(one.external and not one.command for one in equipment):
        raise InputError("--network namespaces: an external device cannot be reached from one. Leave it out.")
    trial.check(equipment, real_clock=clock == "real")
    junit_file = junit_path(junit) if junit else None
    page = page_path("--html", html) if html else None
    keep_in = _new_folder(keep) if keep else None

    started = time.monotonic()
    work = [runner.Job(one.name, clock, replace, seed, keep_in, pace, network, black_box) for one in chosen]
    outcomes = _run(work, jobs or (1 if clock == "real" else os.cpu_count() or 1))
    results = by_clause(outcomes, clauses)
    if all(result.untested for result in results):
        raise InputError(f"none of these clauses could be tested, as {results[0].untested}. Choose others.")
    if junit_file:
        save(junit_file, reports.as_junit(results, outcomes))
    if page:
        reports.write_html(page, results, {"clock": clock, "seed": str(seed), "replaced": replacements})
    if as_json:
        click.echo(reports.as_json(results))
    else:
        conformance_text.print_clauses(results, every_check=evidence or len(results) == 1)
        if black_box and not replace:
            conformance_text.print_nodes(results)
        ran = f"{count_text(len(outcomes), 'scenario')} on the {clock} clock"
        ran += ", in namespaces," * (network == "namespaces")
        click.echo(f"\n{conformance_text.totals(results)}\n{ran} in {time.monotonic() - started:.0f} s")
    return STATUS[overall(results)]


def junit_path(name: str) -> Path:
    path = Path(name)
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(
            f"--junit {name}: no file can be written there. Name a file in a folder that exists."
        )
    return path


def progress_bar() -> "Progress":
    """It is drawn only on a terminal, and goes when the work is done."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def _chosen_clauses(keys: Sequence[str], numbers: Sequence[str]) -> list[str]:
    from railbed.conformance.catalogue import all_clauses, standards

    for key in keys:
        if key.upper() not in standards():
            raise unknown("--standard", "standard", key, standards())
    clauses = [name for name in all_clauses() if not keys or name.split()[0] in map(str.upper, keys)]
    found: set[str] = set()
    for number in numbers:
        wanted = " ".join(number.upper().replace(":", " ").split())
        matching = {
            name
            for name in clauses
            for form in (name, name.split()[1])
            if f"{form}.".startswith(f"{wanted}.")
        }
        if not matching:
            raise InputError(
                f'--clause {shown(number)}: no such clause is in scope. Write it as "ATP 7.4.6"; '
                "docs/reference/clauses.md lists them."
            )
        found |= matching
    return [name for name in clauses if not numbers or name in found]


def _new_folder(name: str) -> Path:
    folder = Path(name).absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        empty = not any(folder.iterdir())
    except OSError as error:
        raise not_written(f"--keep {name}", error, "Name another folder.") from None
    if not empty:
        raise InputError(f"--keep {name}: the folder is not empty, and is left as it is. Name a new one.")
    return folder


def _run(work: Sequence["Job"], workers: int) -> list["Outcome"]:
    from railbed.cli.conformance_text import outcome_text
    from railbed.conformance.runner import run_jobs

    outcomes = []
    with progress_bar() as progress:
        console, task = progress.console, progress.add_task("scenarios", total=len(work))
        for outcome in run_jobs(work, workers):
            outcomes.append(outcome)
            progress.advance(task)
            if not outcome.passed or outcome.discarded_late_cycles or not console.is_terminal:
                console.print(f"[{len(outcomes)}/{len(work)}] {outcome_text(outcome)}")
    return outcomes

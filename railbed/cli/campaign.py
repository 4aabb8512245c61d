"""`railbed campaign`."""

import os
import signal
import sys
import time
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

import click

from railbed.topologies.errors import InputError
from railbed.topologies.hints import unknown

if TYPE_CHECKING:
    from railbed.campaigns.journal import Journal
    from railbed.campaigns.worker import Outcome

_FAILED = 1
# Between two lines of progress where there is no terminal.
_LOG_S = 30.0


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--jobs", "workers", type=click.IntRange(min=1), metavar="N", help="Runs at once.  [default: one a core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option("--case", "pattern", default="*", metavar="GLOB", help="For now, only the cases of this name.")
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="[default: runs/NAME-campaign]")
def campaign(file: Path, workers: int | None, scheduler: str | None, pattern: str, out: Path | None) -> int:
    """Make the many runs of a campaign FILE, and sum them up. Run it again to go on after an interruption."""
    from railbed.campaigns import page, pools
    from railbed.campaigns.campaign_file import read_campaign
    from railbed.campaigns.jobs import Jobs
    from railbed.campaigns.journal import PAGE, RESULTS, Journal, reproducer_name
    from railbed.campaigns.tables import write_tables

    if workers and scheduler:
        raise InputError(
            "--jobs is for this machine, and a cluster has its own workers. Leave one of the two out."
        )
    plan = read_campaign(file)
    names = [case.name for case in plan.cases]
    if not (chosen := {name for name in names if fnmatchcase(name, pattern)}):
        raise unknown("--case", "case", pattern, names)
    jobs = Jobs(plan)
    for note in jobs.notes:
        click.echo(f"note: {note}", err=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Journal((out or Path("runs") / f"{file.stem}-campaign").absolute(), jobs) as journal:
        left = (job for job in jobs if job.number not in journal.done and job.case in chosen)
        if scheduler:
            outcomes = pools.on_cluster(left, jobs.files, scheduler)
        else:
            outcomes = pools.locally(left, jobs.files, workers or os.cpu_count() or 1)
        try:
            _collect(outcomes, journal, plan.name, plan.runs)
        finally:
            results = write_tables(journal, jobs)
            page.write_page(journal.folder / PAGE, plan, results, jobs.notes)
            click.echo(page.verdict_text(plan, results))
            for outcome, seed, _ in results.failures[:10]:
                path = journal.folder / reproducer_name(outcome.number)
                click.echo(
                    f"  seed {seed}: {outcome.failure}, with {outcome.faults[0]} of its faults: {path}"
                )
            for line in page.stopping_claims(results.whole):
                click.echo(line)
            click.echo(f"results  {journal.folder / RESULTS}\npage     {journal.folder / PAGE}")
    return _FAILED if results.failures else 0


def _collect(outcomes: Iterator["Outcome"], journal: "Journal", name: str, runs: int) -> None:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    if journal.done:
        click.echo(f"{name}: going on after {len(journal.done):,} of {runs:,} runs", err=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
    )
    live, logged_s = sys.stderr.isatty(), time.monotonic()
    with Progress(
        *columns, console=Console(stderr=True), disable=not live, transient=True, speed_estimate_period=3600
    ) as bar:
        task = bar.add_task(name, total=runs, completed=len(journal.done))
        try:
            for outcome in outcomes:
                journal.add(outcome)
                text = f"{name}, {journal.failures:,} failed" if journal.failures else name
                bar.update(task, completed=len(journal.done), description=text)
                if not live and time.monotonic() - logged_s > _LOG_S:
                    logged_s = time.monotonic()
                    click.echo(f"{text}: {len(journal.done):,} of {runs:,} runs", err=True)
        finally:
            if close := getattr(outcomes, "close", None):
                close()

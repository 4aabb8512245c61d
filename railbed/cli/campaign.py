"""`railbed campaign`."""

import os
import shlex
import signal
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from railbed.topologies.errors import InputError
from railbed.topologies.input.hints import unknown

if TYPE_CHECKING:
    from railbed.campaigns.jobs import Jobs, Run
    from railbed.campaigns.journal import Journal
    from railbed.campaigns.outcome import Outcome
    from railbed.campaigns.pools import Task

    _Pool = Callable[[Iterable[Task]], Generator[Outcome, None, None]]

_FAILED, _INCONCLUSIVE = 1, 4
_MOST_LISTED = 10


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--jobs", "workers", type=click.IntRange(min=1), metavar="N", help="Runs at once.  [default: one a core]"
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
@click.option("--case", "pattern", default="*", metavar="GLOB", help="For now, only the cases of this name.")
@click.option("--seeds", metavar="FROM..TO", help="For now, only these seeds, the file's or others.")
@click.option("--no-shrink", is_flag=True, help="For now, leave each failure with all its faults.")
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="[default: runs/NAME-campaign]")
def campaign(
    file: Path,
    workers: int | None,
    scheduler: str | None,
    pattern: str,
    seeds: str | None,
    no_shrink: bool,
    out: Path | None,
) -> int:
    """Make the many runs of a campaign FILE, and sum them up. Run it again to go on after an interruption."""
    from railbed.campaigns import pools
    from railbed.campaigns.campaign_file import read_campaign, with_seeds
    from railbed.campaigns.jobs import Jobs
    from railbed.campaigns.journal import Journal
    from railbed.campaigns.tables import check_columns

    if workers and scheduler:
        raise InputError(
            "--jobs is for this machine, and a cluster has its own workers. Leave one of the two out."
        )
    plan = read_campaign(file) if seeds is None else with_seeds(read_campaign(file), seeds)
    check_columns(plan)
    names = [case.name for case in plan.cases]
    if not (cases := {name for name in names if name == pattern or fnmatchcase(name, pattern)}):
        raise unknown("--case", "case", pattern, names)
    chosen_seeds = plan.asked_seeds or plan.seeds
    jobs = Jobs(plan)
    for note in jobs.notes:
        _say(f"note: {note}")
    chosen = [run for run in jobs.runs() if run.case.name in cases and run.seed in chosen_seeds]
    if scheduler:
        pool = partial(pools.on_cluster, files=jobs.files, scheduler=scheduler, say=_say)
    else:
        pool = partial(pools.locally, files=jobs.files, workers=workers or os.cpu_count() or 1)
    ended_by, status = signal.SIGINT, 0

    def terminated(*_: object) -> None:
        nonlocal ended_by
        ended_by = signal.SIGTERM
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, terminated)
    folder = out or Path("runs") / f"{file.stem.removesuffix('.campaign')}-campaign"
    with Journal(folder.absolute(), jobs) as journal:
        try:
            _make_runs(pool, jobs, chosen, journal)
            if not no_shrink:
                _shrink_failures(pool, jobs, chosen, journal)
        except KeyboardInterrupt:
            status = 128 + ended_by
            _say("Interrupted. Run the same command again to go on.")
        finally:
            click.echo("\n".join(_sum_up(jobs, journal)))
    outcomes = journal.outcomes.values()
    if any(outcome.failure for outcome in outcomes):
        return _FAILED
    return status or (_INCONCLUSIVE if any(outcome.inconclusive for outcome in outcomes) else 0)


def _say(text: str) -> None:
    click.echo(text, err=True)


def _make_runs(pool: "_Pool", jobs: "Jobs", chosen: list["Run"], journal: "Journal") -> None:
    from railbed.campaigns.progress import progress
    from railbed.campaigns.worker import carry_out

    name, left = jobs.campaign.name, [run for run in chosen if run.number not in journal.outcomes]
    if not left:
        # Or whoever has mended something would take the old verdict for a new one.
        _say(f"{name}: these runs were made before. To make them anew, delete {journal.folder}")
        return
    if done := len(chosen) - len(left):
        _say(f"{name}: going on after {done:,} of {len(chosen):,} runs")
    tasks = (partial(carry_out, jobs.job(run)) for run in left)
    with progress(name, done, len(chosen)) as count, closing(pool(tasks)) as outcomes:
        for outcome in outcomes:
            journal.add(outcome)
            count(outcome.failure and f"run {outcome.number} failed: {outcome.failure}, {outcome.detail}")


def _shrink_failures(pool: "_Pool", jobs: "Jobs", chosen: list["Run"], journal: "Journal") -> None:
    from railbed.campaigns.progress import progress
    from railbed.campaigns.worker import shrunk

    if not (left := [run for run in chosen if journal.outcomes[run.number].is_to_shrink]):
        return
    _sum_up(jobs, journal)
    _say(
        f"The results are in {journal.folder}. Shrinking {len(left):,} failure{'s' * (len(left) > 1)} "
        "takes several runs for each fault, and Ctrl-C leaves it for later."
    )
    tasks = (partial(shrunk, jobs.job(run), journal.outcomes[run.number]) for run in left)
    with progress("shrinking", 0, len(left)) as count, closing(pool(tasks)) as outcomes:
        for outcome in outcomes:
            journal.add(outcome)
            count("")


def _sum_up(jobs: "Jobs", journal: "Journal") -> list[str]:
    """Writes the tables and the page, and returns what to tell of them."""
    from railbed.campaigns import page, reproducers
    from railbed.campaigns.journal import PAGE, RESULTS
    from railbed.campaigns.tables import write_tables

    results = write_tables(journal, jobs)
    page.write_page(journal.folder / PAGE, jobs, results)
    lines = [page.verdict_text(jobs.campaign, results)]
    for outcome, seed, labels in results.failures[:_MOST_LISTED]:
        path = shlex.quote(str(journal.folder / reproducers.failing_name(outcome)))
        faults = "not yet shrunk" if outcome.is_to_shrink else f"with {outcome.faults[0]} of its faults"
        lines.append(f"  {page.run_text(seed, labels)}: {outcome.failure}, {faults}")
        lines.append(f"    {reproducers.command(outcome, path)}")
    for outcome, seed, labels in results.inconclusive[:_MOST_LISTED]:
        lines.append(f"  {page.run_text(seed, labels)}: inconclusive, as {outcome.detail}")
    return [
        *lines,
        *page.stopping_claims(results),
        f"results  {journal.folder / RESULTS}",
        f"page     {journal.folder / PAGE}",
    ]

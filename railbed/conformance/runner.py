"""Runs scenarios, side by side if asked, and sums their checks up by clause."""

import json
import multiprocessing
import shutil
import signal
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import trio

import railbed
from railbed.conformance.bench import Bench, Check, Scenario, stopped_by
from railbed.conformance.catalogue import scenarios
from railbed.conformance.results import Outcome
from railbed.conformance.trial import Trial
from railbed.web.report.hook import report_on

_SLOWER = 3


@dataclass(frozen=True)
class Job:
    scenario: str
    clock: Literal["real", "virtual"] = "virtual"
    replace: Mapping[str, type | str] | None = None
    seed: int = 1
    # Where the run folders of a scenario that fails are kept.
    keep_in: Path | None = None
    # On the real clock, in place of the scenario's own.
    speed: float | None = None
    network: Literal["loopback", "namespaces"] = "loopback"
    black_box: bool = False


def run_job(job: Job) -> Outcome:
    scenario = scenarios()[job.scenario]
    first = _attempt(job, replace(scenario, speed=job.speed or scenario.speed))
    # A speed that was given may be the only one at which a device works.
    if first.passed or not first.late_cycles or job.speed:
        return first
    # What was measured may be the machine's doing. A fault of the node shows again with time to spare.
    if first.kept:
        shutil.rmtree(first.kept)
    second = _attempt(job, replace(scenario, speed=scenario.speed / _SLOWER))
    return second._replace(wall_s=first.wall_s + second.wall_s, discarded_late_cycles=first.late_cycles)


def _attempt(job: Job, scenario: Scenario) -> Outcome:
    with tempfile.TemporaryDirectory(prefix="railbed-", ignore_cleanup_errors=True) as name:
        outcome = play(job, scenario, Path(name))
        if job.keep_in and not outcome.passed:
            kept = shutil.copytree(name, job.keep_in / job.scenario, dirs_exist_ok=True)
            outcome = outcome._replace(kept=Path(kept))
            for events in Path(kept).glob("run-*/events.jsonl"):
                report_on(events.parent)
        return outcome


def play(job: Job, scenario: Scenario, folder: Path) -> Outcome:
    """Once, with its run folders in this one."""
    started, trial = time.monotonic(), Trial(job.replace or {}, black_box=job.black_box)
    checks, untested = _checks(scenario, Bench(scenario, job.clock, trial, folder, job.seed, job.network))
    summaries = [json.loads(path.read_bytes()) for path in sorted(folder.glob("run-*/summary.json"))]
    return Outcome(
        job.scenario,
        checks,
        wall_s=time.monotonic() - started,
        kept=None,
        late_cycles=sum(summary["cycles"]["late"] for summary in summaries),
        untested=untested,
        doubts=() if untested else tuple(reason for one in summaries for reason in one["reasons"]),
        computers=frozenset(trial.computers),
        opened=frozenset(trial.opened),
    )


def _checks(scenario: Scenario, bench: Bench) -> tuple[dict[str, list[Check]], str]:
    """The checks by clause, and if there are none, why the scenario says nothing of the user's node."""
    failure = None
    try:
        trio.run(scenario.body, bench)
    except railbed.HostError:
        # The machine's fault says nothing about any clause.
        raise
    except Exception as error:
        failure = error
        bench.break_off(error)
    if untested := bench.trial.untested(failure):
        return {name: [] for name in scenario.claims}, untested
    checks = {name: clause.checks for name, clause in bench.clauses.items() if clause.checks}
    for name in scenario.claims:
        if silent := bench.trial.silent:
            checks.setdefault(name, []).append(Check(silent, "silent", "must be heard", False))
        if isinstance(failure, railbed.ViolationError):
            # Whatever else was shown, it was not shown on a safe railway.
            checks.setdefault(name, []).append(
                Check("the run", stopped_by(failure), "must have no violation", False)
            )
        elif name not in checks:
            cause = f"not reached: {stopped_by(failure)}" if failure else "not reached"
            checks[name] = [Check.broken_off(cause)]
    if failure and all(check.passed for found in checks.values() for check in found):
        # It broke after its last check, and no clause may pass on a run that broke.
        broke = Check.broken_off(stopped_by(failure))
        checks = {name: [*found, broke] for name, found in checks.items()}
    return checks, ""


def run_jobs(jobs: Sequence[Job], workers: int) -> Iterator[Outcome]:
    """As each ends."""
    if workers == 1 or len(jobs) <= 1:
        yield from map(run_job, jobs)
        return
    # Ctrl-C reaches the workers too. They leave it to this process, which lets no new scenario begin.
    pool = ProcessPoolExecutor(
        min(workers, len(jobs)),
        multiprocessing.get_context("spawn"),
        signal.signal,
        (signal.SIGINT, signal.SIG_IGN),
    )
    try:
        for future in as_completed([pool.submit(run_job, job) for job in jobs]):
            yield future.result()
    except BrokenProcessPool:
        raise railbed.HostError(
            "a process that was running scenarios died. Try again with --jobs 1."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)

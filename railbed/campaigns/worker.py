"""Carries out one job, or shrinks one that failed. This is all that runs on a worker."""

import hashlib
import math
import statistics
import sys
import tempfile
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import msgspec
import trio
from msgspec.structs import replace

import railbed
from railbed.campaigns.jobs import Files, Job, unpack
from railbed.campaigns.outcome import NO_RECOVERY, WINDOWS_M, Outcome
from railbed.campaigns.reproducers import Table, reproducers, topology_text
from railbed.campaigns.shrinking import shrink
from railbed.topologies.faults.recovery import is_back_in_service
from railbed.topologies.faults.storm import storm
from railbed.topologies.input.documents import flag_table
from railbed.topologies.input.loader import load
from railbed.topologies.run.assembly import build
from railbed.topologies.saving import make_folder, save

# Modules belong to the process, and a cluster's worker may have several threads.
_ONE_JOB = threading.Lock()
_TWINS: dict[bytes, dict[str, list[float]]] = {}
_MOST_TWINS = 64


def carry_out(job: Job, files: Files) -> Outcome:
    with _unpacked(files) as folder:
        faults = _faults(job, folder)
        outcome, arrivals = _run(job, folder, faults)
        if outcome.failure:
            return replace(
                outcome,
                reproducers=_reproducers(job, folder, faults, outcome),
                faults=(len(faults), len(faults)),
                is_to_shrink=bool(faults),
            )
        if job.compare and not outcome.inconclusive:
            undisturbed = _undisturbed(job, folder, files)
            return replace(outcome, delay_s=_delay_s(arrivals, undisturbed, outcome.duration_s))
        return outcome


def shrunk(job: Job, outcome: Outcome, files: Files) -> Outcome:
    """The same outcome, with files that have only the faults that its failure needs."""
    with _unpacked(files) as folder:
        faults = _faults(job, folder)
        failed = [(faults, outcome)]

        def fails(some: list[Table]) -> bool:
            tried = _run(job, folder, some)[0]
            if tried.failure == outcome.failure:
                failed.append((some, tried))
            return tried.failure == outcome.failure

        fewest = shrink(faults, fails)
        last = next(tried for some, tried in failed if some == fewest)
        return replace(
            outcome,
            reproducers=_reproducers(job, folder, fewest, last),
            faults=(len(fewest), len(faults)),
            is_to_shrink=False,
        )


def _faults(job: Job, folder: Path) -> list[Table]:
    faults: list[Table] = list(job.document["fault"])
    if spell := job.storm:
        system = build(load(_written(folder, job.document, [])), real_clock=False)
        # Cases that are much alike should not all meet the same weather.
        seed = f"{job.seed}/{job.case}"
        faults += map(
            flag_table, storm(system, seed, count=spell.faults, from_s=spell.from_s, to_s=spell.to_s)
        )
    return faults


def _reproducers(job: Job, folder: Path, faults: list[Table], outcome: Outcome) -> dict[str, str]:
    return reproducers(job, faults, outcome, load(_written(folder, job.document, [])).run.duration_s)


@contextmanager
def _unpacked(files: Files) -> Iterator[Path]:
    """A user's module is imported anew for each job, so that no result hangs on the jobs before it."""
    with _ONE_JOB, tempfile.TemporaryDirectory(prefix="railbed-") as temporary:
        folder = Path(temporary).resolve()
        unpack(files, folder)
        modules, path = [folder / name for name in files if name.endswith(".py")], sys.path[:]
        # Before the originals, which a worker on this machine can see too.
        sys.path[:0] = [str(module.parent) for module in modules]
        try:
            yield folder
        finally:
            sys.path[:] = path
            for module in modules:
                sys.modules.pop(module.stem, None)


def _written(folder: Path, document: Table, faults: list[Table]) -> Path:
    path = folder / "topology.toml"
    make_folder(path.parent)
    save(path, topology_text(document, faults))
    return path


def _run(job: Job, folder: Path, faults: list[Table]) -> tuple[Outcome, dict[str, list[float]]]:
    """With the times of each train's station stops."""
    path, out = _written(folder, job.document, faults), folder / "run"
    failure = detail = ""
    recovery_s, reasons = None, []
    try:
        recovery_s = trio.run(_drive, path, out, job.recovery_s)
    except railbed.ViolationError as error:
        first = error.violations[0]
        failure, detail = first["kind"], f"{first.get('train', 'the line')} at {first['t']:.1f} s"
    except railbed.NodeCrashed as error:
        failure, detail = "crash", f"{error.node}: {str(error).strip().splitlines()[-1]}"
    except _NoRecovery as error:
        failure, detail = NO_RECOVERY, str(error)
    except railbed.Inconclusive as error:
        reasons = error.reasons
        # A reason names its fault by the file that it is in, which is soon gone.
        detail = "; ".join(reasons).replace(f"{path}, ", "")
    summary = railbed.Result(out).summary
    # A node that crashes as it is made leaves nothing to count.
    if "events" not in summary:
        return Outcome(number=job.number, failure=failure, detail=detail), {}
    errors_m, missed = [stop["error_m"] for stop in summary["stops"]], summary["events"].get("missed_stop", 0)
    near, far = (missed + sum(abs(error_m) > window_m for error_m in errors_m) for window_m in WINDOWS_M)
    arrivals: dict[str, list[float]] = {}
    for stop in summary["stops"]:
        arrivals.setdefault(stop["train"], []).append(stop["t"])
    outcome = Outcome(
        number=job.number,
        failure=failure,
        detail=detail,
        inconclusive=bool(reasons),
        duration_s=summary["duration_s"],
        train_hours=len(summary["trains"]) * summary["duration_s"] / 3600,
        distance_km=sum(train["distance_m"] for train in summary["trains"].values()) / 1000,
        stops=len(errors_m) + missed,
        stops_beyond=(near, far),
        worst_stop_m=max(map(abs, errors_m), default=None),
        stop_errors_cm=dict(sorted(Counter(round(100 * error_m) for error_m in errors_m).items())),
        emergency_brakes=sum(summary["emergency_brakes"].values()),
        recovery_s=recovery_s,
    )
    return outcome, arrivals


def _undisturbed(job: Job, folder: Path, files: Files) -> dict[str, list[float]]:
    """The points of a sweep over faults all have the same twin, and come one after another."""
    topology = topology_text(job.document, [])
    key = hashlib.sha256(msgspec.msgpack.encode((topology, job.recovery_s, files))).digest()
    if key not in _TWINS:
        if len(_TWINS) >= _MOST_TWINS:
            _TWINS.clear()
        _TWINS[key] = _run(job, folder, [])[1]
    return _TWINS[key]


class _NoRecovery(Exception):
    pass


async def _drive(path: Path, out: Path, recovery_s: float | None) -> float | None:
    """Until the end or the first violation. Returns how long service then took to come back."""
    topology = load(path)
    waiting, duration_s = set(topology.train_names), topology.run.duration_s
    async with railbed.launch(path, clock="virtual", capture=False, report=False, out=out) as line:
        # This only waits for the end, so a fault is no reason for it to show no movement.
        line._launcher.is_scripted = False
        try:
            await line.never("violation", within=duration_s)
            if recovery_s is None:
                return None
            async with trio.open_nursery() as nursery:
                nursery.start_soon(_end_on_violation, line, recovery_s, nursery.cancel_scope)
                while waiting:
                    stop = await line.until("stopped", within=math.inf)
                    train = stop["train"]
                    if is_back_in_service(topology, train, stop["error_m"], *_level_and_mode(line, train)):
                        waiting.discard(train)
                nursery.cancel_scope.cancel()
        except railbed.UnexpectedEvent:
            return None
        # Within the block, as this is a failure even of a run that is inconclusive.
        if waiting and not line.events("violation"):
            raise _NoRecovery(
                f"{', '.join(sorted(waiting))} made no precise stop as usual in the {recovery_s:g} s "
                "after the faults"
            )
    return round(line.now - duration_s, 1)


def _level_and_mode(line: railbed.Line, train: str) -> tuple[str, str]:
    last = {"level": "INTERLOCKING", "mode": "RM"}
    for event in line.events(train=train):
        # A high-speed train's other cab sleeps.
        if event["event"] in last and event["to"] != "SL":
            last[event["event"]] = event["to"]
    return last["level"], last["mode"]


async def _end_on_violation(line: railbed.Line, within_s: float, scope: trio.CancelScope) -> None:
    with suppress(railbed.EventTimeout):
        await line.until("violation", within=within_s)
    scope.cancel()


def _delay_s(
    arrivals: dict[str, list[float]], undisturbed: dict[str, list[float]], end_s: float
) -> float | None:
    """How late a train was at its last stop, or is already for its next, on average."""
    delays_s = []
    for train, due_s in undisturbed.items():
        made_s = arrivals.get(train, [])[: len(due_s)]
        late_s = [made_s[-1] - due_s[len(made_s) - 1]] if made_s else []
        # Or a train that never left would count as punctual.
        late_s += [end_s - next_s for next_s in due_s[len(made_s) :]]
        delays_s.append(max(late_s))
    return round(statistics.fmean(delays_s), 2) if delays_s else None

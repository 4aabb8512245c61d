"""Carries out one job, and shrinks it if it fails. This is all that runs on a worker."""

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
from typing import Any

import msgspec
import tomli_w
import trio
from msgspec import Struct
from msgspec.structs import replace

import railbed
from railbed.campaigns.jobs import Files, Job, unpack
from railbed.campaigns.shrinking import shrink
from railbed.topologies.documents import flag_table
from railbed.topologies.loader import load
from railbed.topologies.service import is_back_in_service
from railbed.topologies.storm import storm
from railbed.topologies.system import build

# The two windows of GB/T 46097 7.4.4.3.
WINDOWS_M = (0.3, 0.5)
_Table = dict[str, Any]
# Modules belong to the process, and a cluster's worker may have several threads.
_ONE_JOB = threading.Lock()
_TWINS: dict[bytes, dict[str, list[float]]] = {}
_MOST_TWINS = 64


class Outcome(Struct, frozen=True, kw_only=True):
    number: int = 0
    # The kind of the first violation, "crash" or "no_recovery". Empty for a run that passed.
    failure: str = ""
    detail: str = ""
    duration_s: float = 0.0
    train_hours: float = 0.0
    distance_km: float = 0.0
    stops: int = 0
    # A stop that is missed altogether is beyond both.
    stops_beyond: tuple[int, int] = (0, 0)
    worst_stop_m: float = 0.0
    # By centimetre: how many stops were that far past the mark.
    stop_errors_cm: dict[int, int] = {}
    emergency_brakes: int = 0
    recovery_s: float | None = None
    delay_s: float | None = None
    # For a failure: a topology file that repeats it, and how many faults that has of how many.
    reproducer: str = ""
    faults: tuple[int, int] = (0, 0)


def carry_out(job: Job, files: Files) -> Outcome:
    with _unpacked(files) as folder:
        faults: list[_Table] = list(job.document["fault"])
        if spell := job.storm:
            system = build(load(_written(folder, job.document, [])), real_clock=False)
            # Cases that are much alike should not all meet the same weather.
            seed = f"{job.seed}/{job.case}"
            faults += map(
                flag_table, storm(system, seed, count=spell.faults, from_s=spell.from_s, to_s=spell.to_s)
            )
        outcome, arrivals = _run(job, folder, faults)
        if job.compare and not outcome.failure:
            undisturbed = _undisturbed(job, folder, files)
            outcome = replace(outcome, delay_s=_delay_s(arrivals, undisturbed, outcome.duration_s))
        if outcome.failure:
            outcome = _shrunk(job, folder, faults, outcome)
        return replace(outcome, number=job.number)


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


def _written(folder: Path, document: _Table, faults: list[_Table]) -> Path:
    path = folder / "topology.toml"
    path.write_text(_text(document, faults), encoding="utf-8")
    return path


def _text(document: _Table, faults: list[_Table]) -> str:
    tables = "".join(f"\n[[fault]]\n{tomli_w.dumps(table)}" for table in faults)
    return tomli_w.dumps({key: value for key, value in document.items() if key != "fault"}) + tables


def _run(job: Job, folder: Path, faults: list[_Table]) -> tuple[Outcome, dict[str, list[float]]]:
    """With the times of each train's station stops."""
    path, out = _written(folder, job.document, faults), folder / "run"
    failure = detail = ""
    recovery_s = None
    try:
        recovery_s = trio.run(_drive, path, out, job.recovery_s)
    except railbed.ViolationError as error:
        first = error.violations[0]
        failure, detail = first["kind"], f"{first.get('train', 'the line')} at {first['t']:.1f} s"
    except railbed.NodeCrashed as error:
        failure, detail = "crash", f"{error.node}: {str(error).strip().splitlines()[-1]}"
    except _NoRecovery as error:
        failure, detail = "no_recovery", str(error)
    summary = railbed.Result(out).summary
    errors_m, missed = [stop["error_m"] for stop in summary["stops"]], summary["events"].get("missed_stop", 0)
    near, far = (missed + sum(abs(error_m) > window_m for error_m in errors_m) for window_m in WINDOWS_M)
    arrivals: dict[str, list[float]] = {}
    for stop in summary["stops"]:
        arrivals.setdefault(stop["train"], []).append(stop["t"])
    outcome = Outcome(
        failure=failure,
        detail=detail,
        duration_s=summary["duration_s"],
        train_hours=len(summary["trains"]) * summary["duration_s"] / 3600,
        distance_km=sum(train["distance_m"] for train in summary["trains"].values()) / 1000,
        stops=len(errors_m) + missed,
        stops_beyond=(near, far),
        worst_stop_m=max(map(abs, errors_m), default=0.0),
        stop_errors_cm=dict(sorted(Counter(round(100 * error_m) for error_m in errors_m).items())),
        emergency_brakes=sum(summary["emergency_brakes"].values()),
        recovery_s=recovery_s,
    )
    return outcome, arrivals


def _undisturbed(job: Job, folder: Path, files: Files) -> dict[str, list[float]]:
    """The points of a sweep over faults all have the same twin, and come one after another."""
    key = hashlib.sha256(msgspec.msgpack.encode((_text(job.document, []), job.recovery_s, files))).digest()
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
            pass
    if waiting:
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


def _shrunk(job: Job, folder: Path, faults: list[_Table], outcome: Outcome) -> Outcome:
    fewest = shrink(faults, lambda some: _run(job, folder, some)[0].failure == outcome.failure)
    last = _run(job, folder, fewest)[0]
    document = job.document | {
        "run": job.document["run"] | {"duration": f"{math.ceil(last.duration_s) + 5} s"}
    }
    detail = "".join(filter(str.isprintable, last.detail))
    comment = f"# Run {job.number} of a campaign: {last.failure}, {detail}\n"
    comment += "# Repeat it with: railbed run FILE --clock virtual\n"
    return replace(outcome, reproducer=comment + _text(document, fewest), faults=(len(fewest), len(faults)))

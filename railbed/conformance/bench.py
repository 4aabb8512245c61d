"""What a scenario works with: a way to launch a small line, and a record of its checks."""

import csv
import json
import math
import traceback
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import railbed
from railbed.conformance.outside import OutsideLine
from railbed.conformance.trial import Trial
from railbed.topologies.errors import BeyondReach

# How a measured NaN reads.
NEVER_SEEN = "never seen"


Body = Callable[["Bench"], Awaitable[None]]


@dataclass(frozen=True)
class Scenario:
    name: str
    description: str
    # As "ATP 7.4.6".
    claims: tuple[str, ...]
    body: Body
    # It is about timeouts or restarts, which real processes and sockets could get wrong in their own way.
    timing: bool
    # Emulated seconds to a second on the real clock.
    speed: float


class Check(NamedTuple):
    what: str
    measured: str
    # Empty for a statement that must simply hold.
    limit: str
    passed: bool

    def __str__(self) -> str:
        return f"{self.what}: {self.measured}" + (f" ({self.limit})" if self.limit else "")

    @classmethod
    def broken_off(cls, cause: str) -> "Check":
        return cls("the scenario", cause, "must run to its end", False)


@dataclass
class Clause:
    """The checks of one clause in one scenario. A check that fails is recorded, and the scenario goes on."""

    name: str
    checks: list[Check] = field(default_factory=list)
    # Other clauses that the same observations bear on.
    also: Sequence["Clause"] = ()

    def record(self, check: Check) -> None:
        for clause in (self, *self.also):
            clause.checks.append(check)

    def at_most(self, what: str, measured: float, limit: float, unit: str = "") -> None:
        self._compare(what, measured, unit, "at most {}", [limit], measured <= limit)

    def at_least(self, what: str, measured: float, limit: float, unit: str = "") -> None:
        self._compare(what, measured, unit, "at least {}", [limit], measured >= limit)

    def between(self, what: str, measured: float, low: float, high: float, unit: str = "") -> None:
        self._compare(what, measured, unit, "{} to {}", [low, high], low <= measured <= high)

    def within_s(self, what: str, delay_s: float, limit_s: float) -> None:
        """From one thing until another, which may come neither before it nor too late."""
        self.between(what, delay_s, 0, limit_s, "s")

    def true(self, what: str, holds: object) -> None:
        """`what` is a statement, which must hold."""
        self.equal(what, bool(holds), True)

    def equal(self, what: str, measured: object, expected: object) -> None:
        if isinstance(measured, tuple) or isinstance(expected, tuple):
            raise TypeError(f'"{what}" compares a tuple. Give each fact a check of its own.')
        limit = "" if expected is True else f"must be {_shown(expected)}"
        self.record(Check(what, _shown(measured), limit, measured == expected))

    def _compare(
        self, what: str, measured: float, unit: str, form: str, bounds: Sequence[float], passed: bool
    ) -> None:
        limit = f"{form.format(*map(_figure, bounds))} {unit}".rstrip()
        if any(map(math.isnan, bounds)):
            limit = f"its limit depends on something {NEVER_SEEN}"
        self.record(Check(what, _figure(measured, unit), limit, passed))


def clause_names(*listed: str) -> list[str]:
    """Each is a standard's key and one or more numbers, as "ATP 7.4.6 7.5"."""
    return [f"{key} {number}" for key, *numbers in map(str.split, listed) for number in numbers]


class Sample(NamedTuple):
    """A row of trains.csv."""

    t: float
    head_m: float
    tail_m: float
    speed_mps: float
    accel_mps2: float


class Bench:
    def __init__(
        self,
        scenario: Scenario,
        clock: Literal["real", "virtual"],
        trial: Trial,
        folder: Path,
        seed: int,
        network: Literal["loopback", "namespaces"] = "loopback",
    ) -> None:
        self.clock = clock
        # By name: those whose block has ended, well or badly, and those that are checked with no block.
        self.clauses: dict[str, Clause] = {}
        self._unfinished: dict[str, Clause] = {}
        self._scenario = scenario
        self._folder = folder
        self._seed = seed
        self._network = network
        self._launches = 0
        self.trial = trial

    @contextmanager
    def clause(self, *listed: str) -> Iterator[Clause]:
        """The part of the scenario that checks some clauses. If it raises, they fail with that error."""
        names = clause_names(*listed)
        for name in names:
            self._require_unchecked(name)
        clause = Clause(", ".join(names))
        try:
            yield clause
        except BeyondReach:
            raise
        except Exception as error:
            clause.record(Check.broken_off(stopped_by(error)))
            raise
        else:
            if not clause.checks:
                raise ValueError(f"{self._scenario.name} claims {clause.name}, and checks nothing for it")
        finally:
            self.clauses |= {name: Clause(name, [*clause.checks]) for name in names}

    def __getitem__(self, numbers: str) -> Clause:
        """Clauses of the scenario's standard, as "7.4 7.5", whose checks are spread over the whole of it."""
        standard = self._scenario.claims[0].split()[0]
        first, *others = map(self._unfinished_clause, clause_names(f"{standard} {numbers}"))
        return Clause(first.name, first.checks, others)

    def _unfinished_clause(self, name: str) -> Clause:
        if name not in self._unfinished:
            self._require_unchecked(name)
            self.clauses[name] = self._unfinished[name] = Clause(name)
        return self._unfinished[name]

    def _require_unchecked(self, name: str) -> None:
        if name not in self._scenario.claims or name in self.clauses:
            raise ValueError(f"{self._scenario.name} does not claim {name}, or checks it in two places")

    def break_off(self, error: Exception) -> None:
        """A clause with no block may have had checks to come, so it cannot pass."""
        for clause in self._unfinished.values():
            clause.record(Check.broken_off(stopped_by(error)))

    @asynccontextmanager
    async def launch(
        self,
        stations: Sequence[float] = (0, 700),
        *,
        limits: Sequence[tuple[float, float]] = ((0, 70),),
        gradients: Sequence[tuple[float, float]] = ((0, 0),),
        trains: int = 1,
        settings: Mapping[str, object] | None = None,
        faults: Sequence[str] = (),
        stretches: Mapping[str, Sequence[tuple[float, float]]] | None = None,
        capture: bool = True,
        tables: str = "",
    ) -> AsyncIterator["railbed.Line"]:
        """A line with stations S1, S2, ... at these chainages. Dwell and headway are short, to save time.

        `tables` are more of the topology, such as its branches.
        """
        self._launches += 1
        topology = self._folder / f"line-{self._launches}.toml"
        rows = {
            "stations": [
                f"{{ name = {json.dumps(f'S{n}')}, at_m = {at} }}" for n, at in enumerate(stations, 1)
            ],
            "speed_limits": [f"{{ from_m = {at}, kmh = {kmh} }}" for at, kmh in limits],
            "gradients": [f"{{ from_m = {at}, permille = {slope} }}" for at, slope in gradients],
        }
        for table, spans in (stretches or {}).items():
            rows[table] = [f"{{ from_m = {from_m}, to_m = {to_m} }}" for from_m, to_m in spans]
        line_rows = "".join(f"{key} = [{', '.join(cells)}]\n" for key, cells in rows.items())
        topology.write_text(f"format = 1\n[line]\n{line_rows}{tables}", encoding="utf-8")
        settings = {"fleet.dwell": 10, "fleet.headway": 20, **(settings or {})}
        settings["run.computer_events"] = not self.trial.black_box
        replace = self.trial.place_on(topology, trains, settings)
        # A line without the node under test is worth nobody's wait.
        clock = self.clock if replace or not self.trial.replace else "virtual"
        launch = railbed.launch(
            topology,
            clock=clock,
            network=self._network if clock == "real" else "loopback",
            speed=self._scenario.speed,
            seed=self._seed,
            trains=trains,
            settings=settings,
            faults=faults,
            replace=replace,
            capture=capture,
            # The runner writes one for each folder that it keeps.
            report=False,
            out=self._folder / f"run-{self._launches}",
        )
        # The scenario goes on, and the runner finds the reasons in the run's summary.
        with suppress(railbed.Inconclusive):
            async with launch as line:
                try:
                    yield OutsideLine(line)
                finally:
                    self.trial.review(line)

    def samples(self, line: "railbed.Line", train: str = "T1") -> list[Sample]:
        """What the train has really done so far."""
        # Reading the events makes a running line write out what it has buffered.
        line.events("violation")
        with open(line.folder / "trains.csv", newline="", encoding="utf-8") as file:
            rows = [row for row in csv.reader(file) if row[1] == train]
        return [Sample(float(row[0]), *map(float, row[2:6])) for row in rows]


def stopped_by(error: BaseException) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip()]
    if isinstance(error, railbed.NodeCrashed):
        return f"{error.node} crashed: {lines[-1]}"
    if isinstance(error, railbed.ViolationError):
        return "the referee saw " + "; ".join(f"{v['kind']} at {v['t']:.1f} s" for v in error.violations[:3])
    if isinstance(error, IndexError | ZeroDivisionError):
        place = traceback.extract_tb(error.__traceback__)[-1]
        return f"never saw what it was to measure at {Path(place.filename).name}, line {place.lineno}"
    return (
        lines[0]
        if isinstance(error, AssertionError) and lines
        else f"{type(error).__name__}: {' '.join(lines[:1])}"
    )


def _figure(number: float, unit: str = "") -> str:
    if math.isnan(number):
        return NEVER_SEEN
    if math.isinf(number):
        return "unbounded"
    # Adding zero turns -0.0 into 0.0.
    return f"{round(number, 3) + 0:g} {unit}".rstrip()


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None:
        return "none"
    if isinstance(value, float):
        return _figure(value)
    if isinstance(value, set | frozenset):
        value = sorted(map(_shown, value))
    if isinstance(value, list | tuple):
        return ", ".join(map(_shown, value)) or "none"
    return str(getattr(value, "name", value))

"""The Python API: `launch` for async scripts and tests, and `run` for plain ones."""

import json
import math
import os
import shutil
import tempfile
import weakref
from collections.abc import AsyncIterator, Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

import msgspec
import trio

from railbed.api import harness, waits
from railbed.api.crew import Crew
from railbed.api.dispatcher import Dispatcher
from railbed.api.driver import Driver
from railbed.api.failures import Inconclusive, ViolationError
from railbed.api.faults import Fault, Link, NodeHandle, require_running, start_fault
from railbed.api.live_capture import LiveCapture
from railbed.api.operating import Operators, screen_from
from railbed.api.waits import Predicate, Sought, matches
from railbed.api.wording import violation_text
from railbed.captures.capture import Capture
from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.plant.body import Body
from railbed.nodes.track.graph import Track
from railbed.topologies.errors import InputError
from railbed.topologies.events.cast import Cast, cast_in
from railbed.topologies.events.check import check_event
from railbed.topologies.input.hints import shown, unknown
from railbed.topologies.input.loader import load
from railbed.topologies.input.units import parse_duration_s
from railbed.topologies.run import file_names
from railbed.topologies.run.assembly import build
from railbed.topologies.run.launcher import Launcher, Options
from railbed.topologies.run.network import Network, build_network
from railbed.topologies.run.rotation import parts
from railbed.topologies.run.system import System
from railbed.web.report.hook import report_on, report_on_failure

Duration = float | str
Source = str | Path | Network

_EVENTS_SHOWN = 12
# The loader checks the other keywords.
_KEYWORD_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    "faults": ((Iterable,), 'a list, such as ["cut T1.radio at=40s"]'),
    "settings": ((Iterable,), 'a dict, such as {"fleet.headway": "90 s"}'),
    "replace": ((Mapping,), 'a dict, such as {"T1.ato": MyAto}'),
    "processors": ((list, tuple), "a list of structlog processors"),
    "capture": ((bool,), "True or False"),
    "report": ((bool,), "True or False"),
    "out": ((str, os.PathLike), "a folder's path"),
}


class Settings(TypedDict, total=False):
    """The keywords of `launch` and `run`. All but `processors` are flags of `railbed run` too."""

    clock: Literal["real", "virtual"]
    network: Literal["loopback", "namespaces"]
    speed: float
    trains: int
    line: str | Path
    stock: str | Path
    timetable: str | Path
    seed: int
    faults: Sequence[str]
    settings: Mapping[str, object]
    replace: Mapping[str, type | str | Mapping[str, object]]
    processes: int
    capture: bool
    report: bool
    out: str | Path
    processors: Sequence[Callable[..., Any]]


@dataclass(frozen=True)
class TrainState:
    """Ground truth, as in trains.csv."""

    t: float
    head_m: float
    tail_m: float
    speed_mps: float
    accel_mps2: float
    # The ids of the segments that `head_m` and `tail_m` are on, and the direction on the first: 1 is up.
    segment: int = 0
    tail_segment: int = 0
    direction: int = 1


def _at_the_start(vehicle: Any) -> VehicleTruth:
    body = Body(
        Track.of(vehicle.track), vehicle.stock.length_m, vehicle.segment, vehicle.head_m, vehicle.direction
    )
    place = body.low_m, body.high_m, body.segment_ids, vehicle.direction
    return VehicleTruth(0.0, vehicle.train, *place, 0.0, 0.0, False, False, False, axes=body.axes)


class Result:
    """A run's folder, and what it holds."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json, which is complete once the run is over."""
        summary: dict[str, Any] = json.loads((self.folder / file_names.SUMMARY).read_bytes())
        return summary

    @property
    def verdict(self) -> str:
        return str(self.summary["verdict"])

    @cached_property
    def capture(self) -> Capture:
        return Capture(self.folder)

    def report(self) -> Path:
        """Write report.html, of the run so far if it is not over, and return its path."""
        return report_on(self.folder)

    def events(self, event: str | None = None, /, **fields: object) -> list[dict[str, Any]]:
        """Every event so far that has this name and these fields."""
        if self._cast:
            check_event(self._cast, event, fields, f"events({shown(event) if event else ''})")
        return [found for found in self._read_events() if matches(found, event, fields)]

    def screen(self, node: str) -> dict[str, Any]:
        """What the screen of a driverless line's centre, station or depot last showed, by item."""
        return screen_from(self.events("shown", node=node))

    @cached_property
    def _cast(self) -> Cast | None:
        """None for a run that was killed before it had written its outline."""
        try:
            return cast_in(json.loads((self.folder / file_names.OUTLINE).read_bytes()))
        except (FileNotFoundError, json.JSONDecodeError):
            return None

    def _read_events(self) -> Iterator[dict[str, Any]]:
        for path in parts(self.folder, file_names.EVENTS):
            with open(path, "rb") as file:
                yield from map(json.loads, file)


class Line(Result):
    """A running line. All times are emulated: seconds as numbers, or text with a unit such as "2 min"."""

    def __init__(self, launcher: Launcher) -> None:
        super().__init__(launcher.options.folder)
        self._launcher = launcher
        self._cast = launcher.cast
        self._operators = Operators(launcher)

    @property
    def now(self) -> float:
        return self._launcher.host.now_s

    @cached_property
    def capture(self) -> LiveCapture:
        return LiveCapture(self._launcher, owner=self)

    async def sleep(self, duration: Duration) -> None:
        require_running(self._launcher)
        await self._launcher.wait(self.now + _seconds(duration, "sleep"))

    async def until(
        self,
        event: str,
        /,
        *,
        within: Duration | None = None,
        where: Predicate | None = None,
        **fields: object,
    ) -> dict[str, Any]:
        """The next event with this name and these fields that `where` accepts, since the last wait ended.

        Raises EventTimeout after `within`, which defaults to the topology's `run.duration`.
        """
        __tracebackhide__ = True
        launcher = self._launcher
        within_s = launcher.system.topology.run.duration_s if within is None else _seconds(within, "within")
        return await waits.until(launcher, Sought(event, fields, where), within_s)

    async def never(
        self, event: str, /, *, within: Duration, where: Predicate | None = None, **fields: object
    ) -> None:
        """Let `within` pass. Raises UnexpectedEvent as soon as `until` would have returned."""
        __tracebackhide__ = True
        await waits.never(self._launcher, Sought(event, fields, where), _seconds(within, "within"))

    def report(self) -> Path:
        """Write report.html, of the run so far if it is not over, and return its path."""
        self._flush()
        return super().report()

    def link(self, name: str) -> Link:
        return Link(self._launcher, name)

    def node(self, name: str) -> NodeHandle:
        return NodeHandle(self._launcher, name)

    def fault(self, spec: str, /, **options: object) -> Fault:
        """Any fault, spelt as for `--fault`. Keywords add to the text: `duration` is its `for`."""
        return start_fault(self._launcher, spec, options)

    def driver(self, train: str) -> Driver:
        driver: Driver = self._launcher.system.descriptor.driver(self._launcher, train)
        return driver

    def crew(self, train: str) -> Crew:
        """Whoever goes to a train of a driverless line."""
        return Crew(self._launcher, train)

    @cached_property
    def dispatcher(self) -> Dispatcher:
        dispatcher: Dispatcher = self._launcher.system.descriptor.dispatcher(self._launcher)
        return dispatcher

    def operate(self, action: str, target: str = "line", /, **args: object) -> None:
        """What an operator of a driverless line does, such as `operate("wake", "T1")`."""
        self._operators.operate(action, target, args)

    def wires(self, train: str) -> dict[str, float]:
        """The volts on each train line at the vehicle's terminals, and the current of `loop_ma`."""
        launcher = self._launcher
        if train not in launcher.system.trains:
            raise unknown("wires()", "train", train, launcher.system.trains)
        return dict(launcher.recorder.terminals.get(train, {}))

    @property
    def layout(self) -> dict[str, Any]:
        """The generated track, as `railbed show --json` gives it: sections, signals, routes and the rest."""
        layout: dict[str, Any] = msgspec.to_builtins(self._launcher.system.layout.track)
        return layout

    def train(self, name: str) -> TrainState:
        """Where the train really is, at most a fifth of a second before the last event."""
        launcher = self._launcher
        if name not in launcher.system.trains:
            raise unknown("train()", "train", name, launcher.system.trains)
        journey = launcher.recorder.journeys.journeys.get(name)
        truth = journey.truth if journey else _at_the_start(launcher.system.configs[f"{name}.vehicle"])
        (segment, head_m), (tail_segment, tail_m), way = truth.head, truth.tail, truth.heading
        speed_mps, accel_mps2 = truth.velocity_mps * way + 0, truth.accel_mps2 * way + 0
        return TrainState(
            truth.t, head_m, tail_m, speed_mps, accel_mps2, segment, tail_segment, truth.direction
        )

    def _read_events(self) -> Iterator[dict[str, Any]]:
        self._flush()
        return super()._read_events()

    def _flush(self) -> None:
        if self._launcher.running:
            self._launcher.folder.flush()


def launch(topology: Source, **settings: Unpack[Settings]) -> AbstractAsyncContextManager[Line]:
    """Run a built-in, a topology file or a Network for as long as the `async with` block lasts.

    Leaving the block raises ViolationError if the referee saw a violation, and Inconclusive if the run does
    not show what it was asked to. Without `out`, the run folder is a temporary one, which is deleted with
    the Line unless the run failed.
    """
    return _launch(topology, settings, duration=None, to_the_end=False, check=True)


def run(
    topology: Source,
    *,
    duration: Duration | None = None,
    check: bool = True,
    **settings: Unpack[Settings],
) -> Result:
    """Run to the end of `duration`, or of the topology's own, and return the result.

    Raises ViolationError or Inconclusive as `launch` does, unless `check` is false.
    """
    __tracebackhide__ = True

    async def to_the_end() -> Result:
        async with _launch(topology, settings, duration=duration, to_the_end=True, check=check) as line:
            await line._launcher.wait(math.inf)
        return line

    return trio.run(to_the_end)


@asynccontextmanager
async def _launch(
    source: Source, given: Settings, *, duration: Duration | None, to_the_end: bool, check: bool
) -> AsyncIterator[Line]:
    __tracebackhide__ = True
    _check_keywords(given, "railbed.run" if to_the_end else "railbed.launch")
    _require_trio()
    if runner := harness.current:
        given = runner.adjust(given)
    clock, processes = given.get("clock", "real"), given.get("processes")
    if clock not in ("real", "virtual"):
        raise unknown("clock", "clock", clock, ("real", "virtual"))
    if processes is not None and (type(processes) is not int or processes < 1):
        raise InputError(f"processes: {shown(processes)} is not a whole number from 1 up.")
    processors = tuple(given.get("processors") or ())
    if unfit := [one for one in processors if not callable(one)]:
        raise InputError(f"processors: {shown(unfit[0])} is no function of (logger, level, event).")
    system = _system(source, given, duration, real_clock=clock == "real")
    topology = system.topology
    out = given.get("out")
    options = Options(
        clock=clock,
        folder=Path(out).expanduser().absolute() if out else Path(tempfile.mkdtemp(prefix="railbed-")),
        capture=given.get("capture", True),
        processes=processes,
        network=given.get("network", "loopback"),
        end_s=topology.run.duration_s if to_the_end else math.inf,
        processors=processors,
    )
    launcher = Launcher(system, options)
    line = Line(launcher)
    if runner:
        runner.adopt(line, temporary=not out)
    where = f"Railbed: {topology.name}, {clock} clock, seed {topology.run.seed}; run folder {options.folder}"
    # Only a folder that is kept is worth a report. A harness knows for itself which ones it keeps.
    wanted = given.get("report")
    try:
        async with launcher.launched():
            yield line
    except BaseException as error:
        if isinstance(error, Exception):
            error.add_note(where)
        if (bool(out) or not runner) if wanted is None else wanted:
            report_on_failure(launcher, error)
        raise
    violations, reasons = launcher.recorder.violations, list(map(str, launcher.doubts()))
    if bool(out or ((violations or reasons) and check and not runner)) if wanted is None else wanted:
        report_on(options.folder)
    if violations and check:
        listed = [violation_text(v) for v in violations[:_EVENTS_SHOWN]]
        raise ViolationError("\n".join(["the referee saw:", *listed, *reasons, where]), violations)
    if reasons and check:
        raise Inconclusive(
            "\n".join(["the run is inconclusive:", *(f"  {one}" for one in reasons), where]), reasons
        )
    if not out and not runner:
        weakref.finalize(line, shutil.rmtree, options.folder, ignore_errors=True)


def _system(source: Source, given: Settings, duration: Duration | None, *, real_clock: bool) -> System:
    faults, replacements = given.get("faults") or (), given.get("replace")
    if isinstance(source, Network):
        if stray := [key for key in ("line", "stock", "timetable", "trains", "settings") if given.get(key)]:
            raise InputError(f"{stray[0]}: this is for a railway, and a Network has none. Leave it out.")
        figures = {"seed": given.get("seed"), "duration": duration, "speed": given.get("speed")}
        return build_network(source, figures, faults, real_clock=real_clock, replacements=replacements)
    topology = load(
        source,
        line=given.get("line"),
        stock=given.get("stock"),
        timetable=given.get("timetable"),
        trains=given.get("trains"),
        seed=given.get("seed"),
        duration=duration,
        speed=given.get("speed"),
        faults=faults,
        settings=given.get("settings") or {},
    )
    return build(topology, real_clock=real_clock, replacements=replacements)


def _check_keywords(given: Mapping[str, object], place: str) -> None:
    for key, value in given.items():
        if key not in Settings.__annotations__:
            raise unknown(place, "keyword", key, Settings.__annotations__)
        if key in _KEYWORD_TYPES and value is not None:
            types, remedy = _KEYWORD_TYPES[key]
            if not isinstance(value, types):
                raise InputError(f"{place}, {key}: {shown(value)} does not fit. Give {remedy}.")


def _require_trio() -> None:
    try:
        trio.lowlevel.current_task()
    except RuntimeError:
        raise RuntimeError(
            "railbed.launch runs under trio, and this is another event loop. Start it with trio.run; in "
            "pytest, mark the test `trio` and keep other async plugins out of their auto mode."
        ) from None


def _seconds(duration: Duration, place: str) -> float:
    if isinstance(duration, str):
        return parse_duration_s(duration, place=place)
    if isinstance(duration, bool) or not isinstance(duration, int | float) or not duration >= 0:
        raise InputError(
            f'{place}: {shown(duration)} is not a duration. Give seconds, or text such as "2 min".'
        )
    return duration

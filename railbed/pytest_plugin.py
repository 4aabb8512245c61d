"""The pytest plugin: runs Railbed's async tests under pytest-trio, and keeps the runs of those that fail.

Every pytest in the environment loads this, so it imports none of Railbed until a test does.
"""

import argparse
import inspect
import shutil
import weakref
from collections.abc import Generator, Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING

import pytest

from railbed.api import harness

if TYPE_CHECKING:
    from railbed.api.line import Line, Settings

_PINNED = "railbed_pinned"
_ASYNC_MARKERS = ("trio", "asyncio", "anyio")
_EVENTS_SHOWN = 15
_FIXTURE = type(pytest.fixture(lambda: None))


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("railbed")
    group.addoption(
        "--railbed-clock",
        choices=("real", "virtual"),
        help="Run every line on this clock, whatever a test says.",
    )
    group.addoption(
        "--railbed-seed", type=_seed, metavar="N", help="Run every line with this seed, whatever a test says."
    )


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", f"{_PINNED}: the test's own clock= and seed= win over --railbed-clock and --railbed-seed"
    )
    config.pluginmanager.register(_Runs(config), "railbed-runs")


def pytest_itemcollected(item: pytest.Item) -> None:
    """Hand pytest-trio the async tests that use Railbed and that no other plugin has a claim on."""
    if not isinstance(item, pytest.Function) or not item.config.pluginmanager.has_plugin("trio"):
        return
    test = getattr(getattr(item.obj, "hypothesis", None), "inner_test", item.obj)
    if not inspect.iscoroutinefunction(test) or item.config.getini("trio_mode"):
        return
    if any(map(item.get_closest_marker, _ASYNC_MARKERS)) or "anyio_backend" in item.fixturenames:
        return
    if _uses_us(item):
        item.add_marker("trio")


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem: pytest.Function) -> Generator[None, object, object]:
    """Take a lone failure out of pytest-trio's own exception group, where pytest shows no source for it."""
    __tracebackhide__ = True
    try:
        return (yield)
    except BaseExceptionGroup as group:
        if len(group.exceptions) > 1 or not (pyfuncitem.get_closest_marker("trio") and _uses_us(pyfuncitem)):
            raise
        failure = group.exceptions[0]
    raise failure


class _Runs:
    """The lines that a session's tests launch."""

    def __init__(self, config: pytest.Config) -> None:
        self._flags: Settings = {}
        if (clock := config.getoption("railbed_clock")) is not None:
            self._flags["clock"] = clock
        if (seed := config.getoption("railbed_seed")) is not None:
            self._flags["seed"] = seed
        self._pinned = False
        # Held until the test's outcome is known, so that their folders are still there if it fails.
        self._of_this_test: list[Line] = []
        # A folder goes with its line, which a fixture may keep for later tests, or else with the session.
        self._lines: weakref.WeakKeyDictionary[Line, weakref.finalize[..., Line] | None]
        self._lines = weakref.WeakKeyDictionary()
        self._outer, harness.current = harness.current, self

    def adjust(self, given: "Settings") -> "Settings":
        return self._flags | given if self._pinned else given | self._flags

    def adopt(self, line: "Line", *, temporary: bool) -> None:
        self._of_this_test.append(line)
        self._lines[line] = (
            weakref.finalize(line, shutil.rmtree, line.folder, ignore_errors=True) if temporary else None
        )

    def pytest_report_header(self) -> list[str]:
        flags = ", ".join(f"{name} {value}" for name, value in self._flags.items())
        return [f"railbed: {flags}"] if flags else []

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        self._pinned = item.get_closest_marker(_PINNED) is not None
        try:
            return (yield)
        finally:
            self._of_this_test.clear()

    # Outermost, so that an expected failure is known as one by now.
    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if report.failed:
            fixture_values = {id(value) for value in (getattr(item, "funcargs", None) or {}).values()}
            for line, deletion in list(self._lines.items()):
                if line in self._of_this_test or id(line) in fixture_values:
                    if deletion:
                        deletion.detach()
                    _attach(report, _account(line))
        return report

    def pytest_unconfigure(self) -> None:
        harness.current = self._outer
        for deletion in list(self._lines.values()):
            if deletion:
                deletion()


def _account(line: "Line") -> str:
    from railbed.api.wording import event_text

    launcher = line._launcher
    topology, clock = launcher.system.topology, launcher.options.clock
    events = [event for _, event in launcher.recent][-_EVENTS_SHOWN:]
    return "\n".join(
        [
            f"{topology.name}, {clock} clock, seed {topology.run.seed}",
            "last events:" if events else "no event",
            *map(event_text, events),
            *(
                f"inconclusive: {doubt}"
                for doubt in (launcher.doubts() if hasattr(launcher, "faults") else ())
            ),
            f"run folder: {line.folder}",
            f"report: {_report(line)}",
            f"to repeat: --railbed-clock={clock} --railbed-seed={topology.run.seed}",
        ]
    )


def _report(line: "Line") -> str:
    if not hasattr(line._launcher, "recorder"):
        return "none, as the run did not start"
    try:
        return str(line.report())
    except Exception as error:
        # An error in this hook would end the whole session.
        return f"none ({error})"


def _attach(report: pytest.TestReport, text: str) -> None:
    # As part of the failure itself it reaches JUnit files too, and --show-capture does not hide it.
    if add_section := getattr(report.longrepr, "addsection", None):
        add_section("Railbed", text)
    else:
        report.sections.append(("Railbed", text))


def _uses_us(item: pytest.Function) -> bool:
    if any(map(_is_ours, vars(item.module).values())):
        return True
    return any(map(_mentions_us, [item.obj, *_fixtures_of(item)]))


def _fixtures_of(item: pytest.Function) -> list[object]:
    """pytest tells only their names, so each is looked for where pytest would look. The nearest wins."""
    plugins = [
        plugin
        for name, plugin in item.config.pluginmanager.list_name_plugin()
        if not name.endswith("conftest.py") or item.path.is_relative_to(Path(name).parent)
    ]
    classes = reversed(item.cls.__mro__) if item.cls else ()
    defined = {
        value.name: value
        for holder in (*plugins, item.module, *classes)
        for value in list(getattr(holder, "__dict__", {}).values())
        if type(value) is _FIXTURE
    }
    return [defined[name] for name in item.fixturenames if name in defined]


def _is_ours(value: object) -> bool:
    # By type, as any look at a lazy proxy among a module's globals could set it off.
    if issubclass(type(value), ModuleType):
        home = getattr(value, "__name__", "")
    elif issubclass(type(value), type | FunctionType):
        home = getattr(value, "__module__", "")
    else:
        return False
    return str(home).partition(".")[0] == "railbed"


def _mentions_us(function: object) -> bool:
    function = inspect.unwrap(getattr(function, "__func__", function))  # type: ignore[arg-type]
    if not isinstance(function, FunctionType):
        return False
    known = function.__globals__
    return any(name == "railbed" or _is_ours(known.get(name)) for name in _names([function.__code__]))


def _names(constants: Iterable[object]) -> Iterator[str]:
    for code in constants:
        if isinstance(code, CodeType):
            yield from code.co_names
            yield from _names(code.co_consts)


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**63:
        raise argparse.ArgumentTypeError(f"{text!r} is not a seed. Write a whole number from 0 to 2**63 - 1.")
    return int(text)

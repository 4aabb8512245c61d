"""The part of the Python API that breaks things: links, nodes and the faults put on them."""

from collections.abc import Mapping
from typing import Literal, Self

from railbed.topologies.fault_spec import fault_table, read_fault
from railbed.topologies.faults import ActiveFault
from railbed.topologies.hints import shown
from railbed.topologies.launcher import Launcher

# `for` and `dir` are no names for Python keywords.
_KEYS = {"duration": "for", "direction": "dir"}


class Fault:
    """A fault that is armed or has begun. It lasts until `end`, or to the end of its `with` block."""

    def __init__(self, launcher: Launcher, active: ActiveFault) -> None:
        self._launcher = launcher
        self._active = active

    def end(self) -> None:
        if self._launcher.running:
            self._active.end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.end()


class Link:
    """One link, or all that a glob matches."""

    def __init__(self, launcher: Launcher, name: str) -> None:
        self.name = name
        self._launcher = launcher
        launcher.system.find_links(name, "both", f'link("{name}")')

    def cut(
        self, *, direction: Literal["up", "down", "both"] = "both", duration: float | str | None = None
    ) -> Fault:
        """Let nothing through from now on. Up is from the train, or from the first node in the name."""
        options = {"direction": direction, "duration": duration}
        return _start(self._launcher, {"kind": "cut", "target": self.name}, options, "cut")


def start_fault(launcher: Launcher, spec: str, options: Mapping[str, object]) -> Fault:
    place = f"fault({shown(spec)})"
    return _start(launcher, fault_table(spec, place), options, place)


def require_running(launcher: Launcher) -> None:
    if not launcher.running:
        raise RuntimeError("the run is over: do this inside the `async with railbed.launch(...)` block")


def _start(
    launcher: Launcher, table: Mapping[str, object], options: Mapping[str, object], place: str
) -> Fault:
    given = {_KEYS.get(key, key): value for key, value in options.items() if value is not None}
    fault = read_fault({**table, **given}, place, argument=True)
    require_running(launcher)
    return Fault(launcher, launcher.faults.add(fault))

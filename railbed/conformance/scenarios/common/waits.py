"""Waits that say, if they run out, what they were for. Each `what` completes "waited 30 s for"."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import railbed
from railbed.conformance.outside import WaitedInVain


@contextmanager
def waiting_for(what: str) -> Iterator[None]:
    """Round a wait whose filters would not tell a reader what was awaited."""
    try:
        yield
    except WaitedInVain as timeout:
        raise WaitedInVain(timeout.waited_s, what) from timeout


async def poll(
    line: "railbed.Line", what: str, holds: Callable[[], object], within: float, step_s: float
) -> float:
    """For what no event or packet announces, such as where a train truly is. Returns the time."""
    deadline_s = line.now + within
    while not holds():
        if line.now >= deadline_s:
            raise WaitedInVain(within, what)
        await line.sleep(step_s)
    return line.now


async def begin_fault(line: "railbed.Line", spec: str, **options: object) -> tuple["railbed.Fault", float]:
    """With the time at which it began."""
    fault = line.fault(spec, **options)
    return fault, float((await line.until("fault_started", kind=spec.split()[0], within=3))["t"])

"""What MAG asks in the same words as FAO does: FAO's own scenarios, run again on the maglev nodes."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, cast

from railbed.conformance.bench import Bench, Clause
from railbed.conformance.catalogue import Body
from railbed.conformance.scenarios.fao import platforms, sleeping
from railbed.conformance.scenarios.fao._run import Checks
from railbed.conformance.scenarios.maglev._run import PLAIN, checking, mag

# As those scenarios expect.
_AS_IN_FAO = {"driverless.doors_per_car": 4, "stock.mass_t": 60, "maglev.hold_opens_doors": False}


class _Again:
    """A bench that launches maglev lines, and books the checks of FAO's clauses to those of MAG."""

    def __init__(self, bench: Bench, checks: Checks, clauses: Mapping[str, str]) -> None:
        self.clock, self.samples = bench.clock, bench.samples
        self._bench, self._checks, self._clauses = bench, checks, clauses

    @contextmanager
    def clause(self, name: str) -> Iterator[Clause]:
        made = Clause(name)
        yield made
        for check in made.checks:
            self._checks[self._clauses.get(name.removeprefix("FAO "), "")].checks.append(check)

    def launch(self, *arguments: Any, settings: Mapping[str, object], **more: Any) -> Any:
        return self._bench.launch(*arguments, settings={**settings, **PLAIN, **_AS_IN_FAO}, **more)


def _again(body: Body, clauses: Mapping[str, str]) -> None:
    async def again(bench: Bench) -> None:
        with checking(bench) as checks:
            await body(cast(Bench, _Again(bench, checks, clauses)))

    again.__name__ = f"maglev_{body.__name__}"
    again.__doc__ = f"`{body.__name__}` on a maglev line."
    mag(" ".join(dict.fromkeys(clauses.values())))(again)


_again(
    sleeping.wake_and_sleep,
    {
        "7.4.1.1": "10.2.7",
        "7.4.1.2": "10.2.1",
        "7.4.1.3": "8.4.6",
        "7.4.1.4": "10.2.2",
        "5.2.4": "10.2.6",
        "7.4.2.1": "10.15.4",
        "7.4.2.2": "10.15.1",
        "7.4.2.4": "10.15.5",
        "7.4.2.5": "10.15.2",
        "9.3.1": "8.6.2",
        "9.3.3": "8.6.2",
    },
)
_again(platforms.conditions_for_departure, {"7.6.1.1": "10.6.1", "9.2.1": "6.2.13", "10.5.5": "11.1.5"})

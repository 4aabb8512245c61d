"""Running one standard's scenario again on another's line, where both ask for the same."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, cast

from railbed.conformance.bench import Bench, Body, Clause
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.fao.common.run import Checks, checking

# From the settings that a scenario asks for, to those that it gets.
Adapt = Callable[[Mapping[str, object]], Mapping[str, object]]


class _Again:
    """A bench that launches the other system's lines, and books the checks to that system's clauses."""

    def __init__(self, bench: Bench, checks: Checks, clauses: Mapping[str, str], adapt: Adapt) -> None:
        self.clock, self.samples = bench.clock, bench.samples
        self._bench, self._checks, self._clauses, self._adapt = bench, checks, clauses, adapt

    @contextmanager
    def clause(self, name: str) -> Iterator[Clause]:
        made = Clause(name)
        try:
            yield made
        finally:
            for check in made.checks:
                self._checks[self._clauses.get(name, "")].checks.append(check)

    def launch(self, *arguments: Any, settings: Mapping[str, object] | None = None, **more: Any) -> Any:
        return self._bench.launch(*arguments, settings=self._adapt(settings or {}), **more)


def again(
    body: Body, standard: str, clauses: Mapping[str, str], adapt: Adapt, *, prefix: str, where: str
) -> None:
    """`clauses` gives, for each clause of `body`, the numbers of its counterparts in `standard`."""

    async def rerun(bench: Bench) -> None:
        with checking(bench, standard) as checks:
            await body(cast(Bench, _Again(bench, checks, clauses, adapt)))

    rerun.__name__ = f"{prefix}_{body.__name__}"
    rerun.__doc__ = f"`{body.__name__}` on {where}."
    numbers = dict.fromkeys(" ".join(clauses.values()).split())
    scenario(*(f"{standard} {number}" for number in numbers))(rerun)

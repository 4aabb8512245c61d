"""Running one standard's scenario again on another's line, where both ask for the same."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, cast

from railbed.conformance.bench import Bench, Body, Clause, clause_names
from railbed.conformance.catalogue import scenario
from railbed.conformance.scenarios.common.series import first

# From the settings that a scenario asks for, to those that it gets.
Adapt = Callable[[Mapping[str, object]], Mapping[str, object]]


class _Again:
    """A bench that launches the other system's lines, and books the checks to that system's clauses."""

    def __init__(self, bench: Bench, clauses: Mapping[str, str], adapt: Adapt) -> None:
        self.clock, self.samples = bench.clock, bench.samples
        self._bench, self._clauses, self._adapt = bench, clauses, adapt
        self.unfinished: dict[str, Clause] = {}

    @contextmanager
    def clause(self, *listed: str) -> Iterator[Clause]:
        made = Clause(", ".join(listed))
        try:
            yield made
        finally:
            for name in clause_names(*listed):
                self.book(name, made)

    def __getitem__(self, numbers: str) -> Clause:
        standard = first(self._clauses, "a clause that has a counterpart").split()[0]
        names = clause_names(f"{standard} {numbers}")
        return Clause(numbers, also=[self.unfinished.setdefault(name, Clause(name)) for name in names])

    def book(self, name: str, made: Clause) -> None:
        if name in self._clauses:
            for check in made.checks:
                self._bench[self._clauses[name]].record(check)

    def launch(self, *arguments: Any, settings: Mapping[str, object] | None = None, **more: Any) -> Any:
        return self._bench.launch(*arguments, settings=self._adapt(settings or {}), **more)


def again(
    body: Body, standard: str, clauses: Mapping[str, str], adapt: Adapt, *, prefix: str, where: str
) -> None:
    """`clauses` gives, for each clause of `body`, the numbers of its counterparts in `standard`."""

    async def rerun(bench: Bench) -> None:
        stand_in = _Again(bench, clauses, adapt)
        try:
            await body(cast(Bench, stand_in))
        finally:
            for name, made in stand_in.unfinished.items():
                stand_in.book(name, made)

    rerun.__name__ = f"{prefix}_{body.__name__}"
    rerun.__doc__ = f"`{body.__name__}` on {where}."
    numbers = dict.fromkeys(" ".join(clauses.values()).split())
    scenario(" ".join([standard, *numbers]))(rerun)

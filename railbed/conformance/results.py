"""What the scenarios showed, summed up by clause and by node."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from railbed.conformance.bench import Check
from railbed.conformance.catalogue import Requirement, claiming, requirement

Verdict = Literal["pass", "fail", "inconclusive", "not-applicable"]


class Outcome(NamedTuple):
    scenario: str
    # By clause, for every one that the scenario claims.
    checks: dict[str, list[Check]]
    wall_s: float
    kept: Path | None
    # On the real clock: cycles that the machine began late, in this attempt and in one that was discarded.
    late_cycles: int = 0
    discarded_late_cycles: int = 0
    # Why it says nothing of the user's node. It then has no checks.
    untested: str = ""
    # Why its runs do not show what they were to show.
    doubts: tuple[str, ...] = ()
    # The computers of its lines, and those of them that it broke from within or gave orders to.
    computers: frozenset[str] = frozenset()
    opened: frozenset[str] = frozenset()

    @property
    def failed(self) -> bool:
        return any(map(self.fails, self.checks))

    @property
    def passed(self) -> bool:
        return not self.doubts and not self.failed

    def fails(self, clause: str) -> bool:
        """What a machine that fell behind has measured is held against no node."""
        excused = self.doubts and self.late_cycles
        return not excused and not all(check.passed for check in self.checks[clause])


class ClauseResult(NamedTuple):
    standard: str
    clause: str
    # Those of the scenarios that claim it.
    outcomes: list[Outcome]

    @property
    def name(self) -> str:
        return f"{self.standard} {self.clause}"

    @property
    def requirement(self) -> Requirement:
        return requirement(self.name)

    @property
    def checks(self) -> list[tuple[str, Check]]:
        """Each with its scenario."""
        return [(one.scenario, check) for one in self.outcomes for check in one.checks[self.name]]

    @property
    def scenarios(self) -> list[str]:
        return [one.scenario for one in self.outcomes if one.checks[self.name]]

    @property
    def untested(self) -> str:
        """Why no scenario could test it."""
        reasons = (one.untested for one in self.outcomes if not self.checks)
        return self.requirement.not_applicable or next(reasons, "")

    @property
    def doubts(self) -> list[str]:
        return [f"{one.scenario}: {doubt}" for one in self.outcomes for doubt in one.doubts]

    @property
    def result(self) -> Verdict:
        if self.untested:
            return "not-applicable"
        if not self.checks or any(one.fails(self.name) for one in self.outcomes):
            return "fail"
        return "inconclusive" if self.doubts else "pass"

    @property
    def limits(self) -> list[str]:
        """What this result does not show: what the clause always lacks, and what this run left out."""
        if self.untested:
            return list(self.requirement.limits)
        reasons = {one.scenario: one.untested for one in self.outcomes}
        left_out = [
            f"The scenario {name} does not count, as {reason}."
            for name in (one.name for one in claiming([self.name]))
            if (reason := reasons.get(name, "it was not among those chosen"))
        ]
        return [*self.requirement.limits, *left_out]

    @property
    def evidence(self) -> str:
        """What failed comes first."""
        checks = sorted((check for _, check in self.checks), key=lambda check: check.passed)
        told = [*self.doubts, *(str(check) if check.passed else f"FAILED {check}" for check in checks)]
        return "; ".join(told) or self.untested or "no scenario checks it"


def by_clause(outcomes: Iterable[Outcome], clauses: Iterable[str]) -> list[ClauseResult]:
    ordered = sorted(outcomes, key=lambda outcome: outcome.scenario)
    return [
        ClauseResult(key, number, [one for one in ordered if f"{key} {number}" in one.checks])
        for key, number in map(str.split, clauses)
    ]


def overall(results: Iterable[ClauseResult]) -> Verdict:
    verdicts = {result.result for result in results}
    return "fail" if "fail" in verdicts else "inconclusive" if "inconclusive" in verdicts else "pass"


def by_node(results: Sequence[ClauseResult]) -> dict[str, dict[str, int]]:
    """By kind of node and by standard: the clauses that get a verdict with a vendor's device in its place."""
    counts: dict[str, dict[str, int]] = {}
    for result in results:
        for kind in {kind for one in result.outcomes for kind in _kinds(one.computers) - _kinds(one.opened)}:
            row = counts.setdefault(kind, {})
            row[result.standard] = row.get(result.standard, 0) + 1
    return dict(sorted(counts.items()))


def _kinds(nodes: Iterable[str]) -> set[str]:
    """As `--replace` names them all."""
    return {re.sub(r"\d+", "*", re.sub(r"(?<=\.at[op])2$", "", node)) for node in nodes}

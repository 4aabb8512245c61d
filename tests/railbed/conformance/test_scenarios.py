"""Every scenario on the virtual clock. `.ci/run` runs some of those about timing on the real one too."""

import csv

import pytest

from railbed.conformance.catalogue import all_clauses, requirement, scenarios
from railbed.conformance.runner import Job, run_job
from support import reference


def marked(number, name):
    """`scripts/test` has time for every fifth, and so for some of each standard."""
    return pytest.param(name, marks=pytest.mark.long if number % 5 else ())


@pytest.mark.railbed_pinned
@pytest.mark.parametrize("name", [marked(*each) for each in enumerate(scenarios())])
def test_scenario(name):
    outcome = run_job(Job(name))
    failed = [
        f"{clause}: {check}"
        for clause, checks in outcome.checks.items()
        for check in checks
        if not check.passed
    ]
    assert not failed, "\n".join(failed)
    assert (outcome.doubts, outcome.untested) == ((), "")


def test_every_clause_is_claimed():
    claimed = {clause for scenario in scenarios().values() for clause in scenario.claims}
    assert [
        name for name in all_clauses() if (name in claimed) == bool(requirement(name).not_applicable)
    ] == []


def test_every_clause_states_its_requirement():
    assert [name for name in all_clauses() if not requirement(name).requires.endswith(".")] == []


def test_the_clauses_are_those_in_scope():
    rows = [
        f"{row['standard']} {row['clause']}"
        for name in ("clauses", "clauses-added")
        for row in csv.DictReader(reference(f"standards/{name}.csv").read_text().splitlines())
    ]
    assert sorted(all_clauses()) == sorted(rows)

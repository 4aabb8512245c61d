"""Every scenario on the virtual clock. `.ci/run` runs some of those about timing on the real one too."""

import csv

import pytest

from railbed.conformance.catalogue import all_clauses, scenarios, standards
from railbed.conformance.runner import Job, run_job
from support import reference


def marked(scenario):
    is_cbtc = scenario.claims[0].split()[0] in ("ATP", "VEH")
    return pytest.param(scenario.name, marks=() if is_cbtc else pytest.mark.long)


@pytest.mark.railbed_pinned
@pytest.mark.parametrize("name", [marked(scenario) for scenario in scenarios().values()])
def test_scenario(name):
    outcome = run_job(Job(name))
    failed = [
        f"{clause}: {check}"
        for clause, checks in outcome.checks.items()
        for check in checks
        if not check.passed
    ]
    assert not failed, "\n".join(failed)


def test_every_clause_is_claimed():
    claimed = {clause for scenario in scenarios().values() for clause in scenario.claims}
    assert [clause for clause in all_clauses() if clause not in claimed] == []


def test_the_clauses_are_those_in_scope():
    with open(reference("standards/clauses.csv"), newline="") as file:
        rows = [
            f"{row['standard']} {row['clause']}"
            for row in csv.DictReader(file)
            if row["standard"] in standards()
        ]
    assert sorted(all_clauses()) == sorted(rows)

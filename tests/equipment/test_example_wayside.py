"""The example zone controller and interlocking write no event, and get the verdicts that they deserve."""

import json

import pytest
from equipment_kit import EXAMPLES

import railbed

pytestmark = pytest.mark.railbed_pinned

OURS = {
    "zc1": f"{EXAMPLES}/my_zone_controller.py:MyZoneController",
    "ci1": f"{EXAMPLES}/my_interlocking.py:MyInterlocking",
}


@pytest.mark.parametrize("node", OURS)
def test_the_demo_runs_with_no_violation(node):
    result = railbed.run("demo", clock="virtual", capture=False, replace={node: OURS[node]})
    assert result.verdict == "pass"
    assert all(train["stops"] for train in result.summary["trains"].values())
    assert result.summary["emergency_brakes"] == {"radio_timeout": 1}


@pytest.mark.parametrize(
    ("node", "scenario", "clause", "result"),
    [
        ("zc1", "stop_button", "7.15.2", "pass"),
        ("zc1", "temporary_restriction", "7.3.2", "fail"),
        ("ci1", "stop_button", "7.15.2", "pass"),
        ("ci1", "obstacles", "7.4.1", "fail"),
    ],
)
def test_conformance_passes_what_it_has_and_fails_what_it_lacks(cli, node, scenario, clause, result):
    flags = ("--scenario", scenario, "--clause", f"ATP {clause}", "--replace", f"{node}={OURS[node]}")
    (row,) = json.loads(cli("conformance", *flags, "--json").out)["clauses"]
    assert row["result"] == result, row["evidence"]

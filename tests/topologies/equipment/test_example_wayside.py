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


async def test_a_zone_controller_that_accepts_a_restriction_and_gives_none_is_reported(tmp_path):
    source = (EXAMPLES / "my_zone_controller.py").read_text().replace("accepted=False", "accepted=True")
    (tmp_path / "agreeable.py").write_text(source)
    replace = {"zc1": f"{tmp_path}/agreeable.py:MyZoneController"}

    async def restrict():
        async with railbed.launch("demo", clock="virtual", trains=1, replace=replace) as line:
            await line.sleep(6)
            line.dispatcher.restrict(300, 400, 25)
            await line.sleep(8)

    with pytest.raises(railbed.ViolationError) as caught:
        await restrict()
    assert [(one["kind"], one["cause"]) for one in caught.value.violations] == [
        ("unsafe_authority", "restriction")
    ]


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

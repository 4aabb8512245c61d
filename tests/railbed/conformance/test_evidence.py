"""A clause's evidence is read by people who have no scenario's source before them."""

import ast
import math
from pathlib import Path

import pytest

import railbed
from railbed.conformance import scenarios
from railbed.conformance.bench import Clause, Scenario
from railbed.conformance.runner import Job, play, run_job


class Idle(railbed.Node):
    """A vendor's first attempt."""


def calls():
    folder = Path(scenarios.__file__).parent
    for path in sorted(folder.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                yield f"{path.relative_to(folder)}:{node.lineno}", node


def test_no_scenario_takes_a_value_from_what_may_be_empty():
    """`first`, `last`, `most` and `least` say what was missing, where the built-ins only raise."""
    assert [
        place
        for place, call in calls()
        if getattr(call.func, "id", "") in ("next", "max", "min")
        and len(call.args) == 1
        and "default" not in (keyword.arg for keyword in call.keywords)
    ] == []


@pytest.mark.parametrize(
    ("method", "arguments", "text", "passed"),
    [
        ("true", [1], "yes", True),
        ("true", [[]], "no", False),
        ("equal", [True, False], "yes (must be no)", False),
        ("equal", [None, "AM"], "none (must be AM)", False),
        ("equal", [[60.0, math.nan], [60, 118]], "60, never seen (must be 60, 118)", False),
        ("at_most", [math.nan, 2, "s"], "never seen (at most 2 s)", False),
        ("at_least", [math.inf, 2, "m"], "unbounded (at least 2 m)", True),
        ("at_most", [-0.0001, 2, "m"], "0 m (at most 2 m)", True),
        ("within_s", [1.5, 2], "1.5 s (0 to 2 s)", True),
        ("within_s", [-0.5, 2], "-0.5 s (0 to 2 s)", False),
        ("between", [1, 0, math.nan, "s"], "1 s (its limit depends on something never seen)", False),
    ],
)
def test_a_check_in_words(method, arguments, text, passed):
    clause = Clause("ATP 4.3")
    getattr(clause, method)("it", *arguments)
    assert [(str(check), check.passed) for check in clause.checks] == [(f"it: {text}", passed)]


def test_a_check_is_of_one_fact():
    with pytest.raises(TypeError, match="a check of its own"):
        Clause("ATP 4.3").equal("doors and brake", (True, 0), (True, 0))


@pytest.mark.railbed_pinned
@pytest.mark.parametrize(
    ("scenario", "told"),
    [
        ("stop_button", "waited 30 s for T1 to depart"),
        ("threats_to_an_authority", "waited 15 s for T1 to run at the CBTC level"),
    ],
)
def test_a_scenario_that_breaks_off_says_what_it_waited_for(scenario, told):
    outcome = run_job(Job(scenario, replace={"T1.atp": Idle}))
    assert {checks[-1].measured for checks in outcome.checks.values()} == {f"not reached: {told}"}


@pytest.mark.railbed_pinned
@pytest.mark.parametrize("step", ["sleep", "read"])
def test_a_time_that_was_never_seen_is_no_wrong_input(step, tmp_path):
    async def body(bench):
        async with bench.launch() as line:
            if step == "sleep":
                await line.sleep(math.nan)
            line.capture.packets(since=math.nan)

    scenario = Scenario("late", "Goes on from a time that never came.", ("ATP 4.3",), body, False, 5.0)
    [check] = play(Job("late"), scenario, tmp_path).checks["ATP 4.3"]
    assert check.measured.startswith("not reached: never saw the moment")

"""`railbed conformance`, and the rules by which its runner sums up, on scenarios made for the purpose."""

import json
import runpy
import sys
from xml.etree import ElementTree

import pytest

from command import railbed_process
from railbed.conformance import catalogue
from railbed.conformance.runner import Job, run_job
from support import ROOT

pytestmark = pytest.mark.railbed_pinned

DEAF_ATP = """
from railbed.nodes.onboard.atp import Atp


class Deaf(Atp):
    def danger(self):
        cause = super().danger()
        return None if cause in ("radio_timeout", "no_authority") else cause


class Crashing(Atp):
    def cycle(self):
        raise RuntimeError("a bell \\x07 and <angles>")
"""


@pytest.fixture
def only(monkeypatch):
    """Puts scenarios in the place of the real ones."""
    catalogue.scenarios()
    monkeypatch.setattr(catalogue, "_SCENARIOS", {})
    catalogue.scenarios.cache_clear()
    yield catalogue.scenario
    catalogue.scenarios.cache_clear()


@pytest.fixture
def one_real(monkeypatch):
    outage = catalogue.scenarios()["radio_outage"]
    monkeypatch.setattr(catalogue, "claiming", lambda clauses: [outage])


@pytest.fixture
def my_nodes(tmp_path):
    (tmp_path / "my_atps.py").write_text(DEAF_ATP)
    yield
    sys.modules.pop("my_atps", None)


def failures(outcome):
    return {
        clause: [str(check) for check in checks if not check.passed]
        for clause, checks in outcome.checks.items()
    }


def test_one_clause_is_shown_with_its_evidence(cli, one_real):
    done = cli("conformance", "--clause", "ATP 7.4.6")
    assert done.status == 0
    assert "ATP 7.4.6   pass" in done.out
    assert "(5 to 7 s)  [radio_outage]" in done.out
    assert "ATP: 1 of 1 clause pass" in done.out
    assert "pass radio_outage" in done.err


def test_a_users_faulty_node_fails_in_json_and_junit_and_its_run_is_kept(cli, tmp_path, one_real, my_nodes):
    flags = ("--replace", "T*.atp=my_atps:Deaf", "--json", "--junit", "out.xml", "--keep", "failed")
    done = cli("conformance", "--clause", "ATP 7.4.6", *flags)
    assert done.status == 1
    (row,) = json.loads(done.out)["clauses"]
    assert (row["standard"], row["clause"], row["result"]) == ("ATP", "7.4.6", "fail")
    assert row["scenario"] == "radio_outage"
    assert row["evidence"].startswith("FAILED")
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert (tmp_path / "failed/radio_outage/run-1/capture.pcapng").exists()


def test_a_users_node_that_crashes_fails_with_its_error(cli, tmp_path, one_real, my_nodes):
    done = cli(
        "conformance", "--clause", "7.4.6", "--replace", "T1.atp=my_atps:Crashing", "--junit", "out.xml"
    )
    assert done.status == 1
    assert "T1.atp crashed" in done.out
    assert "a bell ? and <angles>" in ElementTree.parse(tmp_path / "out.xml").find(".//failure").text


def test_parallel_jobs_run_a_users_node(tmp_path, my_nodes):
    flags = ("--standard", "veh", "--jobs", "2", "--json", "--replace", "T*.atp=my_atps:Crashing")
    done = railbed_process("conformance", *flags, cwd=tmp_path)
    rows = json.loads(done.stdout)["clauses"]
    assert done.returncode == 1
    assert [row["clause"] for row in rows] == list(catalogue.standards()["VEH"].clauses)
    assert all("atp crashed" in row["evidence"] for row in rows)


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        (("--standard", "APT"), "ATP"),
        (("--clause", "ATP 99"), "no such clause"),
        (("--standard", "VEH", "--clause", "ATP 7.4.6"), "no such clause"),
        (("--replace", "T1.atq=nowhere:Atp"), 'Did you mean "T1.atp"'),
        (("--replace", "T1.atp=nowhere:Atp"), "cannot load"),
        (("--junit", "absent/out.xml"), "no file can be written"),
        (("--keep", "."), "not empty"),
        (("--jobs", "0"), "--jobs"),
    ],
)
def test_bad_input_is_told_before_any_scenario_runs(cli, tmp_path, flags, told):
    (tmp_path / "precious").touch()
    done = cli("conformance", *flags)
    assert (done.status, done.out) == (2, "")
    assert told in done.err


def test_a_claim_needs_a_check(only):
    @only("ATP 4.3", "ATP 4.6", "ATP 4.7")
    async def idle(bench):
        """Checks one clause, opens one, and forgets one."""
        with bench.clause("ATP 4.3") as clause:
            clause.at_most("speed", 1, 2)
        with bench.clause("ATP 4.6"):
            pass

    failed = failures(run_job(Job("idle")))
    assert failed["ATP 4.3"] == []
    assert "checks nothing" in failed["ATP 4.6"][0]
    assert "not reached" in failed["ATP 4.7"][0]


def test_one_check_may_bear_on_several_clauses(only):
    @only("ATP 4.3", "ATP 4.6", "ATP 4.7", "ATP 4.8")
    async def shared(bench):
        """In a block, and with none."""
        with bench.clause("ATP 4.3 4.6") as clause:
            clause.at_most("speed", 3, 2)
        bench["4.7 4.8"].at_most("gap", 5, 4)

    speed, gap = ["speed: 3 (at most 2)"], ["gap: 5 (at most 4)"]
    assert failures(run_job(Job("shared"))) == {
        "ATP 4.3": speed,
        "ATP 4.6": speed,
        "ATP 4.7": gap,
        "ATP 4.8": gap,
    }


def test_a_clause_with_no_block_fails_if_its_scenario_breaks_off(only):
    @only("ATP 4.3", "ATP 4.6")
    async def broken(bench):
        """Only the block is known to be complete."""
        with bench.clause("ATP 4.3") as clause:
            clause.at_most("speed", 1, 2)
        bench["4.6"].at_most("gap", 1, 2)
        raise AssertionError("no train came")

    assert failures(run_job(Job("broken"))) == {
        "ATP 4.3": [],
        "ATP 4.6": ["the scenario: no train came (must run to its end)"],
    }


def test_a_failed_check_fails_its_own_clause_alone(only):
    @only("ATP 4.3", "ATP 4.6")
    async def mixed(bench):
        """One of each."""
        with bench.clause("ATP 4.3") as clause:
            clause.between("delay", 7.25, 5, 7, "s")
            clause.at_least("nothing measured", float("nan"), 0)
        with bench.clause("ATP 4.6") as clause:
            clause.equal("mode", "AM", "AM")

    assert failures(run_job(Job("mixed"))) == {
        "ATP 4.3": ["delay: 7.25 s (5 to 7 s)", "nothing measured: never seen (at least 0)"],
        "ATP 4.6": [],
    }


def test_a_violation_fails_a_clause_whose_checks_passed(only):
    @only("ATP 4.3")
    async def stalled(bench):
        """The train has no radio, and waits for longer than the referee allows."""
        settings = {"run.stall": 1, "radio.holes": [{"from_m": -500, "to_m": 50}]}
        async with bench.launch(settings=settings, capture=False) as line:
            await line.until("violation", within=60)
            with bench.clause("ATP 4.3") as clause:
                clause.equal("mode", "AM", "AM")

    assert "the referee saw stall" in failures(run_job(Job("stalled")))["ATP 4.3"][0]


def test_a_scenario_that_breaks_after_its_last_check_fails(only):
    @only("ATP 4.3")
    async def broken(bench):
        """Raises at the end."""
        with bench.clause("ATP 4.3") as clause:
            clause.equal("mode", "AM", "AM")
        raise KeyError("late")

    assert "KeyError" in failures(run_job(Job("broken")))["ATP 4.3"][0]


@pytest.mark.parametrize(("late", "speeds"), [(0, [6]), (4, [6, 2])])
def test_a_failure_is_tried_again_more_slowly_only_if_the_machine_was_late(only, cli, late, speeds):
    tried = []

    @only("ATP 4.3", speed=6)
    async def always_fails(bench):
        """Leaves the summary of a run on a slow machine."""
        tried.append(bench._scenario.speed)
        (bench._folder / "run-1").mkdir()
        (bench._folder / "run-1/summary.json").write_text(
            json.dumps({"cycles": {"late": late}, "reasons": []})
        )
        with bench.clause("ATP 4.3") as clause:
            clause.at_most("delay", 2, 1)

    done = cli("conformance", "--clause", "ATP 4.3", "--keep", "failed")
    assert (done.status, tried) == (1, speeds)
    assert ("run again more slowly" in done.err) == ("did not keep up" in done.err) == bool(late)


def test_a_clause_that_is_met_in_part_says_so_wherever_its_result_appears(only, cli, tmp_path, monkeypatch):
    limit = "No <train> is coupled."
    clauses = catalogue.standards()["ATP"].clauses
    monkeypatch.setitem(clauses, "4.6", catalogue.Requirement("Whole", "It runs both ways."))
    monkeypatch.setitem(clauses, "4.7", catalogue.Requirement("Partial", "Lengths may vary.", (limit,)))

    @only("ATP 4.6", "ATP 4.7")
    async def both(bench):
        """Passes."""
        for name in ("ATP 4.6", "ATP 4.7"):
            with bench.clause(name) as clause:
                clause.true("it runs", True)

    flags = ("conformance", "--clause", "ATP 4.6", "--clause", "ATP 4.7")
    told = cli(*flags, "--junit", "out.xml", "--html", "out.html").out
    assert "pass  Whole" in told
    assert f"pass in part  Partial\n             but   {limit}" in told
    assert "2 of 2 clauses pass (1 of them in part)" in told
    rows = json.loads(cli(*flags, "--json").out)["clauses"]
    assert [(row["result"], row["limits"]) for row in rows] == [("pass", []), ("pass", [limit])]
    whole, partial = ElementTree.parse(tmp_path / "out.xml").iter("testcase")
    assert (whole.get("name"), partial.get("name")) == ("4.6 Whole", "4.7 Partial (in part)")
    assert partial.find("properties/property[@name='limit']").get("value") == limit
    assert "is coupled." in (tmp_path / "out.html").read_text(encoding="utf-8")


def test_a_black_box_writes_no_events_and_takes_no_inner_faults(only, cli, tmp_path):
    @only("ATP 4.3", "ATP 4.6")
    async def inside(bench):
        """Upsets a channel."""
        async with bench.launch(settings={"onboard.redundancy": "2oo3"}, capture=False) as line:
            line.fault("upset T1.atp")
            await line.sleep(1)
        for name in ("ATP 4.3", "ATP 4.6"):
            with bench.clause(name) as clause:
                clause.true("it runs", True)

    @only("ATP 4.6")
    async def outside(bench):
        """Gives the ATS an order."""
        async with bench.launch(capture=False) as line:
            line.dispatcher.hold("S2")
            await line.until("departed", within=30)
        writers = {json.loads(row)["node"] for row in (line.folder / "events.jsonl").read_text().splitlines()}
        with bench.clause("ATP 4.6") as clause:
            clause.equal(
                "nodes that wrote events", writers - {"T1.vehicle", "trackside", "launcher"}, {"referee"}
            )

    flags = ("conformance", "--black-box", "--jobs", 1, "--clause", "ATP 4.3", "--clause", "ATP 4.6")
    inner, outer = json.loads(cli(*flags, "--json").out)["clauses"]
    assert (inner["result"], outer["result"]) == ("not-applicable", "pass"), outer["evidence"]
    assert (
        "The scenario inside does not count, as the scenario needs a fault inside T1.atp." in outer["limits"]
    )
    table = dict(row.split() for row in cli(*flags).out.splitlines() if len(row.split()) == 2)
    assert (table["zc*"], table["T*.atp"], table["ats"]) == ("2", "1", "2")


def test_a_scenario_whose_fault_hit_nothing_passes_no_clause(only, cli, tmp_path):
    @only("ATP 4.3", "ATP 4.6")
    async def missed(bench):
        """No zone controller sends this order of its own accord."""
        async with bench.launch(faults=["drop T1.radio message=DeregistrationOrder"], capture=False) as line:
            await line.until("departed", within=30)
        for name, holds in (("ATP 4.3", True), ("ATP 4.6", False)):
            with bench.clause(name) as clause:
                clause.true("it ran on", holds)

    done = cli("conformance", "--clause", "ATP 4.3", "--json", "--junit", "out.xml")
    (row,) = json.loads(done.out)["clauses"]
    assert (done.status, row["result"]) == (4, "inconclusive")
    assert "DeregistrationOrder" in row["reasons"][0]
    assert ElementTree.parse(tmp_path / "out.xml").find("testsuite").get("errors") == "1"
    assert cli("conformance", "--clause", "ATP 4.6").status == 1


def test_a_scenario_cannot_ask_for_a_computers_event(only):
    @only("ATP 4.3")
    async def prying(bench):
        """Would pass on a node that writes nothing."""
        async with bench.launch(capture=False) as line:
            with bench.clause("ATP 4.3") as clause:
                clause.equal("brakes", line.events("emergency_brake"), [])

    assert "which only a computer writes" in failures(run_job(Job("prying")))["ATP 4.3"][0]


def test_the_page_of_clauses_is_up_to_date():
    page = runpy.run_path(str(ROOT / "scripts/clause_docs.py"))["page"]()
    assert page == (ROOT / "docs/reference/clauses.md").read_text(encoding="utf-8"), (
        "run scripts/clause_docs.py"
    )

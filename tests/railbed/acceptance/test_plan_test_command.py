"""`railbed plan test`: its output, its files and its refusals."""

import json
import shlex
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from faulty_interlockings import PASSING_LOOP
from sample_plans import saved

from railbed.acceptance.rig import Rig
from support import ROOT

ODD = "<b>I&G</b>"


def test_a_pass_is_told_route_by_route(cli):
    done = cli("plan", "test", "demo", "--route", "SU2-*")
    assert done.status == 0
    assert done.out.splitlines()[0].split()[:2] == ["pass", "SU2-SU3:"]
    assert done.out.endswith(" passed\n")


def test_a_failure_is_in_the_json_the_junit_file_and_the_page(cli, tmp_path):
    saved(tmp_path, PASSING_LOOP.replace('"IG"', f'"{ODD}"'))
    done = cli(
        *("plan", "test", "demo", "--line", "plan.toml", "--route", "B-C", "--json"),
        *("--replace", "ci1=faulty_interlockings:NoApproachLocking", "--junit", "t.xml", "--html", "t.html"),
    )
    assert done.status == 1
    checks = json.loads(done.out)["checks"]
    [failed] = [one for one in checks if not one["passed"]]
    assert (failed["route"], failed["kind"], failed["result"]) == ("B-C", "approach", "fail")

    cases = list(ElementTree.parse(tmp_path / "t.xml").iter("testcase"))
    assert [case.get("name") for case in cases] == [one["what"] for one in checks]
    assert [one.get("message") for case in cases for one in case.iter("failure")] == [failed["seen"]]

    page = (tmp_path / "t.html").read_text(encoding="utf-8")
    assert failed["seen"] in page
    assert "section &lt;b&gt;I&amp;G&lt;/b&gt; occupied" in page
    assert ODD not in page


def test_a_silent_interlocking_is_inconclusive(cli):
    done = cli("plan", "test", "demo", "--replace", "ci1=faulty_interlockings:Mute")
    assert done.status == 4
    assert "ci1 sends the control centre no status" in done.out


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--route", "SU2-SU9"), 'Did you mean "SU2-SU3"?'),
        (("--replace", "T1.ato=faulty_nodes:RunawayAto"), "only an interlocking is tested. Name one: ci1."),
        (("--replace", "ci1=command:true", "--clock", "virtual"), "Run with --clock real"),
        (("--html", "test.txt"), "Name an .html file"),
        (("--junit", "nowhere/test.xml"), "Name a file in a folder that exists"),
    ],
)
def test_what_cannot_be_done_is_refused(cli, flags, said):
    done = cli("plan", "test", "demo", *flags)
    assert done.status == 2
    assert said in done.err


@pytest.fixture
def results(cli, monkeypatch):
    # Other work on the machine would make every check inconclusive.
    monkeypatch.setattr(Rig, "lateness", lambda rig: "")

    def of(*flags):
        quick = ("--route", "SU2-SU3", "--set", "timing.approach_release=10s")
        done = cli("plan", "test", "demo", "--json", *quick, *flags)
        return [(one["what"], one["result"]) for one in json.loads(done.out)["checks"]]

    return of


@pytest.mark.long
def test_the_real_clock_gives_the_same_results(results):
    assert results("--clock", "real", "--speed", "3") == results()


@pytest.mark.long
def test_a_program_gets_the_results_of_its_class(results):
    command = shlex.join(
        [sys.executable, str(Path(__file__).with_name("interlocking_program.py")), str(ROOT)]
    )
    as_class = results(
        "--replace", f"ci1={ROOT}/scripts/examples/equipment/my_interlocking.py:MyInterlocking"
    )
    assert {result for _, result in as_class} == {"pass", "fail", "inconclusive"}
    assert results("--replace", f"ci1=command:{command}", "--speed", "3") == as_class

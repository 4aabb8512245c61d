"""A run with no violation passes only if it shows what it was asked to."""

import csv
import json
import os
import signal
import time

import pytest

import railbed
from command import short_line, summary_of
from railbed.net.links.counters import HostCounters
from railbed.topologies.input.loader import load
from railbed.topologies.referee.journeys import Journey
from railbed.topologies.run.assembly import build
from railbed.topologies.run.checks import of_lateness
from railbed.web.report.run_page import report_data

pytestmark = pytest.mark.railbed_pinned
QUICK = {"clock": "virtual", "capture": False}
NO_RADIO = "[radio]\nholes = [{ from_m = -900, to_m = 900 }]\n[onboard]\ndriver_patience = '2 h'\n"


def summary_with(tmp_path, *faults, duration=12):
    return railbed.run(short_line(tmp_path), duration=duration, faults=faults, check=False, **QUICK).summary


@pytest.mark.parametrize(
    ("fault", "verdict", "words"),
    [
        ("cut T1.radio on=stopped", "inconclusive", "never started: it was due after stopped"),
        ("kill ats passing=T1@450m", "inconclusive", "never started"),
        ("drop T1.radio message=DeregistrationOrder", "inconclusive", "hit nothing"),
        ("drop T1.radio message=DeregistrationOrder must_hit=false", "pass", "hit nothing"),
        ("drop T1.radio message=MovementAuthority at=1h", "pass", "never started: it was due at 3600 s"),
        ("cut T1.radio on=departed at=1h", "pass", "never started"),
        ("cut T1.radio on=departed after=1h", "pass", "never started"),
        ("loss T1.radio rate=0.0001%", "pass", "hit nothing"),
    ],
)
def test_a_fault_that_does_nothing_matters_if_it_was_aimed(tmp_path, fault, verdict, words):
    summary = summary_with(tmp_path, fault)
    assert (summary["verdict"], summary["faults"][0]["hits"]) == (verdict, 0)
    assert words in summary["notes"][-1]
    assert summary["reasons"] == summary["notes"][-1:] * (verdict == "inconclusive")


def test_every_kind_of_fault_counts_its_hits(tmp_path):
    summary = summary_with(
        tmp_path,
        "drop T1.radio.a message=MovementAuthority count=3 at=5s",
        "cut zc1~ci1 at=8s for=1s",
        "profile T1.trdp delay=1ms",
        "kill ats at=9s",
        "freeze ats at=10s",
        "stop_button East",
    )
    links = summary["links"]
    assert summary["faults"][0] == {"kind": "drop", "target": "T1.radio.a", "hits": 3}
    hits = [fault["hits"] for fault in summary["faults"][1:]]
    assert hits == [links["zc1~ci1"]["dropped"]["cut"], links["T1.trdp"]["sent"], 1, 0, 2]


def test_the_command_the_report_and_python_all_say_so(tmp_path, cli):
    path, fault = short_line(tmp_path), "cut T1.radio on=stopped"
    ran = cli("run", path, "--clock", "virtual", "--for", "8s", "--fault", fault, "--out", "out")
    (reason,) = summary_of(tmp_path / "out")["reasons"]
    assert ran.status == 4
    assert "INCONCLUSIVE: no violation" in ran.out
    assert ran.out.count(reason) == 1
    page = report_data(tmp_path / "out")["run"]
    assert (page["verdict"], page["doubts"][0]["kind"]) == ("inconclusive", "never_started")
    with pytest.raises(railbed.Inconclusive) as raised:
        railbed.run(path, duration=8, faults=[fault], **QUICK)
    assert raised.value.reasons == [reason]


def test_a_folder_from_before_there_were_reasons_still_has_a_report(tmp_path):
    railbed.run(short_line(tmp_path), duration=2, out=tmp_path / "out", report=False, **QUICK)
    older = {
        k: v for k, v in summary_of(tmp_path / "out").items() if k not in ("reasons", "doubts", "faults")
    }
    (tmp_path / "out/summary.json").write_text(json.dumps(older))
    assert report_data(tmp_path / "out")["run"]["verdict"] == "pass"


async def test_a_script_cannot_pass_on_a_fault_that_missed(tmp_path):
    with pytest.raises(railbed.Inconclusive, match="hit nothing"):  # noqa: PT012
        async with railbed.launch(short_line(tmp_path), **QUICK) as line:
            with line.link("T1.radio").drop(where=lambda packet: False):
                await line.never("emergency_brake", within=5)


@pytest.mark.parametrize(("duration_s", "verdict"), [(20, "pass"), (50, "inconclusive")])
def test_no_train_moves_though_one_is_due_to(tmp_path, duration_s, verdict):
    result = railbed.run(short_line(tmp_path, NO_RADIO), duration=duration_s, check=False, **QUICK)
    assert (result.verdict, result.summary["trains"]["T1"]["distance_m"]) == (verdict, 0)


async def test_only_a_script_may_keep_every_train_standing(tmp_path):
    async with railbed.launch(short_line(tmp_path), faults=["stop_button West"], **QUICK) as line:
        await line.never("departed", within=50)
    assert line.verdict == "pass"


def test_a_fault_that_keeps_every_train_standing_shows_nothing(tmp_path):
    assert "no train moved" in summary_with(tmp_path, "stop_button West", duration=50)["reasons"][0]


def test_trains_that_the_plan_leaves_asleep_are_not_due_to_move():
    settings = {"centre.service_begins": "1 h", "centre.service_ends": "2 h", "centre.power": "on"}
    assert railbed.run("driverless", trains=1, duration=150, settings=settings, **QUICK).verdict == "pass"


@pytest.mark.parametrize(
    ("holds", "late", "brakes_s", "kinds"),
    [
        ([("zc1", 0.3, 10)], 50, [], []),
        ([("T1.ato", 1.0, 10)], 50, [30], []),
        ([("T1.ato", 1.0, 10)], 50, [11.5], ["braked_when_held"]),
        ([("T1.atp", 1.6, 10)], 8, [], ["held_up"]),
        ([("T1.atp", 0.3, 10)], 600, [], ["cycles_missed"]),
    ],
)
def test_lateness_is_weighed_against_the_timeouts(tmp_path, holds, late, brakes_s, kinds):
    system = build(load(short_line(tmp_path)), real_clock=False)
    counters, journey = HostCounters(cycles=1000, late_cycles=late), Journey(None)
    journey.brakes_s.extend(brakes_s)
    for hold in holds:
        counters.hold(*hold)
    assert [doubt.kind for doubt in of_lateness(system, counters, (0, 0), {"T1": journey})] == kinds


async def test_a_process_that_the_machine_holds_up_is_noticed_and_hits_are_counted(tmp_path):
    with pytest.raises(railbed.Inconclusive, match="did not keep up"):  # noqa: PT012
        async with railbed.launch(short_line(tmp_path), speed=10, capture=False) as line:
            line.link("zc1~ci1").duplicate(direction="up")
            await line.sleep(2)
            os.kill(line.node("ats").pid, signal.SIGSTOP)
            time.sleep(0.5)
            os.kill(line.node("ats").pid, signal.SIGCONT)
            await line.sleep(1)
    assert line.summary["longest_hold_s"] >= 4
    assert line.summary["faults"][0]["hits"] == line.summary["links"]["zc1~ci1"]["tampered"]["duplicate"]


def test_a_campaign_tells_its_inconclusive_runs_from_its_passes(tmp_path, cli):
    short_line(tmp_path)
    (tmp_path / "aims.toml").write_text(
        'format = 1\ntopology = "short.toml"\nseeds = 1\nfaults = ["cut T1.radio on={event} for=1s"]\n'
        'settings = { run.duration = "10 s" }\nsweep = { event = ["departed", "stopped"] }\n'
    )
    ran = cli("campaign", "aims.toml", "--jobs", 1, "--out", "out")
    with open(tmp_path / "out/results.csv", encoding="utf-8-sig") as file:
        rows = [(row["verdict"], row["detail"]) for row in csv.DictReader(file)]
    assert rows == [("pass", ""), ("inconclusive", "fault 1 never started: it was due after stopped")]
    assert (ran.status, ran.out.split(":")[0]) == (4, "INCONCLUSIVE")
    assert "Inconclusive runs" in (tmp_path / "out/campaign.html").read_text()


async def test_an_order_that_a_node_of_ones_own_is_not_given(tmp_path):
    with pytest.raises(railbed.Inconclusive, match='not given the order "hold"'):  # noqa: PT012
        async with railbed.launch(short_line(tmp_path), replace={"ats": railbed.Node}, **QUICK) as line:
            line.dispatcher.hold("West")
            await line.never("departed", within=2)


def test_a_brake_that_no_computer_tells_of_is_counted(tmp_path):
    given = {"faults": ["cut T1.radio at=8s"], "settings": {"run.computer_events": False}}
    result = railbed.run(short_line(tmp_path), duration=18, **given, **QUICK)
    assert result.summary["emergency_brakes"] == {"safety_loop": 1}


def test_a_value_that_a_field_of_a_message_cannot_have_is_refused(tmp_path):
    capture = railbed.run(short_line(tmp_path), duration=5, clock="virtual").capture
    assert capture.packets(message="PositionReport", fields={"level": "CBTC"})
    with pytest.raises(railbed.InputError, match='Did you mean "CBTC"'):
        capture.packets(message="PositionReport", fields={"level": "cbtc"})


@pytest.mark.parametrize(("code", "status"), [(None, 0), ("other", 2)])
def test_a_campaign_does_not_go_on_from_the_runs_of_other_code(tmp_path, cli, code, status):
    short_line(tmp_path)
    (tmp_path / "one.toml").write_text(
        'format = 1\ntopology = "short.toml"\nseeds = 1\nsettings.run.duration = "1 s"'
    )
    command = ("campaign", "one.toml", "--jobs", 1, "--out", "out")
    assert cli(*command).status == 0
    mark = json.loads((tmp_path / "out/campaign.json").read_text())
    del mark["code"]
    (tmp_path / "out/campaign.json").write_text(json.dumps(mark | ({"code": code} if code else {})))
    assert cli(*command).status == status

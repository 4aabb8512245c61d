"""The chain and the sequence chart of each kind of incident, from real runs and from plain events."""

import pytest

import railbed
from command import events_of, short_line
from railbed.web.report.chains import Chains
from railbed.web.report.excerpts import Excerpts
from railbed.web.report.folder import LinkOutline, Outline
from railbed.web.report.run_page import report_data

FAULTS = [
    "cut T1.radio.a at=5s for=60s",
    "cut T1.radio at=12s for=12s",
    "loss T2.radio rate=1% at=0s",
    "door_release T1 at=41s for=2s",
    "kill T1.atp at=58s for=4s",
]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    home = tmp_path_factory.mktemp("chains")
    return railbed.run(
        short_line(home),
        clock="virtual",
        trains=2,
        duration=75,
        faults=FAULTS,
        out=home / "run",
        report=False,
    )


@pytest.fixture(scope="module")
def incidents(run):
    return {incident["event"]["cause"]: incident for incident in report_data(run.folder)["incidents"]}


def step(incident, name):
    (found,) = (step for step in incident["steps"] if step["event"] == name)
    return found


def targets(incident):
    return [step["target"] for step in incident["steps"] if step["event"] == "fault_started"]


def test_each_brake_is_one_incident_whoever_tells_of_it(run):
    causes = [incident["event"]["cause"] for incident in report_data(run.folder)["incidents"]]
    assert causes == ["radio_timeout", "doors_open", "safety_loop"]


def test_a_radio_cut_is_traced_from_the_fault_to_the_restart(run, incidents):
    incident = incidents["radio_timeout"]
    first = {step["role"]: step["t"] for step in reversed(incident["steps"])}
    assert first["fault"] < first["last_good"] < first["timeout"] <= first["brake"] < first["stop"]
    assert (incident["steps"][-1]["event"], incident["steps"][-1]["role"]) == ("started", "recovery")
    assert targets(incident) == ["T1.radio.a", "T1.radio"]
    arrived = run.capture.packets(
        message="MovementAuthority", dst="T1.atp", dropped=False, until=first["brake"]
    )
    assert step(incident, "last_good")["t"] == pytest.approx(arrived[-1].t)
    assert 5.5 < step(incident, "silence")["age_s"] < 6.5


def test_the_chart_loses_a_message_only_where_both_networks_did(run, incidents):
    arrows = incidents["radio_timeout"]["chart"]["arrows"]
    authorities = [arrow for arrow in arrows if arrow["label"] == "MovementAuthority"]
    assert [(arrow.get("lost"), "last_good" in arrow) for arrow in authorities] == [
        (None, False),
        (None, True),
        ("cut", False),
        (None, False),
    ]
    cut = run.capture.packets(
        message="MovementAuthority", link="T1.radio.b", dropped=True, since=12, until=24
    )
    assert authorities[2]["count"] == len(cut)
    assert [arrow["label"] for arrow in arrows if arrow["t"] > 24][:4] == ["AU1", "AU2", "AU3", "AR"]


def test_a_door_is_traced_over_the_train_lines_and_not_to_the_radio(incidents):
    incident = incidents["doors_open"]
    assert targets(incident) == ["T1"]
    changes = [
        (arrow["src"], arrow["changes"][0]) for arrow in incident["chart"]["arrows"] if "changes" in arrow
    ]
    assert changes[-3:] == [
        ("T1.vehicle", "doors_locked = 0 V"),
        ("T1.atp", "no_emergency_brake = 0 V"),
        ("T1.vehicle", "emergency_brake_applied = 110 V"),
    ]


def test_a_brake_that_a_dead_atp_cannot_tell_of_comes_from_the_ground_truth(run, incidents):
    incident = incidents["safety_loop"]
    assert not [
        event for event in events_of(run.folder) if event["event"] == "emergency_brake" and event["t"] > 58
    ]
    assert targets(incident) == ["T1.atp"]
    assert step(incident, "last_good")["peer"] == ["T1.atp"]
    assert 57 < step(incident, "last_good")["t"] < 58 < incident["event"]["t"] < 61


@pytest.mark.parametrize(("since_s", "until_s"), [(-5, 0.5), (0.5, 3), (33.3, 37), (74, 99), (80, 90)])
def test_an_excerpt_is_what_a_whole_reading_finds(run, since_s, until_s):
    path, links = run.folder / "capture.pcapng", ["T2.radio.a", "T2.atp~T2.vehicle"]
    with open(path, "rb") as file:
        excerpt = Excerpts(path, file).packets(links, since_s, until_s)
    whole = run.capture.packets(link=links, since=max(0, since_s), until=until_s)
    assert [(p.t, p.src, p.payload) for p in excerpt] == [(p.t, p.src, p.payload) for p in whole]
    assert bool(excerpt) == (since_s < 75)


def chains_of(*events, most=10):
    links = {
        f"{train}.gprs": LinkOutline("radio", [f"{train}.gprs"], [f"{train}.ato", "tsrs1"])
        for train in ("T1", "T2")
    }
    chains = Chains(Outline(trains=["T1", "T2"], links=links), most)
    for t, node, name, fields in events:
        chains.add({"t": t, "node": node, "event": name, **fields})
    return chains


def names(incident):
    return [step["event"] for step in incident.as_data()["steps"]]


def test_a_plan_that_runs_out_is_traced_a_minute_back():
    (incident,) = chains_of(
        (10, "launcher", "fault_started", {"kind": "cut", "target": "T1.gprs", "fault": 1}),
        (11, "launcher", "fault_started", {"kind": "cut", "target": "T2.gprs", "fault": 2}),
        (20, "T1.ato", "link_down", {"train": "T1", "link": "T1.gprs", "peer": "tsrs1", "reason": "timeout"}),
        (65, "T1.ato", "plan_invalid", {"train": "T1", "cause": "timeout"}),
        (80, "referee", "departed", {"train": "T1"}),
        (90, "launcher", "fault_ended", {"kind": "cut", "target": "T1.gprs", "fault": 1}),
        (99, "T1.ato", "plan_valid", {"train": "T1"}),
        (100, "T1.atp", "mode", {"train": "T1", "from": "FS", "to": "AM"}),
        (500, "T1.ato", "plan_invalid", {"train": "T1", "cause": "end_of_mission"}),
    ).incidents
    assert names(incident) == ["fault_started", "link_down", "plan_invalid", "fault_ended", "plan_valid"]


def test_a_service_brake_is_over_when_it_is_released_and_not_when_a_plan_comes():
    (incident,) = chains_of(
        (40, "T1.atp", "mode", {"train": "T1", "from": "AM", "to": "FS"}),
        (45, "T1.atp", "service_brake", {"train": "T1", "cause": "not_acknowledged"}),
        (46, "T1.ato", "plan_valid", {"train": "T1"}),
        (60, "referee", "halted", {"train": "T1"}),
        (90, "T1.atp", "service_brake_released", {"train": "T1"}),
    ).incidents
    assert names(incident) == ["mode", "service_brake", "halted", "service_brake_released"]
    assert incident.recovered_s == 90


def test_the_mode_that_a_brake_forces_is_no_recovery():
    (incident,) = chains_of(
        (10, "T1.atp", "emergency_brake", {"train": "T1", "cause": "end_of_authority"}),
        (10, "T1.atp", "mode", {"train": "T1", "from": "AM", "to": "FS"}),
    ).incidents
    assert ([step["role"] for step in incident.steps], incident.recovered_s) == (["brake", "effect"], None)


def test_a_collision_holds_the_brake_of_the_train_that_was_hit():
    _, collision = chains_of(
        (10, "T1.atp", "emergency_brake", {"train": "T1", "cause": "odometry"}),
        (300, "referee", "violation", {"train": "T2", "kind": "collision", "with": "T1"}),
    ).incidents
    assert names(collision) == ["emergency_brake", "violation"]


def test_many_brakes_never_crowd_out_a_violation():
    brakes = [(t, "T1.atp", "emergency_brake", {"train": "T1", "cause": "overspeed"}) for t in range(5)]
    chains = chains_of(*brakes, (9, "referee", "violation", {"train": "T2", "kind": "overspeed"}), most=2)
    assert [incident.event["t"] for incident in chains.incidents] == [0, 1, 9]
    assert ([event["t"] for event in chains.untraced], chains.counts["emergency_brake"]) == ([2, 3, 4], 5)

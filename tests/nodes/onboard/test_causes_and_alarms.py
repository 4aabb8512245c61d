"""What a run says when a zone, a network or a balise is missing."""

import pytest

import railbed
from lines import line_file


def run(folder, duration_s, *faults, stations=(0, 900), more="", **settings):
    path = line_file(folder, stations, more=more)
    return railbed.run(
        path, duration=duration_s, clock="virtual", faults=faults, settings=settings, capture=False
    )


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("cut T1.radio peer=zc2", "handover_failed"),
        ("cut T1.radio passing=T1@480m", "radio_timeout"),
        ("cut T1.radio peer=zc2 passing=T1@700m", "radio_timeout"),
    ],
)
def test_a_brake_near_a_boundary_has_its_true_cause(tmp_path, fault, cause):
    result = run(tmp_path, 70, fault, stations=(0, 1300), more="[signalling]\nboundaries_m = [550]")
    assert result.events("emergency_brake")[0]["cause"] == cause


@pytest.mark.parametrize("network", ["T1.radio.b", "ci1~ats.a"])
def test_the_loss_of_one_network_is_an_alarm_until_it_is_back(tmp_path, network):
    result = run(tmp_path, 45, f"cut {network} at=15s for=20s")
    alarms = [(one["alarm"], one["subject"], one["active"]) for one in result.events("ats_alarm")]
    assert alarms == [("network_lost", network, True), ("network_lost", network, False)]


def test_the_loss_of_both_networks_is_not_the_loss_of_one(tmp_path):
    assert not run(tmp_path, 45, "cut T1.radio at=15s for=15s").events("network_lost")


def test_a_run_says_that_a_train_with_no_session_never_registered(tmp_path):
    quick = {"onboard.driver_patience": 10}
    assert not any("never registered" in note for note in run(tmp_path, 25, **quick).summary["notes"])
    notes = run(tmp_path, 25, "cut T1.radio peer=zc1", **quick).summary["notes"]
    assert any(note.startswith("T1 never registered") for note in notes)


@pytest.mark.parametrize("mode", ["ITC-AM", "ITC-CM"])
def test_a_train_that_finds_a_signals_balise_dead_goes_on_in_rm(tmp_path, mode):
    settings = {"onboard.preselect": mode, "onboard.driver_patience": 10, "fleet.dwell": 10}
    result = run(tmp_path, 110, "balise SU3", stations=(0, 450, 1000), **settings)
    assert result.events("mode", to="RM")
    assert result.summary["trains"]["T1"]["distance_m"] > 500

"""A train that stands is excused only by what could hold that train."""

import pytest
from service_lines import single_line, topology

import railbed
from command import short_line
from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.onboard.ato import Ato
from railbed.topologies.faults.effects import effect_of
from railbed.topologies.faults.spec import parse_fault
from railbed.topologies.input.loader import load
from railbed.topologies.plans.waiting import waits_of
from railbed.topologies.referee.stalls import StallReferee
from railbed.topologies.referee.trips import Plan
from railbed.topologies.run.assembly import build

pytestmark = pytest.mark.railbed_pinned
QUICK = {"clock": "virtual", "capture": False}
NAMES = "ABCDEFG"


class IdleAto(Ato):
    def effort(self, guidance, vehicle):
        return None


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    path = tmp_path_factory.mktemp("stalls") / "line.toml"
    stations = ", ".join(f'{{ name = "{name}", at_m = {1000 * n} }}' for n, name in enumerate(NAMES))
    path.write_text(f"format = 1\nfleet.trains = 2\nsignalling.zones = 2\n[line]\nstations = [{stations}]\n")
    return build(load(path), real_clock=False)


def stalled(system, faults, places):
    """Those of the trains that stand at these stations, facing up, for 15 minutes."""
    track, seen = system.layout.track, []
    referee = StallReferee(
        track, waits_of(system.topology), Plan(track, None), lambda *report: seen.append(report[2])
    )
    effects = [effect_of(system, parse_fault(fault)) for fault in faults]
    blocked = {link for effect in effects for link in effect.blocks}
    for effect in effects:
        if hindrance := effect.hindrance(blocked):
            referee.hinder(effect, hindrance)
    for t in range(0, 900, 5):
        for train, station in zip(system.trains, places, strict=True):
            stop = next(s for s in track.stops if (s.station, s.direction) == (station, 1) and s.platform)
            ends = stop.mark_m - 100, stop.mark_m, (stop.segment,)
            referee.vehicle(t, VehicleTruth(t, train, *ends, 1, 0.0, 0.0, False, False, False))
    return sorted(seen)


@pytest.mark.parametrize(
    ("faults", "places", "trains"),
    [
        ([], "FA", ["T1", "T2"]),
        (["loss T*.radio rate=0.5%"], "FA", ["T1", "T2"]),
        (["duplicate T*.radio"], "FA", ["T1", "T2"]),
        (["delay T*.radio by=20ms"], "FA", ["T1", "T2"]),
        (["cut T1.radio.a"], "FA", ["T1", "T2"]),
        (["cut T1.radio.a", "loss T1.radio.b rate=95%"], "FA", ["T2"]),
        (["cut T1.radio"], "FA", ["T2"]),
        (["cut T1.radio"], "CB", []),
        (["kill T2.atp"], "CB", ["T1"]),
        (["stop_button F"], "FA", ["T2"]),
        (["kill zc2"], "FA", ["T2"]),
        (["kill ats"], "FA", []),
    ],
)
def test_only_a_fault_that_could_hold_a_train_excuses_it(system, faults, places, trains):
    assert stalled(system, faults, places) == trains


@pytest.mark.parametrize("name", ["demo", "metro", "driverless", "maglev", "highspeed"])
def test_a_stall_fits_in_the_default_duration(name):
    assert waits_of(load(name)).limit_s < 600


def test_a_harmless_fault_does_not_hide_a_stall_in_a_run(tmp_path):
    given = {
        "faults": ["loss T1.radio rate=1%"],
        "settings": {"run.stall": 10},
        "replace": {"T1.ato": IdleAto},
    }
    with pytest.raises(railbed.ViolationError, match="stall"):
        railbed.run(short_line(tmp_path), duration=40, **given, **QUICK)


async def test_a_hold_is_no_stall(tmp_path):
    async with railbed.launch(short_line(tmp_path), settings={"run.stall": 5}, **QUICK) as line:
        line.dispatcher.hold("West")
        await line.never("departed", within=45)
        line.dispatcher.hold("West", on=False)
        await line.until("departed", within=30)


def test_a_run_that_ends_in_a_long_wait_for_two_way_track_is_no_pass(tmp_path):
    path = topology(tmp_path, plan=single_line(1))
    # T2 waits from 39 s until the slow T1 has cleared the line, which is far longer than a stall.
    slow = {"run.stall": "10s", "fleet.headway": "20s", "fleet.dwell": "10s", "trains.T1.max_speed_kmh": 20}
    with pytest.raises(railbed.Inconclusive, match=r"T2 had waited \d+ s for other trains on two-way track"):
        railbed.run(path, duration=120, trains=2, settings=slow, **QUICK)
    assert railbed.run(path, duration=170, trains=2, settings=slow, **QUICK).summary["verdict"] == "pass"

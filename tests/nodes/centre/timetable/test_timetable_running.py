import pytest

import railbed
from lines import line_file
from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.input.loader import load
from railbed.topologies.referee.journeys import JourneyReferee
from railbed.topologies.referee.stalls import StallReferee, Waits
from railbed.topologies.referee.trips import Plan
from railbed.topologies.run.assembly import build

# T1 passes S2 going up, and comes back as D1. T2 starts at the far end.
TIMETABLE = """trip,train,station,arrival,departure
U1,T1,S1,,23:59:30
U1,T1,S3,00:00:45,
D0,T2,S3,,23:59:45
D0,T2,S2,00:00:30,00:01:10
D0,T2,S1,00:02:00,
D1,T1,S3,,00:03:00
D1,T1,S2,00:03:50,
"""


@pytest.mark.parametrize("turnback", ["behind", "before"])
async def test_trains_keep_to_a_timetable_past_midnight_and_a_restart_of_the_ats(tmp_path, turnback):
    (tmp_path / "times.csv").write_text(TIMETABLE)
    path = line_file(tmp_path, (0, 450, 900), more='[timetable]\nfile = "times.csv"')
    settings = {"signalling.turnback": turnback, "fleet.dwell": 10}
    async with railbed.launch(path, clock="virtual", settings=settings, capture=False) as line:
        await line.sleep(100)
        line.node("ats").kill()
        line.node("ats").restart()
        await line.sleep(145)
        left = {(e["train"], e["station"], e["direction"]): e["t"] for e in reversed(line.events("departed"))}
        stops = [e["station"] for e in line.events("stopped", train="T1", direction="up")]
        assert line.events("missed_stop") == []
    for call, due_s in {
        ("T1", "S1", "up"): 30,
        ("T2", "S3", "down"): 45,
        ("T2", "S2", "down"): 130,
        ("T1", "S3", "down"): 240,
    }.items():
        assert left[call] == pytest.approx(due_s, abs=3), call
    assert stops == ["S3"]


async def test_a_trip_runs_under_its_own_number_if_the_radio_can_carry_it(tmp_path):
    (tmp_path / "times.csv").write_text(TIMETABLE.replace("U1", "2417"))
    path = line_file(tmp_path, (0, 450, 900), more='[timetable]\nfile = "times.csv"')
    async with railbed.launch(path, clock="virtual") as line:
        await line.sleep(8)
        orders = [
            line.capture.packets(message="AtsCommand", dst=f"{train}.atp")[-1] for train in ("T1", "T2")
        ]
        assert [order["AtsCommand"].trip for order in orders] == [2417, 201]


def referee_of(tmp_path, timetable):
    """With a stall of 100 s, and a way to show it T1 with its head by a station's mark, going up."""
    (tmp_path / "times.csv").write_text(timetable)
    path = line_file(tmp_path, (0, 450, 900), more='[timetable]\nfile = "times.csv"\nstart = "06:00"')
    system, seen = build(load(path), real_clock=False), []
    track = system.layout.track
    plan = Plan(track, system.topology.timetable)
    journeys = JourneyReferee(
        track, plan, 30, lambda t, event, fields: seen.append((t, event)), lambda stop: None
    )
    stalls = StallReferee(track, Waits(100), plan, lambda t, kind, train, details: seen.append((t, kind)))

    def show(t, station, speed_mps=0.0):
        stop = next(s for s in track.stops if (s.station, s.direction) == (station, 1) and s.platform)
        ends_m = stop.mark_m - 100, stop.mark_m
        for referee in (journeys, stalls):
            referee.vehicle(t, VehicleTruth(t, "T1", *ends_m, (stop.segment,), 1, speed_mps, 0, *[False] * 3))

    return show, seen


@pytest.mark.parametrize(("leaves", "stalled_s"), [("06:20", 1310), ("06:00:30", 140)])
def test_a_stall_is_counted_from_the_end_of_a_planned_wait(tmp_path, leaves, stalled_s):
    show, seen = referee_of(tmp_path, f"station,U1\nS1,{leaves}\nS3,06:30")
    for t in range(0, 1400, 10):
        show(t, "S1")
    assert seen == [(stalled_s, "stall")]


@pytest.mark.parametrize(("middle", "missed"), [("|", False), ("06:03", True)])
def test_only_a_stop_that_was_planned_can_be_missed(tmp_path, middle, missed):
    show, seen = referee_of(tmp_path, f"station,U1\nS1,06:01\nS2,{middle}\nS3,06:05")
    for t, (station, speed_mps) in enumerate((("S1", 0), ("S1", 5), ("S2", 5), ("S3", 5))):
        show(t, station, speed_mps)
    assert ((3, "missed_stop") in seen) == missed

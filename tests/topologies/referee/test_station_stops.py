"""A call at a platform is one stop, however the train inches."""

import pytest

import railbed
from lines import line_file
from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.input.loader import load
from railbed.topologies.plans.layout import generate
from railbed.topologies.referee.journeys import JourneyReferee
from railbed.topologies.referee.trips import Plan
from railbed.web.report.stops import Stops


def judged(tmp_path, moves):
    """The events and the stops of a train that comes to S2. A move is (m past the mark, s there, doors)."""
    track = generate(load(line_file(tmp_path, (0, 500, 1000)))).track
    mark = next(stop for stop in track.stops if (stop.station, stop.direction) == ("S2", 1))
    events, stops = [], []
    referee = JourneyReferee(
        track,
        Plan(track, None),
        30,
        lambda t, event, fields: events.append({"t": t, "event": event, **fields}),
        stops.append,
    )
    samples, before_m = [(-30.0, 1.0, False)], -30.0
    for at_m, stands_s, doors in moves:
        way = 1.0 if at_m > before_m else -1.0
        samples += [(before_m + way / 100, way, False), (at_m - way / 100, way, False)]
        samples += [(at_m, 0.0, doors)] * round(5 * stands_s)
        before_m = at_m
    for number, (at_m, speed_mps, doors) in enumerate(samples):
        t, head_m = number / 5, mark.mark_m + at_m
        ends = head_m - 100, head_m, (mark.segment,)
        referee.vehicle(t, VehicleTruth(t, "T1", *ends, 1, speed_mps, 0.0, doors, False, False))
    referee.finish()
    reported = Stops()
    for event in events:
        if event["event"] in ("stopped", "missed_stop"):
            reported.add(event)
    assert reported.as_data()["count"] == referee.journeys["T1"].stops == len(stops)
    return " ".join(event["event"] for event in events), [stop["error_m"] for stop in stops]


AWAY = (8, 0, False)


@pytest.mark.parametrize(
    ("moves", "events", "errors_m"),
    [
        ([(0.1, 20, True), AWAY], "stopped departed", [0.1]),
        ([(-0.4, 0.4, False), (0, 20, True), AWAY], "stopped started inched departed", [-0.4]),
        ([(3, 8, False), (0, 20, True), AWAY], "stopped started inched departed", [3]),
        ([(1, 6, False), (2, 6, False), AWAY], "stopped started inched started departed", [1]),
        ([(0, 20, True), (0.3, 10, False), AWAY], "stopped departed halted started", [0]),
        ([(0, 1, False), AWAY], "stopped started missed_stop", []),
        ([(0, 1, False)], "stopped", [0]),
    ],
    ids=["plain", "slow brake", "jog back", "inching on", "aborted departure", "no dwell", "the run ends"],
)
def test_a_call_is_one_stop_at_most(tmp_path, moves, events, errors_m):
    assert judged(tmp_path, moves) == (events, errors_m)


def test_a_departure_that_a_stop_button_aborts_is_no_stop(tmp_path):
    fault = "stop_button S1 on=departed for=5s"
    path = line_file(tmp_path, more='[fleet]\nheadway = "10 s"\ndwell = "5 s"')
    result = railbed.run(path, duration=30, clock="virtual", faults=[fault], capture=False)
    moves = [event["event"] for event in result.events(node="referee")]
    assert moves == ["departed", "halted", "started"]
    assert result.summary["stops"] == []

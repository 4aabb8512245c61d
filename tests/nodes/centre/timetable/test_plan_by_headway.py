"""A plan by headway, made from wherever the trains are."""

from itertools import pairwise

import pytest

from railbed.nodes.centre.timetable.day_plan import Ready, RoundTrip, regular
from railbed.nodes.track.data import DOWN, UP, Stop

STOPS = [
    Stop(id=n, station=f"S{n}", segment=n, direction=UP if n <= 4 else DOWN, mark_m=0.0, platform=n)
    for n in range(1, 9)
]


def departures_s(duty, stop):
    return [call.departure_s for n in range(8) for call in duty.trip(n).calls if call.stop == stop]


@pytest.mark.parametrize("headway_s", [100, 160, 400])
def test_bunched_trains_are_spread_out_and_none_is_planned_to_pass_another(headway_s):
    lap = RoundTrip(STOPS, lambda stop: 50, lambda stop: 10, lambda stop: stop.direction)
    ready = {n: Ready(f"T{n}", lap, 3 - n, 0.0) for n in (1, 2, 3)}
    duties = regular([lap], ready, headway_s, None, spread=True)
    first_s = [departures_s(duty, 3)[0] for duty in duties]
    assert first_s == sorted(first_s)
    assert min(first_s) >= 0
    later_s = sorted(time_s for duty in duties for time_s in departures_s(duty, 3)[1:3])
    assert min(after - before for before, after in pairwise(later_s)) >= headway_s
    assert {duty.period_s for duty in duties} == {max(480, 3 * headway_s)}


@pytest.mark.parametrize("trains", [1, 2, 3, 5])
def test_long_and_short_trips_leave_in_turn_and_no_train_waits_ahead_of_an_earlier_one(trains):
    long, short = (
        RoundTrip(stops, lambda stop: 50, lambda stop: 10, lambda stop: stop.direction)
        for stops in (STOPS, [*STOPS[:2], *STOPS[6:]])
    )
    ready = {n: Ready(f"T{n}", long, 0, 0.0) for n in range(1, trains + 1)}
    duties = regular([long, short, long], ready, 60, 6000, spread=False)
    rounds = sorted(
        (
            duty.trip(n).calls[0].departure_s,
            len(duty.trip(n).calls),
            duty.trip(n + 1).calls[-1].arrival_s,
            n,
            duty,
        )
        for duty in duties
        for n in range(0, duty.trip_count, 2)
    )
    assert [calls for _, calls, *_ in rounds[:9]] == [4, 2, 4] * 3
    assert len({round(after[0] - before[0]) for before, after in pairwise(rounds)}) == 1
    assert 5500 < rounds[-1][0] <= 6000
    again = sorted((back_s, after) for _, _, back_s, n, duty in rounds if (after := duty.trip(n + 2)))
    leaves_s = [after.calls[0].departure_s for _, after in again]
    assert leaves_s == sorted(leaves_s)
    assert all(back_s < after.calls[0].departure_s for back_s, after in again)

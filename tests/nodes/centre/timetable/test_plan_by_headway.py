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

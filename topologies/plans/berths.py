"""The places where a train can stand when a run begins."""

from typing import NamedTuple

from railbed.topologies.plans.compiler.compilation import Compiled
from railbed.topologies.plans.format.records import SIGNS


class Berth(NamedTuple):
    segment: int
    head_m: float
    direction: int
    at_stop: bool


def berths_of(compiled: Compiled) -> tuple[Berth, ...]:
    with_stops = {stop.segment for stop in compiled.track.stops}
    places = (
        (compiled.pieces.at(row.track, row.at_m, SIGNS[row.direction]).id, row)
        for row in compiled.plan.berths
    )
    return tuple(Berth(one, row.at_m, SIGNS[row.direction], one in with_stops) for one, row in places)

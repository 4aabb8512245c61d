"""A platform's rear berth is for a follower, or a train that is to couple. Any other waits outside, clear of
the platform's doors.
"""

from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.nodes.wayside.search import HoldsBack, Search
from railbed.nodes.wayside.tracking import TrackedTrain
from railbed.nodes.wayside.zone_roles import ZoneFunction


class RearBerth(ZoneFunction, HoldsBack):
    def __init__(self, track: Track) -> None:
        self._track = track

    def end_behind(self, search: Search, step: Step, near_m: float, other: TrackedTrain) -> float:
        where, segment = search.where, step.segment.id
        platform = self._track.platform_on.get(segment)
        if not platform or search.target == other.name or (segment, -step.direction) in self._track.stop_on:
            return near_m
        entry_m = min(step.offset_m(platform.low_m), step.offset_m(platform.high_m))
        return entry_m if where.max_front_m < entry_m < near_m else near_m

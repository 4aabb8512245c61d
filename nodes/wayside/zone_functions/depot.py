"""Sleeping trains are silent, and a depot is full of them. Two facts keep them from closing it.

Nothing comes out of a road, or off a transfer track, that the throat's points do not lead to. And who can be
in a road is known: one train alone, as its routes need it clear, or else those that were seen to go in.
"""

from collections.abc import Mapping

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.core.functions import Recall, Remember
from railbed.nodes.track.data import DOWN, UP, Lie
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Depot
from railbed.nodes.wayside.tracking import KnowsWhoHides, NarrowsWays, Tracking
from railbed.nodes.wayside.zone_roles import Advances, ZoneFunction


class DepotThroat(ZoneFunction, NarrowsWays):
    def __init__(self, track: Track, depot: Depot | None) -> None:
        self._track = track
        self._root = next((s for s in track.data.segments if depot and s.section == depot.throat), None)
        self._lies: bytes | None = None
        self._beside: dict[int, set[tuple[int, int]]] = {}

    def beside(self, points: bytes) -> Mapping[int, set[tuple[int, int]]]:
        if self._root and points != self._lies:
            self._lies, throat = points, self._root.section
            found = self._beside[throat] = set()
            for direction in (UP, DOWN):
                ahead = [self._track.step(self._root.id, direction)]
                while ahead:
                    step = ahead.pop()
                    if step.segment.section != throat:
                        found.add((step.segment.section, direction))
                        continue
                    for following in self._track.ahead(step):
                        needed = self._track.lie_between(step, following)
                        if not needed or points[needed[0].id - 1] in (Lie.UNDETECTED, needed[1]):
                            ahead.append(following)
        return self._beside


class OneTrainARoad(ZoneFunction, KnowsWhoHides):
    def __init__(self, depot: Depot | None) -> None:
        self._roads = _roads(depot)

    def hidden(self, reported: set[int]) -> Mapping[int, set[str]]:
        return {road: set() for road in self._roads & reported}


class TwoTrainsARoad(ZoneFunction, KnowsWhoHides, Advances):
    """A train that reports from a road says nothing of one asleep there, so it remembers who went in."""

    def __init__(
        self,
        config: ZoneControllerConfig,
        depot: Depot | None,
        tracking: Tracking,
        remember: Remember,
        recall: Recall,
    ) -> None:
        self._roads, self._present, self._remember = _roads(depot), tracking.present, remember
        kept = recall("stabled")
        self._stabled: dict[str, int] = dict(config.stabled or {}) if kept is None else kept

    def hidden(self, reported: set[int]) -> Mapping[int, set[str]]:
        return {
            road: {name for name, at in self._stabled.items() if at == road and name not in self._present}
            for road in self._roads & reported
        }

    def advance(self, now_s: float) -> None:
        if not self._roads:
            return
        before = self._stabled.copy()
        for name, train in self._present.items():
            steps = train.where.path.steps if train.where else ()
            under = {step.segment.section for step in steps} & self._roads
            self._stabled.pop(name, None)
            self._stabled.update((name, road) for road in under)
        if self._stabled != before:
            self._remember("stabled", self._stabled)


def _roads(depot: Depot | None) -> set[int]:
    return {road.section for road in depot.roads} if depot else set()

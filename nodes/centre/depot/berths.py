"""Roads that hold two trains: a follower goes into its leader's road, and the inner cannot leave first."""

from collections.abc import Iterable

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.ground import StabledTrain, Whereabouts


class SharedRoads(Function):
    def __init__(self) -> None:
        # By road, from the inside outwards. Of two that are first seen together, the lower number is outside.
        self._order: dict[int, list[int]] = {}

    def note(self, trains: Iterable[StabledTrain]) -> None:
        for train in sorted(trains, key=lambda one: -one.train):
            if train.stop or train.state in (Whereabouts.MOVING, Whereabouts.IN_SERVICE):
                for road, inside in self._order.items():
                    if road != train.stop and train.train in inside:
                        inside.remove(train.train)
            if train.stop and train.train not in self._order.setdefault(train.stop, []):
                self._order[train.stop].append(train.train)

    def is_shut_in(self, train: int, road: int) -> bool:
        return self._order.get(road, [])[-1:] not in ([], [train])

"""Which train is where, told by the routes that trains take: so it needs no radio, and no ATO."""

from msgspec import Struct

from railbed.nodes.ctcs.centre.services import Service
from railbed.nodes.ctcs.line_data import Block, LineData
from railbed.nodes.track.data import TrackData


class Described(Struct):
    name: str
    direction: int
    # The station that it is in or has last left.
    station: int
    # The section of its track there, or 0 on the open line.
    section: int
    # Rises with each movement, so that of two trains on one line the lower is ahead.
    order: int
    service: Service | None = None
    trip: int = 0
    # The service that brought it to the terminus where it stands.
    arrived_by: Service | None = None
    entered_s: float = 0.0


class Describer:
    def __init__(
        self, track: TrackData, line: LineData, trains: list[Described], uses: dict[int, int]
    ) -> None:
        self.trains = trains
        # By route: the count of its uses that has been accounted for.
        self.uses = uses
        self._track, self._line = track, line
        self._block_before = {block.signal: block for block in line.blocks if block.signal}

    def on_line(self, approach: Block) -> list[Described]:
        """The foremost first."""
        on_line = [
            train
            for train in self.trains
            if not train.section and (train.station, train.direction) == (approach.area, approach.direction)
        ]
        return sorted(on_line, key=lambda train: train.order)

    def first_on_line(self, approach: Block) -> Described | None:
        return next(iter(self.on_line(approach)), None)

    def on_track(self, section: int) -> Described | None:
        return next((train for train in self.trains if train.section == section), None)

    def step(self, uses: dict[int, int], now_s: float) -> list[Described]:
        """Those that have moved. After a silence several have, and each step may wait for another."""
        moved: list[Described] = []
        while taken := [
            train
            for route, count in uses.items()
            if count != self.uses.get(route, 0) and (train := self._take(route, now_s))
        ]:
            moved += taken
        return moved

    def put(self, train: Described, block: Block, now_s: float) -> None:
        train.direction, train.station, train.entered_s = block.direction, block.area, now_s
        train.section = block.sections[0] if block.track else 0
        train.order = 1 + max(other.order for other in self.trains)

    def _take(self, route: int, now_s: float) -> Described | None:
        before = self._block_before[self._track.routes[route - 1].signal]
        after = self._line.blocks[self._line.route_blocks[route - 1] - 1]
        train = self.on_track(before.sections[0]) if before.track else self.first_on_line(before)
        if not train or (after.track and self.on_track(after.sections[0])):
            return None
        self.uses[route] = (self.uses.get(route, 0) + 1) % 256
        self.put(train, after, now_s)
        return train

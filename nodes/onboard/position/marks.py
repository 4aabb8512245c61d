"""The stops that this train aims for: the line's own, or those of the rear berths behind a leader."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.track.data import Stop
from railbed.nodes.track.graph import Track


@dataclass
class Marks(Function):
    track: Track

    def __post_init__(self) -> None:
        self.use(self.track.stops, rear=False)

    def use(self, stops: dict[int, Stop], *, rear: bool) -> None:
        self.rear = rear
        # By id, and by segment and direction.
        self.stops = stops
        self.stop_on = {(stop.segment, stop.direction): stop for stop in stops.values()}

"""Where the ATP believes its train to be, and on which segments (CZJS/T 0028 7.1).

The position is lost when its bound grows too wide, when the odometer or the vehicle's wire fails, when a
balise is not where it should be, and while the train is on points whose way it does not know.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders.computer import LosePosition, Upset
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Envelope, Message, Position
from railbed.nodes.messages.wires import BaliseReading, VehicleInputs
from railbed.nodes.onboard.position.sensors import Sensors
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.onboard.state import Clock
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import DOWN, UP, Segment
from railbed.nodes.track.graph import Track, position_on
from railbed.nodes.train.reckoning import PASSED_BOUND_M, Reckoning
from railbed.nodes.train.stock import Stock

# A balise that is only stood over says less than one that is passed.
_STANDING_BOUND_M = 0.3
_MOST_UNCERTAINTY_M = 30.0


class Loss(NamedTuple):
    """Why the position was lost, and how things stood then."""

    reason: str
    direction: int
    max_front_m: float
    distance_m: float


@dataclass
class Localisation(Function, Takes):
    """Places are run coordinates in the active cab's direction, unless they are called chainage."""

    known_as = "here"
    takes = (VehicleInputs,)

    stock: Stock
    track: Track
    clock: Clock
    vehicle: TrainInterface
    sensors: Sensors
    emit: Emit
    on_order: OnOrder

    def __post_init__(self) -> None:
        self.odometer = self.sensors.odometer
        # It follows the chainage of cab A's end.
        self.reckoning = Reckoning(self.odometer)
        self.located = False
        self.loss: Loss | None = None
        self.direction = UP
        self.front_m = self.max_front_m = self.min_rear_m = self.uncertainty_m = 0.0
        # Negative while rolling back.
        self.speed_mps = 0.0
        # The segments known to be under and ahead of the train, from low to high.
        self.path: list[Segment] = []
        # The length of what is coupled behind, for which limits hold too.
        self.tail_m = 0.0
        self._length_m = self.stock.length_m
        self.on_order(LosePosition, lambda order: self.lose("fault"))
        self.on_order(Upset, self._upset)

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, VehicleInputs)
        if message.sampled_s == self.reckoning.sampled_s:
            return
        fixed = self.sensors.fixed_balise(message, self.direction, self.located)
        reading = fixed if fixed.read_s >= message.variable.read_s else message.variable
        since_m = self.reckoning.take(message.odometry, message.sampled_s, reading.read_s, self.clock.now_s)
        if since_m is not None:
            self._take_balise(reading, since_m)

    def update(self) -> None:
        if not self.vehicle.port.up:
            self.lose("vehicle_link")
            return
        lines, odometer, reckoning = self.vehicle.lines, self.odometer, self.reckoning
        if lines.cab_a_active != lines.cab_b_active:
            self.direction = UP if lines.cab_a_active else DOWN
        self.speed_mps = odometer.speed_mps * self.direction
        if not reckoning.fixed:
            return
        high_m, bound_m = reckoning.estimate(self.clock.now_s)
        self.front_m = front_m = high_m if self.direction == UP else self._length_m - high_m
        self.uncertainty_m = bound_m
        self.max_front_m = front_m + bound_m
        self.min_rear_m = front_m - self._length_m - bound_m - self.tail_m
        if bound_m > _MOST_UNCERTAINTY_M or odometer.failed:
            self.lose("odometry" if odometer.failed else "uncertainty")
        elif not self._cover(high_m - self._length_m - bound_m, high_m + bound_m):
            self._doubt("points")
        elif not self.located:
            self.located = True
            self.emit("located")

    def lose(self, reason: str) -> None:
        """Until the next balise."""
        self._doubt(reason)
        self.path = []
        self.reckoning.lose()

    def couple(self, tail_m: float) -> None:
        self.tail_m = tail_m

    def passes(self, segment: int) -> bool:
        """Whether the segment is under the train or on its way."""
        return any(one.id == segment for one in self.path)

    def follow(self, path: Sequence[Segment]) -> bool:
        """Take an authority's path, given in running order, unless it is not the one that the train is on."""
        if not self.located or self.segment_at(self.front_m - self.uncertainty_m) not in path:
            return False
        ordered = list(path) if self.direction == UP else list(path)[::-1]
        if ordered == self.path:
            return True
        low_m, high_m = sorted((self.min_rear_m * self.direction, self.max_front_m * self.direction))
        below = [s for s in self.path if low_m < s.high_m <= ordered[0].low_m]
        above = [s for s in self.path if ordered[-1].high_m <= s.low_m < high_m]
        self.path = below + ordered + above
        return True

    def forget_ahead(self) -> None:
        """With no authority, nothing says that the points ahead still lie as they did."""
        if self.located:
            low_m, high_m = sorted((self.min_rear_m * self.direction, self.max_front_m * self.direction))
            self.path = [
                segment for segment in self.path if segment.high_m >= low_m and segment.low_m <= high_m
            ]

    def segment_at(self, run_m: float) -> Segment:
        # The train is at the end of the path that it runs away from.
        if self.direction == UP:
            for segment in self.path:
                if run_m <= segment.high_m:
                    return segment
            return self.path[-1]
        found = self.path[-1]
        for segment in reversed(self.path):
            if -run_m > segment.high_m:
                break
            found = segment
        return found

    def envelope(self) -> Envelope:
        bound_m = 2 * self.uncertainty_m
        max_front, min_front = self._both(self.max_front_m, -bound_m)
        min_rear, max_rear = self._both(self.min_rear_m, bound_m)
        return Envelope(max_front, min_front, max_rear, min_rear)

    def _both(self, run_m: float, further_m: float) -> tuple[Position, Position]:
        """A place, and one a little further, which is nearly always on the same segment."""
        segment, other_run_m = self.segment_at(run_m), run_m + further_m
        other_m = other_run_m * self.direction
        other = segment if segment.low_m < other_m <= segment.high_m else self.segment_at(other_run_m)
        return position_on(segment, run_m * self.direction), position_on(other, other_m)

    def _upset(self, order: Upset) -> None:
        """A flipped bit in the odometer's memory."""
        self.odometer.distance_m += 64.0

    def _doubt(self, reason: str) -> None:
        if self.located:
            self.located = False
            self.loss = Loss(reason, self.direction, self.max_front_m, self.odometer.distance_m)
            self.emit("position_lost", reason=reason)

    def _take_balise(self, reading: BaliseReading, since_m: float) -> None:
        balise, odometer, reckoning = self.track.balises.get(reading.balise), self.odometer, self.reckoning
        if not balise or odometer.failed or (reading.standing and reckoning.fixed):
            return
        was_at_m = balise.at_m + (ANTENNA_M if reading.by_cab_a else self._length_m - ANTENNA_M)
        if reckoning.contradicts(was_at_m + since_m):
            self.lose("balise_out_of_place")
            return
        reckoning.fix(was_at_m + since_m, _STANDING_BOUND_M if reading.standing else PASSED_BOUND_M)
        first_time = not odometer.calibrated
        if not reading.standing and odometer.calibrate(was_at_m, since_m) and first_time:
            self.emit("wheels_calibrated", factors=[round(scale, 4) for scale in odometer.scales])
        if (segment := self.track.segments[balise.segment]) not in self.path:
            self._join(segment, UP if reading.by_cab_a else DOWN)

    def _join(self, segment: Segment, direction: int) -> None:
        """A balise beyond points shows which way they led (CZJS/T 0028 7.1.6 e)."""
        behind = self.path if direction == UP else self.path[::-1]
        way = self.track.path(behind[0].id, segment.id, direction) if behind else None
        self.path = [step.segment for step in way][::direction] if way else [segment]

    def _cover(self, low_m: float, high_m: float) -> bool:
        """Extend the path to hold the whole train. False where that means guessing the way at points."""
        path, exits = self.path, self.track.exits
        while high_m > path[-1].high_m and (ways := exits[path[-1].id, UP]):
            if len(ways) > 1:
                return False
            path.append(ways[0].segment)
        while low_m < path[0].low_m and (ways := exits[path[0].id, DOWN]):
            if len(ways) > 1:
                return False
            path.insert(0, ways[0].segment)
        return True

"""Where the ATP believes its train to be, and on which segments (CZJS/T 0028 7.1).

The position is lost when its bound grows too wide, when the odometer or the vehicle's wire fails, when a
balise is not where it should be, and while the train is on points whose way it does not know.

Places are offsets on the train's own path, which runs the way that the active cab faces. They go on rising
over every joint and round a ring, and change their sign when the other cab takes over. A train that is
located anew may count from elsewhere, so no function may keep an offset across a loss of position.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.core.functions import Emit, Function, OnOrder
from railbed.nodes.core.orders.computer import LosePosition, Upset
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Envelope, Message, Position
from railbed.nodes.messages.wires import BaliseReading, VehicleInputs
from railbed.nodes.onboard.position.sensors import Sensors
from railbed.nodes.onboard.position.ways import covering, ways_onto
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.onboard.state import Clock
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import UP, Platform, Segment, Stop
from railbed.nodes.track.graph import Track, position_on
from railbed.nodes.track.path import Path, Step
from railbed.nodes.train.reckoning import PASSED_BOUND_M, Reckoning
from railbed.nodes.train.stock import Stock

# A balise that is only stood over says less than one that is passed.
_STANDING_BOUND_M = 0.3
_MOST_UNCERTAINTY_M = 30.0
# Two sums for one joint differ by less.
_ROUNDING_M = 0.001


class Loss(NamedTuple):
    """Why the position was lost, and how things stood then."""

    reason: str
    heading: int
    # The step that `max_front_m` was on.
    step: Step
    max_front_m: float
    distance_m: float


@dataclass
class Localisation(Function, Takes):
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
        # It follows cab A's end, counting towards it.
        self.reckoning = Reckoning(self.odometer)
        self.located = False
        self.loss: Loss | None = None
        # The active cab: UP for A, and DOWN for B.
        self.heading = UP
        self.front_m = self.max_front_m = self.min_rear_m = self.uncertainty_m = 0.0
        # Negative while rolling back.
        self.speed_mps = 0.0
        # What is known to be under and ahead of the train. With no position it is what was last known.
        self._take_path(Path([self.track.step(self.track.data.segments[0].id, UP)]))
        # The length of what is coupled behind, for which limits hold too.
        self.tail_m = 0.0
        self._length_m = self.stock.length_m
        self.on_order(LosePosition, lambda order: self.lose("fault"))
        self.on_order(Upset, self._upset)

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, VehicleInputs)
        if message.sampled_s == self.reckoning.sampled_s:
            return
        fixed = self.sensors.fixed_balise(message, self.heading, self.located)
        reading = fixed if fixed.read_s >= message.variable.read_s else message.variable
        since_m = self.reckoning.take(message.odometry, message.sampled_s, reading.read_s, self.clock.now_s)
        if since_m is not None:
            self._take_balise(reading, since_m)

    def update(self) -> None:
        if not self.vehicle.port.up:
            self.lose("vehicle_link")
            return
        lines, odometer, reckoning = self.vehicle.lines, self.odometer, self.reckoning
        if lines.cab_a_active != lines.cab_b_active and lines.cab_a_active != (self.heading == UP):
            self.heading = -self.heading
            self._take_path(self.path.reversed())
        self.speed_mps = odometer.speed_mps * self.heading
        if not reckoning.fixed:
            return
        high_m, bound_m = reckoning.estimate(self.clock.now_s)
        self.front_m = front_m = high_m if self.heading == UP else self._length_m - high_m
        self.uncertainty_m = bound_m
        self.max_front_m = front_m + bound_m
        self.min_rear_m = front_m - self._length_m - bound_m - self.tail_m
        if bound_m > _MOST_UNCERTAINTY_M or odometer.failed:
            self.lose("odometry" if odometer.failed else "uncertainty")
        elif not self._cover(front_m - self._length_m - bound_m, front_m + bound_m):
            self._doubt("points")
        elif not self.located:
            self.located = True
            self.emit("located")

    def lose(self, reason: str) -> None:
        """Until the next balise."""
        self._doubt(reason)
        self.reckoning.lose()

    def couple(self, tail_m: float) -> None:
        self.tail_m = tail_m

    @property
    def front(self) -> Step:
        return self.path.step_at(self.front_m)

    @property
    def direction(self) -> int:
        """As messages give it: on the segment of the furthest that the front can be."""
        return self.path.step_at(self.max_front_m).direction

    def segment_at(self, offset_m: float) -> Segment:
        return self.path.step_at(offset_m).segment

    def passes(self, segment: int) -> bool:
        """Whether the segment is under the train or on its way."""
        return segment in self.path.step_on

    def step_on(self, segment: int) -> Step | None:
        """On the path, or else as the shortest way ahead would come to it."""
        if step := self.path.step_on.get(segment):
            return step
        if segment not in self._found:
            way = self.track.find(self.front, segment)
            self._found[segment] = way.last if way else None
        return self._found[segment]

    def mark_m(self, stop: Stop) -> float:
        """Infinite for one that the train cannot come to, facing as it must."""
        step = self.step_on(stop.segment)
        return step.offset_m(stop.mark_m) if step and step.direction == stop.direction else math.inf

    def ends_m(self, platform: Platform) -> tuple[float, float]:
        """In running order. Infinite for one that the train cannot come to."""
        step = self.step_on(platform.segment)
        if not step:
            return math.inf, math.inf
        low_m, high_m = step.offset_m(platform.low_m), step.offset_m(platform.high_m)
        return (low_m, high_m) if step.direction == UP else (high_m, low_m)

    def on_left(self, platform: Platform) -> bool:
        """As seen from cab A, which is how the sides of a train are named."""
        step = self.step_on(platform.segment) or self.front
        return platform.on_left == (step.direction == self.heading)

    def shift_m(self, path: Path) -> float | None:
        """What to add to another path's offsets to make them ours. None unless the train runs along it."""
        own = self.path.step_at(self.front_m)
        other = path.step_on.get(own.segment.id)
        if not other:
            # The front has run past its end.
            under = self.path.steps_between(self.min_rear_m, self.front_m)
            own = next((step for step in under[::-1] if step.segment.id in path.step_on), own)
            other = path.step_on.get(own.segment.id)
        if not other or other.direction != own.direction:
            return None
        # Rounded, or the last digits would make a new path of the same one each time.
        return round(own.shift_m - other.shift_m, 6) if own.shift_m != other.shift_m else 0.0

    def follow(self, path: Path) -> bool:
        """Take an authority's path, in our offsets, unless it is not the one that the train is on."""
        if not self.located or self.segment_at(self.front_m - self.uncertainty_m).id not in path.step_on:
            return False
        if path is not self.path:
            from_m, to_m = path.first.enters_m + _ROUNDING_M, path.last.leaves_m - _ROUNDING_M
            behind = [step for step in self.path.steps if self.min_rear_m < step.leaves_m <= from_m]
            beyond = [step for step in self.path.steps if to_m <= step.enters_m < self.max_front_m]
            if not behind and not beyond:
                self._take_path(path)
            elif (steps := (*behind, *path.steps, *beyond)) != self.path.steps:
                self._take_path(Path(steps))
        return True

    def forget_ahead(self) -> None:
        """With no authority, nothing says that the points ahead still lie as they did."""
        if self.located:
            self._take_path(self.path.between(self.min_rear_m, self.max_front_m))

    def envelope(self) -> Envelope:
        bound_m = 2 * self.uncertainty_m
        max_front, min_front = self._both(self.max_front_m, -bound_m)
        min_rear, max_rear = self._both(self.min_rear_m, bound_m)
        return Envelope(max_front, min_front, max_rear, min_rear)

    def _both(self, offset_m: float, further_m: float) -> tuple[Position, Position]:
        """A place, and one a little further, which is nearly always on the same segment."""
        step, other_m = self.path.step_at(offset_m), offset_m + further_m
        other = step if step.enters_m < other_m <= step.leaves_m else self.path.step_at(other_m)
        return (
            position_on(step.segment, step.chainage_m(offset_m)),
            position_on(other.segment, other.chainage_m(other_m)),
        )

    def _take_path(self, path: Path) -> None:
        self.path, self.profile = path, self.track.profile(path)
        self._found: dict[int, Step | None] = {}

    def _upset(self, order: Upset) -> None:
        """A flipped bit in the odometer's memory."""
        self.odometer.distance_m += 64.0

    def _doubt(self, reason: str) -> None:
        if self.located:
            self.located, step = False, self.path.step_at(self.max_front_m)
            self.loss = Loss(reason, self.heading, step, self.max_front_m, self.odometer.distance_m)
            self.emit("position_lost", reason=reason)

    def _take_balise(self, reading: BaliseReading, since_m: float) -> None:
        balise, odometer, reckoning = self.track.balises.get(reading.balise), self.odometer, self.reckoning
        if not balise or odometer.failed or (reading.standing and reckoning.fixed):
            return
        to_end_a_m = ANTENNA_M if reading.by_cab_a else self._length_m - ANTENNA_M
        read = self.track.step(balise.segment, -self.heading if reading.cab_a_down else self.heading)

        def end_a_m(step: Step) -> float:
            return step.offset_m(balise.at_m) * self.heading + to_end_a_m

        step = self._place(read, lambda step: not reckoning.contradicts(end_a_m(step) + since_m))
        if not step:
            self.lose("balise_out_of_place")
            return
        was_at_m = end_a_m(step)
        reckoning.fix(was_at_m + since_m, _STANDING_BOUND_M if reading.standing else PASSED_BOUND_M)
        first_time = not odometer.calibrated
        if not reading.standing and odometer.calibrate(was_at_m, since_m) and first_time:
            self.emit("wheels_calibrated", factors=[round(scale, 4) for scale in odometer.scales])

    def _place(self, read: Step, fits: Callable[[Step], bool]) -> Step | None:
        """Put the segment of a balise on the path. None if the train cannot have come to it."""
        own = self.path.step_on.get(read.segment.id)
        if own and own.direction != read.direction:
            own = None
        if not self.reckoning.fixed:
            # The old offsets are kept if they can be, as the loss may have been too short for anyone to see.
            self._take_path(Path([own or read]))
            return self.path.first
        if own and fits(own):
            return own
        # A balise beyond points shows which way they led (CZJS/T 0028 7.1.6 e).
        reach_m = self._length_m + 2 * _MOST_UNCERTAINTY_M
        ahead = ways_onto(self.track, self.path, read, self.front_m + reach_m)
        back = ways_onto(self.track, self.path.reversed(), read.reversed(), reach_m - self.front_m)
        ways = [(way, way.last) for way in ahead] + [(way.reversed(), way.last.reversed()) for way in back]
        ways = [(way, step) for way, step in ways if fits(step)]
        if not ways:
            return None
        way, step = ways[0]
        if len(ways) > 1:
            # Ways of much the same length lead here, so what is behind the train is still not known.
            way = Path([step])
            self.odometer.restart_calibration()
        self._take_path(way)
        return step

    def _cover(self, rear_m: float, front_m: float) -> bool:
        path = self.path
        if path.first.enters_m <= rear_m and front_m <= path.last.leaves_m:
            return True
        longer = covering(self.track, path, rear_m, front_m)
        if longer and longer is not path:
            self._take_path(longer)
        return longer is not None

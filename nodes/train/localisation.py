"""Where the ATP believes its train to be: the last balise, the odometer since, and a bound on the error."""

from collections.abc import Callable, Sequence

from railbed.nodes.core.config import ANTENNA_M
from railbed.nodes.messages.common import Envelope, Position
from railbed.nodes.messages.wires import BaliseReading, VehicleInputs
from railbed.nodes.track.data import DOWN, UP, Segment
from railbed.nodes.track.graph import Track, position_on
from railbed.nodes.train.odometer import Odometer

# The bound holds the balise's own error, the odometer's since, and what the train runs in the time by which
# a sample's age may be misjudged. A balise that is only stood over says less than one that is passed.
_PASSED_BOUND_M, _STANDING_BOUND_M = 0.15, 0.3
_TIMING_BOUND_S = 0.1
_MOST_UNCERTAINTY_M = 30.0
# A reading from before this cannot be placed by the speed alone.
_OLDEST_READING_S = 0.6


class Localisation:
    """Places are run coordinates in the active cab's direction, unless they are called chainage."""

    def __init__(self, track: Track, length_m: float, emit: Callable[..., None]) -> None:
        self.odometer = Odometer()
        self.located = False
        self.direction = UP
        self.front_m = self.max_front_m = self.min_rear_m = self.uncertainty_m = 0.0
        # Negative while rolling back.
        self.speed_mps = 0.0
        # The segments known to be under and ahead of the train, from low to high.
        self.path: list[Segment] = []
        self.sample_heard_s = 0.0
        # The length of what is coupled behind, for which limits hold too.
        self.tail_m = 0.0
        self._track = track
        self._length_m = length_m
        self._emit = emit
        self._sampled_s: float | None = None
        # The chainage of cab A's end less the odometer's reading, or None with no fix; and the same for the
        # bound.
        self._offset_m: float | None = None
        self._bound_offset_m = 0.0

    def take(self, frame: VehicleInputs, now_s: float) -> None:
        before_s, odometer = self._sampled_s, self.odometer
        if frame.sampled_s == before_s:
            return
        self._sampled_s, self.sample_heard_s, earlier_mps = frame.sampled_s, now_s, odometer.speed_mps
        odometer.take(frame.odometry, frame.sampled_s)
        reading = frame.fixed if frame.fixed.read_s >= frame.variable.read_s else frame.variable
        age_s = frame.sampled_s - reading.read_s
        if before_s is not None and reading.read_s > before_s and age_s <= _OLDEST_READING_S:
            accel_mps2 = (odometer.speed_mps - earlier_mps) / (frame.sampled_s - before_s)
            self._take_balise(reading, (odometer.speed_mps - accel_mps2 * age_s / 2) * age_s)

    def update(self, direction: int, now_s: float) -> None:
        odometer, self.direction = self.odometer, direction
        speed_mps = odometer.speed_mps
        self.speed_mps = speed_mps * direction
        if self._offset_m is None:
            return
        high_m = self._offset_m + odometer.distance_m + speed_mps * (now_s - self.sample_heard_s)
        self.uncertainty_m = bound_m = (
            self._bound_offset_m + odometer.error_m + _TIMING_BOUND_S * abs(speed_mps)
        )
        self.front_m = front_m = high_m if direction == UP else self._length_m - high_m
        self.max_front_m, self.min_rear_m = (
            front_m + bound_m,
            front_m - self._length_m - bound_m - self.tail_m,
        )
        if bound_m > _MOST_UNCERTAINTY_M or odometer.failed:
            self.lose("odometry" if odometer.failed else "uncertainty")
        elif (covered := self._cover(high_m - self._length_m - bound_m, high_m + bound_m)) != self.located:
            self.located = covered
            if covered:
                self._emit("located")
            else:
                self._emit("position_lost", reason="points")

    def lose(self, reason: str) -> None:
        if self.located:
            self._emit("position_lost", reason=reason)
        self.located, self._offset_m, self.path = False, None, []
        self.odometer.restart_calibration()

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

    def _take_balise(self, reading: BaliseReading, since_m: float) -> None:
        balise, odometer = self._track.balises.get(reading.balise), self.odometer
        if not balise or odometer.failed or (reading.standing and self._offset_m is not None):
            return
        to_high_end_m = ANTENNA_M if reading.by_cab_a else self._length_m - ANTENNA_M
        offset_m = balise.at_m + to_high_end_m + since_m - odometer.distance_m
        if self._offset_m is not None:
            allowed_m = (
                self._bound_offset_m + odometer.error_m + _PASSED_BOUND_M + 0.02 * abs(odometer.speed_mps)
            )
            if abs(offset_m - self._offset_m) > allowed_m:
                self.lose("balise_out_of_place")
                return
        self._offset_m = offset_m
        self._bound_offset_m = (_STANDING_BOUND_M if reading.standing else _PASSED_BOUND_M) - odometer.error_m
        first_time = not odometer.calibrated
        if not reading.standing and odometer.calibrate(balise.at_m + to_high_end_m, since_m) and first_time:
            self._emit("wheels_calibrated", factors=[round(scale, 4) for scale in odometer.scales])
        if (segment := self._track.segments[balise.segment]) not in self.path:
            self._join(segment, UP if reading.by_cab_a else DOWN)

    def _join(self, segment: Segment, direction: int) -> None:
        """A balise beyond points shows which way they led (CZJS/T 0028 7.1.6 e)."""
        behind = self.path if direction == UP else self.path[::-1]
        way = self._track.path(behind[0].id, segment.id, direction) if behind else None
        self.path = [step.segment for step in way][::direction] if way else [segment]

    def _cover(self, low_m: float, high_m: float) -> bool:
        """Extend the path to hold the whole train. False where that means guessing the way at points."""
        path, exits = self.path, self._track.exits
        while high_m > path[-1].high_m and (ways := exits[path[-1].id, UP]):
            if len(ways) > 1:
                return False
            path.append(ways[0].segment)
        while low_m < path[0].low_m and (ways := exits[path[0].id, DOWN]):
            if len(ways) > 1:
                return False
            path.insert(0, ways[0].segment)
        return True

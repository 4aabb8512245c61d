"""Where the ATP believes its train to be: the last balise, the odometer since, and a bound on the error."""

from railbed.nodes.config import ANTENNA_M
from railbed.nodes.messages.common import Envelope, Position, position_on
from railbed.nodes.messages.wires import VehicleInputs
from railbed.nodes.track import Track
from railbed.nodes.track_data import DOWN, UP, Segment

# The bound holds the balise's own error, a share of the distance run since (CZJS/T 0028 table A.1 allows
# 2%), and what the train runs in the time by which a sample's age may be misjudged.
_BALISE_BOUND_M = 0.15
_ODOMETER_BOUND = 0.01
_TIMING_BOUND_S = 0.1


class Localisation:
    """Places are run coordinates in the active cab's direction, unless they are called chainage."""

    def __init__(self, track: Track, length_m: float) -> None:
        self.located = False
        self.direction = UP
        self.front_m = 0.0
        self.uncertainty_m = 0.0
        # Negative while rolling back.
        self.speed_mps = 0.0
        self._track = track
        self._length_m = length_m
        # The segments known to be under and ahead of the train, from low to high.
        self._path: list[Segment] = []
        self._fix: tuple[int, float] | None = None
        # The chainage of cab A's end, less the odometer's reading.
        self._offset_m = 0.0

    @property
    def max_front_m(self) -> float:
        return self.front_m + self.uncertainty_m

    @property
    def min_rear_m(self) -> float:
        return self.front_m - self._length_m - self.uncertainty_m

    def update(self, inputs: VehicleInputs, age_s: float) -> None:
        self.direction = direction = UP if inputs.cab_a_active else DOWN
        self.speed_mps = inputs.speed_mps * direction
        if (inputs.balise, inputs.balise_odometer_m) != self._fix:
            self._take_balise(inputs)
        if self._fix is None:
            return
        odometer_m = inputs.odometer_m + inputs.speed_mps * age_s
        high_m = self._offset_m + odometer_m
        self.front_m = high_m if direction == UP else self._length_m - high_m
        self.uncertainty_m = (
            _BALISE_BOUND_M
            + _ODOMETER_BOUND * abs(odometer_m - self._fix[1])
            + _TIMING_BOUND_S * abs(inputs.speed_mps)
        )
        self.located = self._cover(high_m - self._length_m - self.uncertainty_m, high_m + self.uncertainty_m)

    def follow(self, path: list[Segment]) -> bool:
        """Take an authority's path, given in running order, unless it is not the one that the train is on."""
        if self.segment_at(self.front_m - self.uncertainty_m) not in path:
            return False
        self._path = path.copy() if self.direction == UP else path[::-1]
        return True

    def segment_at(self, run_m: float) -> Segment:
        chainage_m = run_m * self.direction
        for segment in self._path:
            if chainage_m <= segment.high_m:
                return segment
        return self._path[-1]

    def envelope(self) -> Envelope:
        front_m, rear_m, bound_m = self.front_m, self.front_m - self._length_m, self.uncertainty_m
        place = self._position
        return Envelope(
            place(front_m + bound_m),
            place(front_m - bound_m),
            place(rear_m + bound_m),
            place(rear_m - bound_m),
        )

    def _position(self, run_m: float) -> Position:
        return position_on(self.segment_at(run_m), run_m * self.direction)

    def _take_balise(self, inputs: VehicleInputs) -> None:
        if balise := self._track.balises.get(inputs.balise):
            self._fix = (inputs.balise, inputs.balise_odometer_m)
            to_high_end_m = ANTENNA_M if inputs.balise_by_cab_a else self._length_m - ANTENNA_M
            self._offset_m = balise.at_m + to_high_end_m - inputs.balise_odometer_m
            if (segment := self._track.segments[balise.segment]) not in self._path:
                self._path = [segment]

    def _cover(self, low_m: float, high_m: float) -> bool:
        """Extend the path to hold the whole train. False where that means guessing the way at points."""
        path, exits = self._path, self._track.exits
        while high_m > path[-1].high_m and (ways := exits[path[-1].id, UP]):
            if len(ways) > 1:
                return False
            path.append(ways[0].segment)
        while low_m < path[0].low_m and (ways := exits[path[0].id, DOWN]):
            if len(ways) > 1:
                return False
            path.insert(0, ways[0].segment)
        return True

"""The resistance of the curves and tunnels under a train, which may lie on several alignments at once."""

from collections.abc import Iterable

from railbed.nodes.track.data import TrackData
from railbed.nodes.track.path import Stretch
from railbed.nodes.track.resistance import LineResistance
from railbed.nodes.train.stock import Stock


class Drag:
    def __init__(self, track: TrackData, stock: Stock) -> None:
        # The stretches under the train whose alignments have any.
        self.felt: list[tuple[Stretch, LineResistance]] = []
        self._track, self._stock = track, stock
        self._of_alignment: dict[int, LineResistance] = {}

    def follow(self, stretches: Iterable[Stretch]) -> None:
        self.felt = []
        for stretch in stretches:
            number, rows = stretch.alignment, self._track.alignment(stretch.alignment)
            if rows.curves or rows.tunnels:
                if number not in self._of_alignment:
                    self._of_alignment[number] = LineResistance(rows.curves, rows.tunnels, self._stock)
                self.felt.append((stretch, self._of_alignment[number]))

    def mps2(self, low_m: float, high_m: float, speed_mps: float) -> float:
        """On a train that lies between two offsets."""
        drag_mps2 = 0.0
        for (_, direction, shift_m, from_m, to_m), resistance in self.felt:
            from_m, to_m = max(from_m, low_m), min(to_m, high_m)
            if from_m < to_m:
                ends_m = ((from_m - shift_m) * direction, (to_m - shift_m) * direction)[::direction]
                share = (to_m - from_m) / (high_m - low_m)
                drag_mps2 += share * resistance.mps2(ends_m[0], ends_m[1], speed_mps)
        return drag_mps2

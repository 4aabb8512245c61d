"""How far a track code or an RBC's authority reaches along the fixed blocks. Places are run coordinates."""

import math
from bisect import bisect_left

from railbed.nodes.core.truth import TrackCodeTruth, VehicleTruth
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.line_data import LineData
from railbed.nodes.messages.ctcs.radio import RbcAuthority
from railbed.nodes.track.data import DOWN, UP, TrackData
from railbed.topologies.referee.steps import front_m

NOWHERE = -math.inf

# How many blocks beyond its own each code lets a train enter. The others let it go nowhere.
_BLOCKS_BEYOND: dict[int, int] = {
    Code.HU: 0,
    Code.HB: 1,
    Code.UU: 1,
    Code.U: 1,
    Code.U2: 2,
    Code.LU: 2,
    Code.L: 3,
    Code.L2: 4,
    Code.L3: 5,
    Code.L4: 6,
    Code.L5: 7,
}


class Blocks:
    def __init__(self, track: TrackData, line: LineData) -> None:
        # By direction. The parallel tracks of a station end at one place.
        self._ends_m = {
            way: sorted({block.end_m * way for block in line.blocks if block.direction == way})
            for way in (UP, DOWN)
        }
        self._inside_m = {segment.section: (segment.low_m + segment.high_m) / 2 for segment in track.segments}

    def own_end_m(self, truth: VehicleTruth) -> float:
        """Of the block that a train's head is in."""
        return self._end_m(truth.heading, self._index(truth.heading, front_m(truth)))

    def code_end_m(self, read: TrackCodeTruth) -> float:
        if read.code not in _BLOCKS_BEYOND:
            return NOWHERE
        own = self._index(read.heading, self._inside_m[read.section] * read.heading)
        return self._end_m(read.heading, own + _BLOCKS_BEYOND[read.code])

    def radio_end_m(self, given: RbcAuthority, truth: VehicleTruth) -> float | None:
        """None if it is for a place where the train is not."""
        ends = {given.from_block: given.end_block, given.from_block + 1: given.end_block_once_moved_on}
        last = ends.get(self._index(truth.heading, front_m(truth)))
        return None if last is None else self._end_m(truth.heading, last)

    def _index(self, direction: int, run_m: float) -> int:
        return bisect_left(self._ends_m[direction], run_m)

    def _end_m(self, direction: int, index: int) -> float:
        ends_m = self._ends_m[direction]
        return ends_m[min(index, len(ends_m) - 1)]

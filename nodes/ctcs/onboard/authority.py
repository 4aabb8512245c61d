"""How far a train may go: by the track circuit's code in CTCS-2, and by the RBC's word in CTCS-3."""

import math
from bisect import bisect_left

from railbed.nodes.ctcs.code_sequence import free_blocks
from railbed.nodes.ctcs.codes import Code
from railbed.nodes.ctcs.line_data import THROAT_M, LineData
from railbed.nodes.messages.ctcs.radio import RbcAuthority
from railbed.nodes.train.braking import Restriction

_CALL_ON_MPS = 40 / 3.6
# A code may be missing for this long, as at a joint.
_CODE_GAP_S = 2.0
# To stop from any speed. Seven long blocks reach further than an RBC ever does.
_FAR_ENOUGH_M = 20_000.0


class Authority:
    """Blocks go by their index, and places are run coordinates."""

    def __init__(self, line: LineData, faces: int) -> None:
        own = {block.index: block for block in line.blocks if block.direction == faces}
        self._ends_m = [own[index].end_m * faces for index in range(len(own))]
        self._in_station = [bool(own[index].track) for index in range(len(own))]
        self._turnout_mps = line.turnout_kmh / 3.6
        self.block = 0
        self.code = Code.NONE
        self.end_m = -math.inf
        self.turnouts: list[Restriction] = []
        # By the block at whose end the diverging route begins.
        self._turnouts: dict[int, float] = {}
        self._second_carrier = False
        self._coded_s = -math.inf

    def hear(self, code: Code, second_carrier: bool, now_s: float) -> None:
        if code != Code.NONE:
            self.code, self._second_carrier, self._coded_s = code, second_carrier, now_s
        elif now_s - self._coded_s > _CODE_GAP_S:
            self.code = Code.NONE

    def locate(self, front_m: float) -> None:
        """Near a joint the carrier says which side of it the head is, where the odometer cannot."""
        ends_m = self._ends_m
        block = min(bisect_left(ends_m, front_m), len(ends_m) - 1)
        if self.code != Code.NONE and bool(block % 2) != self._second_carrier:
            nearer_the_start = block > 0 and front_m - ends_m[block - 1] < ends_m[block] - front_m
            block = block - 1 if nearer_the_start else min(block + 1, len(ends_m) - 1)
        self.block = block

    def by_code(self, front_m: float) -> None:
        code = self.code
        if code <= Code.H:
            self.end_m = front_m
            return
        last = self.block + free_blocks(code)
        if code in (Code.UU, Code.U2, Code.HB):
            self._set(last + 1, {last: _CALL_ON_MPS if code == Code.HB else self._turnout_mps})
        else:
            self._set(last, {})

    def by_rbc(self, given: RbcAuthority, front_m: float) -> None:
        last = self._last_of(given)
        if self.code in (Code.H, Code.HU, Code.HB) or last < self.block:
            # The rails know sooner than the radio of a signal that has closed, and of a block just entered.
            self.by_code(front_m)
        elif self.block in (given.from_block, given.from_block + 1):
            self._set(last, {turnout.block: self._turnout_mps for turnout in given.turnouts})

    def would_shorten(self, given: RbcAuthority) -> bool:
        """As where the RBC does not hear an interlocking that the track circuits do."""
        end_m = self._ends_m[min(self._last_of(given), len(self._ends_m) - 1)]
        return end_m < min(self.end_m, self._ends_m[self.block] + _FAR_ENOUGH_M)

    def forget(self) -> None:
        self.end_m, self._turnouts, self.turnouts = -math.inf, {}, []

    def start_in_station(self) -> None:
        """A mission begins on a platform track, whose turnout no code has told of."""
        if self._in_station[self.block] or (self.block and self._in_station[self.block - 1]):
            self._turnouts.setdefault(self.block - 1, self._turnout_mps)

    def _last_of(self, given: RbcAuthority) -> int:
        return given.end_block if self.block == given.from_block else given.end_block_once_moved_on

    def _set(self, last: int, ahead: dict[int, float]) -> None:
        ends_m = self._ends_m
        self.end_m = ends_m[min(last, len(ends_m) - 1)]
        # A route that the head has entered holds until the tail is over its points.
        turnouts = {
            block: mps for block, mps in self._turnouts.items() if self.block - 2 <= block < self.block
        }
        turnouts |= {block: mps for block, mps in ahead.items() if self.block <= block < len(ends_m) - 1}
        if turnouts != self._turnouts or len(turnouts) != len(self.turnouts):
            self._turnouts = turnouts
            self.turnouts = [
                Restriction(
                    ends_m[block] if block >= 0 else ends_m[0] - 1000.0,
                    ends_m[block + 1 if self._in_station[block + 1] else block] + THROAT_M,
                    limit_mps,
                )
                for block, limit_mps in turnouts.items()
            ]

"""Notices that one of a link's two networks has fallen silent, which the other would otherwise hide."""

import math

from railbed.nodes.core.functions import Emit

NETWORK_NAMES = "ab"
# Fewer packets than this can be lost in a row by chance.
_LEAST_MISSED = 10


class NetworkWatch:
    """It counts packets and not time, so that a silence of both, or a clock's step, is no loss of one."""

    def __init__(self, emit: Emit, about: dict[str, str], timeout_s: float, period_s: float) -> None:
        # The letter of the network that is lost, if one is.
        self.lost = ""
        self.link = about["link"]
        self._emit, self._about = emit, about
        self._most_missed = max(_LEAST_MISSED, math.ceil(timeout_s / period_s))
        self._last = self._in_a_row = 0

    def heard(self, network: int) -> None:
        if network == self._last:
            self._in_a_row += 1
            if self._in_a_row == self._most_missed:
                self.lost = NETWORK_NAMES[1 - network]
                self._emit("network_lost", **self._about, network=self.lost)
            return
        self._last, self._in_a_row = network, 1
        if self.lost:
            self._emit("network_restored", **self._about, network=self.lost)
            self.lost = ""

"""A train's sessions with other trains (MAG 8.7.4). The follower calls, once the STC has named its leader."""

import math
from typing import TYPE_CHECKING

from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.maglev import TRAIN_TO_TRAIN, UnitReport

if TYPE_CHECKING:
    from railbed.nodes.onboard.maglev.atp import MaglevAtp

# Before a train's name, in the names of the ports by which it is called and by which it calls.
AHEAD, BEHIND = "ahead.", "behind."


class Partner:
    """Of its ports to all other trains, only the one to its partner is served."""

    def __init__(self, atp: "MaglevAtp") -> None:
        self.number = 0
        self.port: SafePort | None = None
        self.report: UnitReport | None = None
        # The report is at least as old as the first of these, and at most as old as the second.
        self.heard_s = self.fresh_s = -math.inf
        self._atp = atp
        self._calls = False
        self._ports = {
            side + train: atp.idle_port(side + train, TRAIN_TO_TRAIN)
            for train in atp.config.others
            for side in (AHEAD, BEHIND)
        }
        for port in self._ports.values():
            port.want(False)

    @property
    def live(self) -> UnitReport | None:
        """The last report, unless it is too old to act on."""
        port = self.port
        return self.report if port and self._atp.now_s - self.fresh_s <= port.timeout_s else None

    def call(self, train: int) -> None:
        self._choose(train, AHEAD)

    def listen(self, train: int) -> None:
        self._choose(train, BEHIND)

    def hang_up(self) -> None:
        if self.port:
            self.port.want(False)
        self.number, self.port, self.report = 0, None, None
        self.heard_s = self.fresh_s = -math.inf

    def take(self, port: Port, report: UnitReport) -> bool:
        if port is not self.port or not self.port:
            return False
        self.report, self.heard_s, self.fresh_s = report, self._atp.now_s, self.port.fresh_s
        return True

    def _choose(self, train: int, side: str) -> None:
        port = self._ports.get(f"{side}T{train}")
        if port and port is not self.port:
            self.hang_up()
            self.number, self.port = train, port
            port.want(True)

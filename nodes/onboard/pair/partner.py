"""A train's sessions with other trains (MAG 8.7.4). The follower calls, once the STC has named its leader."""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import OpenSafe, SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import TRAIN_TO_TRAIN, UnitPlace, UnitReport
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.roles import Prepares, Takes
from railbed.nodes.onboard.state import Clock

# Before a train's name, in the names of the ports by which it is called and by which it calls.
AHEAD, BEHIND = "ahead.", "behind."


@dataclass
class Partner(Function, Takes, Prepares):
    """Of its ports to all other trains, only the one to its partner is served."""

    takes = (UnitPlace, UnitReport)

    config: OnboardConfig
    clock: Clock
    idle_safe: OpenSafe

    def __post_init__(self) -> None:
        self.number = 0
        self.port: SafePort | None = None
        self.report: UnitReport | None = None
        # That of the report's tail and direction. 0 on a line with one axis, where any will do.
        self.segment = 0
        # The report was made no earlier than this.
        self.fresh_s = -math.inf
        self._ports = {
            side + train: self.idle_safe(side + train, TRAIN_TO_TRAIN)
            for train in self.config.others
            for side in (AHEAD, BEHIND)
        }
        for port in self._ports.values():
            port.want(False)

    def take(self, port: Port, message: Message) -> None:
        if not self.port or port is not self.port:
            return
        if isinstance(message, UnitPlace):
            self.segment = message.segment
        elif isinstance(message, UnitReport):
            self.report, self.fresh_s = message, self.port.fresh_s

    def prepare(self) -> None:
        if self.port:
            self.port.supervise(self.clock.now_s)

    @property
    def live(self) -> UnitReport | None:
        """The last report, unless it is too old to act on."""
        port = self.port
        return self.report if port and self.clock.now_s - self.fresh_s <= port.timeout_s else None

    def call(self, train: int) -> None:
        self._choose(train, AHEAD)

    def listen(self, train: int) -> None:
        self._choose(train, BEHIND)

    def hang_up(self) -> None:
        if self.port:
            self.port.want(False)
        self.number, self.port, self.report = 0, None, None
        self.fresh_s = -math.inf

    def _choose(self, train: int, side: str) -> None:
        port = self._ports.get(f"{side}T{train}")
        if port and port is not self.port:
            self.hang_up()
            self.number, self.port = train, port
            port.want(True)

"""A station's platform door controller, as the supervision sees it on the network (GB/T 46097 10.9)."""

import math

from railbed.nodes.core.ports.signalling import SignallingPort
from railbed.nodes.messages.fao.door_network import (
    REFRESH_S,
    SILENCE_S,
    DoorNetworkAnswer,
    DoorNetworkReport,
    DoorRowState,
)

_RETRY_S = 0.5


class DoorController:
    def __init__(self, port: SignallingPort, platforms: list[int]) -> None:
        self.platforms = platforms
        # By platform: the next train's isolated doors, where the supervision forwards them.
        self.forwarded: dict[int, int] = {}
        self.due_s = math.inf
        self._port = port
        self._report = DoorNetworkReport(0, ())
        self._answered_s = 0.0

    def report(self, rows: tuple[DoorRowState, ...], now_s: float) -> None:
        if rows != self._report.rows:
            self._report = DoorNetworkReport((self._report.number + 1) % 0x10000, rows)
            self.repeat(now_s)

    def repeat(self, now_s: float) -> None:
        """To be called at `due_s`."""
        self._port.send(self._report)
        self.due_s = now_s + _RETRY_S
        if now_s - self._answered_s > SILENCE_S:
            self.forwarded = {}

    def receive(self, answer: DoorNetworkAnswer, now_s: float) -> None:
        self._answered_s = now_s
        self.forwarded = {one.platform: one.doors for one in answer.isolated}
        if answer.number == self._report.number:
            self.due_s = now_s + REFRESH_S

"""The supervision's end of the network to a station's platform doors (GB/T 46097 10.9.2 to 10.9.4)."""

import math

from railbed.nodes.core.ports.signalling import SignallingPort
from railbed.nodes.messages.fao.door_network import (
    SILENCE_S,
    DoorNetworkAnswer,
    DoorNetworkReport,
    DoorRowState,
    TrainDoorsIsolated,
)


class DoorWatch:
    def __init__(self, port: SignallingPort) -> None:
        self._port = port
        self._report = DoorNetworkReport(0, ())
        self._heard_s = -math.inf
        self._isolated: tuple[TrainDoorsIsolated, ...] = ()

    def rows(self, now_s: float) -> tuple[DoorRowState, ...]:
        """None of a controller that has fallen silent, whose doors may have moved since."""
        return self._report.rows if now_s - self._heard_s <= SILENCE_S else ()

    def receive(self, report: DoorNetworkReport, now_s: float) -> None:
        self._report, self._heard_s = report, now_s
        self._answer()

    def forward(self, isolated: tuple[TrainDoorsIsolated, ...]) -> None:
        if isolated != self._isolated:
            self._isolated = isolated
            self._answer()

    def _answer(self) -> None:
        self._port.send(DoorNetworkAnswer(self._report.number, self._isolated))

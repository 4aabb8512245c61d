"""What the interlocking has lately said of a platform and of the washer."""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import PlatformReport
from railbed.nodes.messages.fao.site import PlatformState, WasherState
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.onboard.state import Clock
from railbed.nodes.track.data import Platform

_VALID_S = 3.0
_NO_WASHER = WasherState()


@dataclass
class PlatformReports(Function, Takes):
    takes = (PlatformReport,)

    clock: Clock

    def __post_init__(self) -> None:
        self._report: PlatformReport | None = None
        self._report_s = -math.inf

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, PlatformReport)
        self._report, self._report_s = message, self.clock.now_s

    def state(self, platform: Platform | None) -> PlatformState | None:
        report = self._fresh() if platform else None
        return report.platform if report and platform and report.platform.platform == platform.id else None

    @property
    def washer(self) -> WasherState:
        report = self._fresh()
        return report.washer if report else _NO_WASHER

    def _fresh(self) -> PlatformReport | None:
        return self._report if self.clock.now_s - self._report_s < _VALID_S else None

"""The ATP's session with the RBC, which decides its level (HSR 9.9.2 and 9.9.5.4)."""

import math

from railbed.nodes.core.functions import Emit
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs.radio import AtpPosition, RbcAuthority, UseLevel2

_REPORT_S = 3.0
# For the last report to get through before the session is closed.
_LEAVING_S = 2.0


def _is_passed(authority: RbcAuthority, report: AtpPosition) -> bool:
    """It was cut back too late for the train, which now has only the track circuit's code to go by."""
    return max(authority.end_block, authority.end_block_once_moved_on) < report.block


class RbcSession:
    def __init__(self, port: SafePort | None, emit: Emit) -> None:
        # None in CTCS-2.
        self.authority: RbcAuthority | None = None
        self._port, self._emit = port, emit
        self._heard_s = self._close_s = -math.inf
        self._reported: AtpPosition | None = None
        if port:
            port.want(False)

    @property
    def level(self) -> int:
        return 3 if self.authority else 2

    def receive(self, message: Message, now_s: float) -> None:
        if isinstance(message, RbcAuthority) and self._reported:
            self._heard_s = now_s
            if _is_passed(message, self._reported):
                self._take(None, "authority_passed")
            else:
                self._take(message, "authority")
        elif isinstance(message, UseLevel2):
            self._take(None, "order")

    def cycle(self, now_s: float, report: AtpPosition | None) -> None:
        """There is a report for as long as the ATP is in full supervision."""
        port, before = self._port, self._reported
        if not port:
            return
        self._reported = report
        if report:
            port.want(True)
            if port.due(_REPORT_S) or (before and before.block != report.block):
                port.send(report)
            if now_s - self._heard_s > port.timeout_s or not port.up:
                self._take(None, "radio_timeout")
            elif self.authority and _is_passed(self.authority, report):
                self._take(None, "authority_passed")
        elif before:
            port.send(AtpPosition(before.lrbg, before.direction, before.block, before.front_m, True))
            self._take(None, "end_of_mission")
            self._close_s = now_s + _LEAVING_S
        elif now_s >= self._close_s:
            port.want(False)

    def _take(self, authority: RbcAuthority | None, cause: str) -> None:
        before, self.authority = self.level, authority
        if self.level != before:
            self._emit("level", **{"from": f"CTCS-{before}"}, to=f"CTCS-{self.level}", cause=cause)

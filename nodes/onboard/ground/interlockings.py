"""The train's link to the interlocking of the area that its front is in (CZJS/T 0028 7.6 and 7.14)."""

import math
from dataclasses import dataclass

from railbed.nodes.core import config as names
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import OpenSafe, SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_ci import (
    VOBC_CI,
    DoorsCommand,
    PlatformStatus,
    TrainHeartbeat,
    TrainLeaves,
    TrainMayLeave,
)
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.onboard.state import Clock, Readiness
from railbed.nodes.track.data import Platform, Signal
from railbed.nodes.track.graph import Track

_HEARTBEAT = TrainHeartbeat()
# A signal's aspect by radio is believed for this long.
_STATUS_VALID_S = 3.0
# Cycles for which a train asks to leave an interlocking before it just goes.
_LEAVING_CYCLES = 10


@dataclass
class Interlockings(Function, Takes):
    takes = VOBC_CI.messages

    track: Track
    clock: Clock
    readiness: Readiness
    safe: OpenSafe

    def __post_init__(self) -> None:
        areas = range(1, self.track.data.zones + 1)
        self._by_area = {area: self.safe(names.interlocking(area), VOBC_CI) for area in areas}
        self.ports = tuple(self._by_area.values())
        self._port: SafePort | None = None
        self._leaving: dict[SafePort, int] = {}
        self._status: PlatformStatus | None = None
        self._status_s = -math.inf
        for port in self.ports:
            port.want(False)

    def take(self, port: Port, message: Message) -> None:
        if isinstance(message, TrainMayLeave) and isinstance(port, SafePort) and port in self._leaving:
            self._leaving[port] = 0
        elif self._port and port is self._port:
            self._status, self._status_s = (
                message if isinstance(message, PlatformStatus) else None,
                self._port.fresh_s,
            )

    def signal_open(self, signal: Signal) -> bool | None:
        """None where the interlocking has not said."""
        status = self._fresh_status()
        return status.signal_proceed if status and status.signal == signal.id else None

    def platform_open(self, platform: Platform) -> bool:
        status = self._fresh_status()
        return bool(status and status.first.platform == platform.id and status.first.open)

    def serve(self, area: int) -> SafePort | None:
        """Keep up the link to this area's, and take leave of any other. Area 0 is the one that it was."""
        port = None if self.readiness.going_to_sleep else self._by_area.get(area, self._port)
        if port is not self._port:
            if self._port:
                self._leaving[self._port] = _LEAVING_CYCLES
            self._port, self._status = port, None
        for old, cycles in list(self._leaving.items()) if self._leaving else ():
            if cycles and old is not port:
                self._leaving[old] -= 1
                old.send(TrainLeaves())
            else:
                old.want(old is port)
                del self._leaving[old]
        if port:
            port.want(True)
        return port

    def doors_command(self, platform: Platform, wanted: bool) -> DoorsCommand:
        # A command is repeated until the status matches it. The echo must match too, as doors that have
        # only just been told to open still show closed.
        doors = self._status.first if self._status else None
        obeyed = (
            doors is not None
            and doors.platform == platform.id
            and doors.open == wanted
            and doors.commanded_open == wanted
        )
        return DoorsCommand(platform.id, None if obeyed else wanted)

    def _fresh_status(self) -> PlatformStatus | None:
        return self._status if self.clock.now_s - self._status_s < _STATUS_VALID_S else None

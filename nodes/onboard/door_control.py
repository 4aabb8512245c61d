"""The ATP enables the train's doors, and commands the platform's (CZJS/T 0028 7.12 and 7.14)."""

import math

from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_ci import (
    NO_COMMAND,
    WORKING_PERIOD_S,
    DoorsCommand,
    PlatformControl,
    PlatformStatus,
    TrainHeartbeat,
    TrainLeaves,
    TrainMayLeave,
    door_code,
)
from railbed.nodes.track.data import Platform, Signal

_HEARTBEAT = TrainHeartbeat()
# A signal's aspect by radio is believed for this long.
_STATUS_VALID_S = 3.0
# Cycles for which a train asks to leave an interlocking before it just goes.
_LEAVING_CYCLES = 10


class DoorControl:
    """It holds the train's link to the interlocking of the area that the train's front is in."""

    def __init__(self, interlockings: dict[int, SafePort], cars: int) -> None:
        self.left_enabled = self.right_enabled = False
        self.wanted_open = False
        self.ports = tuple(interlockings.values())
        self._interlockings = interlockings
        self._port: SafePort | None = None
        self._leaving: dict[SafePort, int] = {}
        self._cars = cars
        self._status: PlatformStatus | None = None
        self._status_s = -math.inf
        for port in interlockings.values():
            port.want(False)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, TrainMayLeave) and isinstance(port, SafePort) and port in self._leaving:
            self._leaving[port] = 0
        elif self._port and port is self._port:
            self._status, self._status_s = (
                message if isinstance(message, PlatformStatus) else None,
                self._port.fresh_s,
            )

    def signal_open(self, signal: Signal, now_s: float) -> bool | None:
        """None where the interlocking has not said."""
        status = self._status
        return (
            status.signal_proceed
            if status and status.signal == signal.id and now_s - self._status_s < _STATUS_VALID_S
            else None
        )

    def platform_open(self, platform: Platform, now_s: float) -> bool:
        status = self._status
        return bool(
            status
            and status.first.platform == platform.id
            and status.first.open
            and now_s - self._status_s < _STATUS_VALID_S
        )

    def update(
        self, platform: Platform | None, *, open_asked: bool, close_asked: bool, doors_closed: bool
    ) -> None:
        """The platform is given only while the train stands on its mark, at zero speed and braked."""
        self.wanted_open = platform is not None and (self.wanted_open or open_asked) and not close_asked
        enabled = platform is not None and (self.wanted_open or not doors_closed)
        self.left_enabled = enabled and platform is not None and platform.on_left
        self.right_enabled = enabled and not self.left_enabled

    def send(
        self,
        area: int,
        direction: int,
        segment: int,
        platform: Platform | None,
        signal: Signal | None,
        *,
        release_overlap: bool,
    ) -> None:
        """A heartbeat, unless the train stands at a platform or before a signal."""
        if (port := self._interlockings.get(area, self._port)) is not self._port:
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
        if not port:
            return
        port.want(True)
        if not platform and not signal:
            if port.due():
                port.send(_HEARTBEAT)
        elif port.due(WORKING_PERIOD_S):
            command = self._command(platform) if platform else NO_COMMAND
            code = door_code(direction, self._cars) if command.open else 0
            number = signal.id if signal else 0
            port.send(
                PlatformControl(
                    direction,
                    release_overlap,
                    segment,
                    code,
                    int(bool(platform)),
                    command,
                    NO_COMMAND,
                    number,
                )
            )

    def _command(self, platform: Platform) -> DoorsCommand:
        # A command is repeated until the status matches it. The echo must match too, as doors that have
        # only just been told to open still show closed.
        doors, wanted = self._status.first if self._status else None, self.wanted_open
        obeyed = (
            doors is not None
            and doors.platform == platform.id
            and doors.open == wanted
            and doors.commanded_open == wanted
        )
        return DoorsCommand(platform.id, None if obeyed else wanted)

"""The ATP enables the train's doors, and commands the platform's (CZJS/T 0028 7.12 and 7.14)."""

from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_ci import (
    NO_COMMAND,
    WORKING_PERIOD_S,
    DoorsCommand,
    PlatformControl,
    PlatformStatus,
    TrainHeartbeat,
    door_code,
)
from railbed.nodes.ports.safe import SafePort
from railbed.nodes.track_data import Stop


class DoorControl:
    def __init__(self, interlocking: SafePort, cars: int) -> None:
        self.left_enabled = self.right_enabled = False
        self._interlocking = interlocking
        self._cars = cars
        self._status: PlatformStatus | None = None

    @property
    def enabled(self) -> bool:
        return self.left_enabled or self.right_enabled

    def receive(self, message: Message) -> None:
        self._status = message if isinstance(message, PlatformStatus) else None

    def update(self, platform: Stop | None, wanted_open: bool, train_doors_locked: bool) -> None:
        """The platform is given only while the train stands on its mark, at zero speed and braked."""
        enabled = platform is not None and (wanted_open or not train_doors_locked)
        self.left_enabled = enabled and platform is not None and platform.doors_on_left
        self.right_enabled = enabled and not self.left_enabled
        if self._interlocking.due(WORKING_PERIOD_S if platform else None):
            self._interlocking.send(self._control(platform, wanted_open) if platform else TrainHeartbeat())

    def _control(self, platform: Stop, wanted_open: bool) -> PlatformControl:
        # A command is repeated until the status matches it. The echo must match too, as doors that have
        # only just been told to open still show closed.
        doors = self._status.first if self._status else None
        obeyed = (
            doors is not None
            and doors.platform == platform.id
            and doors.open == wanted_open
            and doors.commanded_open in (wanted_open, None)
        )
        command = DoorsCommand(platform.id, None if obeyed else wanted_open)
        code = door_code(platform.direction, self._cars) if command.open else 0
        return PlatformControl(platform.direction, False, platform.segment, code, 1, command, NO_COMMAND, 0)

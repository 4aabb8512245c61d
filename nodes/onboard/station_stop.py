"""The ATO's sequence at a platform: open, dwell, close."""

from enum import Enum, auto

from railbed.nodes.messages.wires import DoorLines, Guidance
from railbed.nodes.track_data import Stop


class Phase(Enum):
    RUNNING = auto()
    # Standing on the mark, until the ATP enables the doors.
    ARRIVED = auto()
    OPEN = auto()
    CLOSING = auto()


_CLOSE = DoorLines(close=True)
_IDLE = DoorLines()


class StationStop:
    def __init__(self, door_travel_s: float) -> None:
        self.phase = Phase.RUNNING
        # The platform last stopped at. The train waits there until the ATS names another.
        self.platform: Stop | None = None
        # The dwell runs from standstill to departure, so closing starts this much before its end.
        self._closing_s = door_travel_s + 1.5
        self._door_travel_s = door_travel_s
        self._arrived_s = self._opened_s = 0.0

    @property
    def wants_doors_open(self) -> bool:
        return self.phase in (Phase.ARRIVED, Phase.OPEN)

    def arrive(self, platform: Stop, now_s: float) -> None:
        self.phase, self.platform, self._arrived_s = Phase.ARRIVED, platform, now_s

    def update(self, guidance: Guidance, doors_locked: bool, now_s: float) -> DoorLines:
        platform = self.platform
        if self.phase == Phase.RUNNING or not platform:
            # Doors found open, as after a restart, are closed.
            return _IDLE if doors_locked else _CLOSE
        dwelt = (
            now_s - self._arrived_s >= guidance.dwell_s - self._closing_s and guidance.held_at != platform.id
        )
        if self.phase == Phase.ARRIVED:
            if guidance.doors_enabled:
                self.phase, self._opened_s = Phase.OPEN, now_s
            elif dwelt and now_s - self._arrived_s > 2 * self._closing_s:
                # The ATP will not let them open here.
                self.phase = Phase.CLOSING
        elif self.phase == Phase.OPEN:
            if dwelt and now_s - self._opened_s > self._door_travel_s + 1.0:
                self.phase = Phase.CLOSING
        elif doors_locked:
            self.phase = Phase.RUNNING
        if self.phase == Phase.OPEN:
            return DoorLines(open_left=platform.doors_on_left, open_right=not platform.doors_on_left)
        return _CLOSE if self.phase == Phase.CLOSING else _IDLE

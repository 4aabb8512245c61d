"""A stop at a platform, timed by the ATP for whoever works the doors: the ATO or the driver."""

from enum import Enum, auto

from railbed.nodes.track.data import Platform
from railbed.nodes.train.train_lines import Inputs


class Phase(Enum):
    NONE = auto()
    # Until the doors are seen to move, or the dwell is over.
    OPENING = auto()
    OPEN = auto()
    # Until they are locked.
    CLOSING = auto()


NO_CALL = Phase.NONE


class StationCall:
    # A call that a moment with no position breaks off is made anew, or the doors would stay open.
    begins_again = True

    def __init__(self, door_travel_s: float) -> None:
        self.phase = Phase.NONE
        # The platform last called at, or at which the ATP started up. It is not called at twice running.
        self.served = 0
        self._travel_s = door_travel_s
        self._arrived_s = self._phase_s = 0.0
        self._is_new = False

    def begin(self, platform: Platform, arrived_s: float) -> None:
        self.phase, self.served, self._arrived_s = Phase.OPENING, platform.id, arrived_s
        self._is_new = True

    def update(self, now_s: float, lines: Inputs, *, standing: bool, dwell_s: float, held: bool) -> None:
        if self._is_new and lines.doors_closed:
            # A wait off the mark, and the crawl onto it, must not use up the time that the doors get to open.
            self._arrived_s = max(self._arrived_s, now_s - 2 * self._travel_s)
        self._is_new = False
        # The dwell runs from standstill to departure, so closing starts before its end.
        dwelt = now_s - self._arrived_s >= dwell_s - self._travel_s - 1.2 and not held
        phase, in_phase_s = self.phase, now_s - self._phase_s
        if not standing:
            phase = Phase.NONE
            if self.begins_again and not (lines.doors_closed or lines.doors_bypassed):
                self.served = 0
        elif phase == Phase.OPENING:
            if not lines.doors_closed:
                phase = Phase.OPEN
            elif dwelt and now_s - self._arrived_s > 3 * self._travel_s:
                phase = Phase.CLOSING
        elif phase == Phase.OPEN:
            if dwelt and in_phase_s > self._travel_s + 0.5:
                phase = Phase.CLOSING
        elif phase == Phase.CLOSING and in_phase_s > 0.5:
            # With the door interlock bypassed, the doors are given the time to close that they cannot prove.
            taken_as_shut = lines.doors_bypassed and (lines.doors_closed or in_phase_s > 2 * self._travel_s)
            phase = Phase.NONE if lines.doors_locked or taken_as_shut else phase
        if phase != self.phase:
            self.phase, self._phase_s = phase, now_s

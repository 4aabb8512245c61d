"""The alarms of the zone controllers and interlockings. While one is silent, its alarms stay as they are."""

from railbed.nodes.centre.alarms.board import AlarmBoard
from railbed.nodes.centre.alarms.points_watch import ALARM_AFTER_S, PointsWatch
from railbed.nodes.centre.roles import Listens, Reports
from railbed.nodes.centre.signalling.interlockings import Interlockings
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wayside import ZoneAlarms
from railbed.nodes.messages.wires import DOORS_BYPASSED, STOP_BUTTON_NORMAL
from railbed.nodes.track.data import UP, Lie, Platform
from railbed.nodes.track.graph import Track

# Points that throw slowly, as a beam switch does, are given this much longer than they should take.
_THROW_SLACK_S = 5.0


class ZoneControllerAlarms(Function, Listens):
    hears = (ZoneAlarms,)

    def __init__(self, track: Track, alarms: AlarmBoard) -> None:
        self._sections, self._board = {one.id: one.name for one in track.data.sections}, alarms

    def receive(self, source: str, message: Message, now_s: float) -> None:
        assert isinstance(message, ZoneAlarms)
        alarms = {name for name in ("interlocking_lost", "neighbour_lost") if getattr(message, name)}
        alarms |= {f"train_silent:T{train.number}" for train in message.silent_trains}
        failed = (self._sections.get(counter.number) for counter in message.failed_counters)
        self._board.show(self, source, alarms | {f"counter_failed:{name}" for name in failed if name}, now_s)


class InterlockingAlarms(Function, Reports):
    def __init__(self, interlockings: Interlockings, alarms: AlarmBoard, points_throw_s: float = 0.0) -> None:
        self._desks, self._board = interlockings.by_name, alarms
        after_s = max(ALARM_AFTER_S, points_throw_s + _THROW_SLACK_S)
        self._watches = {name: PointsWatch(after_s) for name in self._desks}

    def report(self, now_s: float) -> None:
        for name, desk in self._desks.items():
            if status := desk.status:
                undetected = (one.name for one in desk.points if status.points[one.id - 1] == Lie.UNDETECTED)
                overdue = self._watches[name].overdue(undetected, now_s)
                bypassed = (one for one in desk.platforms if status.platforms[one.id - 1] & DOORS_BYPASSED)
                alarms = {f"points_undetected:{points}" for points in overdue}
                alarms |= {f"platform_doors_bypassed:{_name(one)}" for one in bypassed}
                self._board.show(self, name, alarms, now_s)


class StopButtonAlarms(Function, Reports):
    """For a line on which a pressed button is not an incident, with an alarm of its own."""

    def __init__(self, interlockings: Interlockings, alarms: AlarmBoard) -> None:
        self._desks, self._board = interlockings.by_name, alarms

    def report(self, now_s: float) -> None:
        for name, desk in self._desks.items():
            if status := desk.status:
                pressed = (p for p in desk.platforms if not status.platforms[p.id - 1] & STOP_BUTTON_NORMAL)
                self._board.show(self, name, {f"stop_button:{_name(one)}" for one in pressed}, now_s)


def _name(platform: Platform) -> str:
    return f"{platform.station}/{'up' if platform.direction == UP else 'down'}"

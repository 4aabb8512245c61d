"""Why no train may move in a place: the interlocking guards its section, or it lies in a protection zone."""

from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Guard, SectionGuards
from railbed.nodes.track.graph import Track
from railbed.nodes.wayside.search import ClosesTrack
from railbed.nodes.wayside.tracking import Whereabouts
from railbed.nodes.wayside.zone_roles import TakesMessages, ZoneFunction


class Guards(ZoneFunction, TakesMessages):
    takes = (SectionGuards,)

    def __init__(self, track: Track, protection: ClosesTrack) -> None:
        self._size, self._protection = len(track.data.sections), protection
        # A byte a section, or empty while none is guarded.
        self._sections = b""

    def take(self, sender: str, message: Message) -> None:
        assert isinstance(message, SectionGuards)
        sections = message.sections
        self._sections = sections if len(sections) == self._size and any(sections) else b""

    def of_section(self, section: int) -> int:
        return self._sections[section - 1] if self._sections else Guard.NONE

    def of_train(self, where: Whereabouts) -> Guard:
        for step in where.path.steps if self._sections else ():
            if 0 < (guard := self.of_section(step.segment.section)) <= max(Guard):
                return Guard(guard)
        closed = self._protection.closed_m()
        for step in where.path.steps if closed else ():
            for span in closed.get(step.segment.id, ()):
                near_m, far_m = sorted(map(step.offset_m, span))
                if near_m <= where.max_front_m and where.min_rear_m <= far_m:
                    return Guard.PROTECTION_ZONE
        return Guard.NONE

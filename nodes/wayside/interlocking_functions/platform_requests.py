"""What each train asks of a platform or the washer, for as long as its session lasts, and the answer."""

from collections.abc import Mapping

from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import PlatformReport, PlatformRequest
from railbed.nodes.messages.fao.site import PlatformState
from railbed.nodes.wayside.interlocking_functions.site_wires import SiteWires
from railbed.nodes.wayside.interlocking_roles import (
    Advances,
    InterlockingFunction,
    TakesMessages,
    TellsTrains,
)


class PlatformRequests(InterlockingFunction, TakesMessages, Advances, TellsTrains):
    takes = (PlatformRequest,)

    def __init__(self, sessions: Mapping[str, Port], site_wires: SiteWires) -> None:
        self.by_train: dict[str, PlatformRequest] = {}
        self._sessions, self._site_wires = sessions, site_wires

    def take(self, sender: str, message: Message, now_s: float) -> bool:
        assert isinstance(message, PlatformRequest)
        changed = message != self.by_train.get(sender)
        self.by_train[sender] = message
        return changed

    def advance(self, now_s: float) -> bool:
        gone = [name for name in self.by_train if not self._sessions[name].up]
        for name in gone:
            del self.by_train[name]
        return bool(gone)

    def for_train(self, name: str) -> PlatformReport | None:
        request = self.by_train.get(name)
        if not request or not (request.platform or request.wash) or not (seen := self._site_wires.seen):
            return None
        states = (state for state in seen.platforms if state.platform == request.platform)
        return PlatformReport(next(states, PlatformState(request.platform)), seen.washer)

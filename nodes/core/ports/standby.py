"""A safety link to a centre that has a hot standby: one port for its owner, over a session with each."""

from typing import Any

from railbed.nodes.core.ports.links import SafeLink
from railbed.nodes.core.ports.port import Owner, Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Interface, Message

STANDBY = "standby."
# A centre that has said nothing for this long has been relieved, if the other speaks.
_SILENT_S = 1.5


class _Listener:
    """The owner as each session sees it: all but the messages go straight to the real one."""

    def __init__(self, owner: Owner, twin: "TwinPort") -> None:
        self.owner, self._twin = owner, twin

    def __getattr__(self, name: str) -> Any:
        return getattr(self.owner, name)

    def receive(self, port: Port, message: Message) -> None:
        assert isinstance(port, SafePort)
        if self._twin.follows(port):
            self.owner.receive(self._twin, message)


class TwinPort(SafePort):
    """Both centres are told everything. A centre that stands by sends empty packets, so the one that speaks
    is in control. Should both speak, the owner hears only the one that it was following.
    """

    def __init__(
        self, owner: Owner, name: str, links: tuple[SafeLink, SafeLink], interface: Interface
    ) -> None:
        listener: Any = _Listener(owner, self)
        self._sessions = [
            SafePort(listener, port, link, interface)
            for port, link in zip((name, STANDBY + name), links, strict=True)
        ]
        self.owner, self._followed, self._spoke_s = owner, self._sessions[0], -float("inf")
        self.name, self.peer_leaving, self.piggybacked = name, False, None
        self.peer_id, self.timeout_s = self._followed.peer_id, self._followed.timeout_s
        self._look()

    def follows(self, session: SafePort) -> bool:
        now_s = self.owner.now_s
        if session is not self._followed and now_s - self._spoke_s < _SILENT_S:
            return False
        self._followed, self._spoke_s = session, now_s
        self._look()
        return True

    def due(self, interval_s: float | None = None) -> bool:
        return any(session.due(interval_s) for session in self._sessions)

    def send(self, *messages: Message) -> None:
        if self.piggybacked and any(session.up for session in self._sessions):
            messages = (*messages, *self.piggybacked())
        for session in self._sessions:
            session.send(*messages)

    def want(self, wanted: bool) -> None:
        for session in self._sessions:
            session.want(wanted)
        self._look()

    def supervise(self, now_s: float) -> None:
        for session in self._sessions:
            session.supervise(now_s)
        self._look()

    def _look(self) -> None:
        self.up, self.fresh_s = self._followed.up, self._followed.fresh_s
        self.session = sum(session.session for session in self._sessions)

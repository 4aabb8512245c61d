"""What every kind of port has."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

from msgspec import Struct

from railbed.net.hosts.attachment import Attachment
from railbed.nodes.messages.common import Message


class Link(Struct, frozen=True, kw_only=True, tag=True):
    name: str
    peer: str
    # Silence for this long takes the link down.
    timeout_s: float
    # The train at the far end, for the events of a node that is not on one itself.
    peer_train: str | None = None


class Owner(Protocol):
    host: Attachment
    now_s: float
    set_back_s: float
    cycle_s: float

    def tell_time(self, clock_s: float) -> float: ...

    def receive(self, port: "Port", message: Message) -> None: ...

    def emit(self, event: str, /, **fields: Any) -> None: ...


class Port(ABC):
    def __init__(self, owner: Owner, name: str, link: Link) -> None:
        self.name = name
        self.up = False
        self._owner = owner
        self._about = {"link": link.name, "peer": link.peer}
        if link.peer_train:
            self._about["train"] = link.peer_train

    @abstractmethod
    def supervise(self, now_s: float) -> None:
        """Run the timers. Called before each of the owner's cycles."""

    def _came_up(self) -> None:
        self.up = True
        self._owner.emit("link_up", **self._about)

    def _went_down(self, reason: str) -> None:
        self.up = False
        self._owner.emit("link_down", **self._about, reason=reason)

    def _reject(self, reason: str) -> None:
        self._owner.emit("rejected", **self._about, reason=reason)

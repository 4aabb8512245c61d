"""What every kind of port has."""

from abc import ABC, abstractmethod
from typing import Any, Protocol

from railbed.net.hosts.attachment import Attachment
from railbed.nodes.core.ports.links import Link
from railbed.nodes.messages.common import Message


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
        self.owner = owner
        self.about = {"link": link.name, "peer": link.peer}
        if link.peer_train:
            self.about["train"] = link.peer_train

    @abstractmethod
    def supervise(self, now_s: float) -> None:
        """Run the timers. Called before each of the owner's cycles."""

    def came_up(self) -> None:
        self.up = True
        self.owner.emit("link_up", **self.about)

    def went_down(self, reason: str) -> None:
        self.up = False
        self.owner.emit("link_down", **self.about, reason=reason)

    def reject(self, reason: str) -> None:
        self.owner.emit("rejected", **self.about, reason=reason)

"""What a function of the zone controller can do. Those that the authority finder and the tracking consult
are declared beside them.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wayside import InterlockingStatus


class ZoneFunction(Function):
    """By this an STC knows which of its halves a function is for."""


class Session(Protocol):
    """What a function sees of the link with a train."""

    up: bool
    session: int
    fresh_s: float
    timeout_s: float
    peer_leaving: bool


class TakesMessages(ABC):
    takes: ClassVar[tuple[type[Message], ...]]

    @abstractmethod
    def take(self, sender: str, message: Message) -> None: ...


class Advances(ABC):
    @abstractmethod
    def advance(self, now_s: float) -> None:
        """In each cycle, once the tracking is up to date and before any authority is found."""


class TellsTrains(ABC):
    @abstractmethod
    def for_train(self, name: str, status: InterlockingStatus | None, now_s: float) -> Message:
        """Added to each packet for the train. There is no status while the interlocking is silent."""


class TellsGround(ABC):
    @abstractmethod
    def for_ground(self) -> Message:
        """Added to each packet for the ATS or a neighbour."""

"""What a function of the interlocking can do.

The logic runs only when one of its inputs has changed, so `take` and `advance` return whether one has.
"""

from abc import ABC, abstractmethod
from typing import ClassVar

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.wayside.routes import Conditions


class InterlockingFunction(Function):
    """By this an STC knows which of its halves a function is for."""


class TakesMessages(ABC):
    takes: ClassVar[tuple[type[Message], ...]]

    @abstractmethod
    def take(self, sender: str, message: Message, now_s: float) -> bool: ...


class Advances(ABC):
    @abstractmethod
    def advance(self, now_s: float) -> bool:
        """At the start of each cycle."""


class DetectsTrains(ABC):
    @abstractmethod
    def sections_clear(self) -> bytes | None:
        """In place of what the trackside's wires say. None while it is not known."""


class Prepares(ABC):
    @abstractmethod
    def prepare(self) -> Conditions:
        """Before each run of the logic: what the routes must keep to."""


class Concludes(ABC):
    @abstractmethod
    def conclude(self, status: InterlockingStatus | None) -> None:
        """After each run of the logic. There is no status while the state of the field is unknown."""


class TellsZone(ABC):
    @abstractmethod
    def for_zone(self) -> Message:
        """Added to each packet for the zone controller."""


class TellsAts(ABC):
    @abstractmethod
    def for_ats(self) -> Message | None:
        """Added to each packet for the ATS."""


class AnswersAts(ABC):
    @abstractmethod
    def answer(self) -> Message | None:
        """Sent in a packet of its own, as the status of a long line leaves no room for it."""


class TellsTrains(ABC):
    @abstractmethod
    def for_train(self, name: str) -> Message | None:
        """Added to each packet for the train."""

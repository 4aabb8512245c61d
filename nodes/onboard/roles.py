"""What a function can do for the ATP, in the order in which a cycle comes to it.

A function plays as many roles as it has need of. Those that play one role are asked in the order in which
their system lists them.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from enum import IntEnum, auto
from typing import ClassVar, NamedTuple

from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message, Mode
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.track.data import Stop
from railbed.nodes.train.braking import Curve, Restriction


class Takes(ABC):
    """Is given each message of these types as it arrives."""

    takes: ClassVar[tuple[type[Message], ...]]

    @abstractmethod
    def take(self, port: Port, message: Message) -> None: ...


class Prepares(ABC):
    @abstractmethod
    def prepare(self) -> None:
        """Before the train's place is measured."""


class Senses(ABC):
    @abstractmethod
    def sense(self) -> None:
        """After the place is measured, and before the authority and the mode are chosen."""


class Limits(ABC):
    @abstractmethod
    def limits(self) -> tuple[Restriction, ...]:
        """Speed limits that the ATP is to enforce, beside those of an authority by radio."""


class HeedsMode(ABC):
    @abstractmethod
    def mode_changed(self, before: Mode) -> None:
        """The mode or the level has just changed."""


class Works(ABC):
    @abstractmethod
    def work(self) -> None:
        """With the mode settled, and before the call at a platform: take a step of one's own."""


class Reversal(NamedTuple):
    # The stop that the train counts as having reached, and whether it may change ends now.
    stop: Stop | None
    allowed: bool


class Reverses(ABC):
    @abstractmethod
    def reversal(self, reached: Stop | None) -> Reversal | None:
        """In place of the driver's turnback button. None leaves it to the driver."""


class Aim(NamedTuple):
    stop: Stop | None
    # Where the front is to come to rest.
    at_m: float


class Aims(ABC):
    @abstractmethod
    def aim(self, aim: Aim, authority: Authority) -> Aim:
        """Where to stop next, given where the train would otherwise."""


class Bounds(ABC):
    @abstractmethod
    def bound(self) -> Curve | None:
        """A curve that is lower than the authority's, if there is one."""


class Holds(ABC):
    @abstractmethod
    def holds(self) -> bool:
        """True keeps the traction cut."""


class Rank(IntEnum):
    """Of two causes of the emergency brake at once, the first is the one that is named."""

    CUT_OFF = auto()
    OUT_OF_USE = auto()
    EMERGENCY = auto()
    ORDERED = auto()
    BERTHING = auto()
    MANOEUVRE = auto()
    TRAIN = auto()
    MOVEMENT = auto()
    OTHER = auto()


class Brakes(ABC):
    rank: ClassVar[Rank] = Rank.OTHER

    @abstractmethod
    def danger(self) -> str | None:
        """Why the emergency brake must be on now, if it must. Not asked once another has said so."""


class Explains(ABC):
    @abstractmethod
    def explain(self, cause: str) -> str:
        """The cause of a brake, or a more exact name for it."""


class Advises(ABC):
    @abstractmethod
    def advice(self) -> tuple[Restriction, ...]:
        """Speed limits that only the ATO is given."""


class Steers(ABC):
    @abstractmethod
    def steer(self, guidance: Guidance) -> Guidance:
        """What the ATO is to drive by, given what it would otherwise."""


class Sends(ABC):
    @abstractmethod
    def send(self) -> None:
        """When all is decided."""


class TellsAts(ABC):
    @abstractmethod
    def to_ats(self) -> Message:
        """Added to every packet."""


class TellsZone(ABC):
    @abstractmethod
    def to_zone(self) -> Message:
        """Added to every packet."""


class TellsInterlocking(ABC):
    @abstractmethod
    def to_interlocking(self) -> Message:
        """Added to every packet."""


def by_message(takers: Iterable[Takes]) -> dict[type[Message], list[Takes]]:
    table: dict[type[Message], list[Takes]] = {}
    for taker in takers:
        for kind in taker.takes:
            table.setdefault(kind, []).append(taker)
    return table

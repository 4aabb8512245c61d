"""What a fitting can ask of its vehicle. The roles of a cycle stand in the order in which they are played."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, ClassVar

from msgspec import Struct

from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.truth import CabTruth
from railbed.nodes.messages.common import Message


class Restraint(Struct, frozen=True):
    # Controls that are worked whatever the driver does.
    controls: dict[str, object] = {}
    # Each is a share of what the sound train has.
    traction: float = 1.0
    service_brake: float = 1.0
    emergency_brake: float = 1.0


FREE = Restraint()
OPEN_LOOP: dict[str, object] = {"emergency_brake": True}
TRIPPED = Restraint(OPEN_LOOP)


def jointly(restraints: Sequence[Restraint]) -> Restraint:
    return Restraint(
        {name: to for one in restraints for name, to in one.controls.items()},
        math.prod(one.traction for one in restraints),
        math.prod(one.service_brake for one in restraints),
        math.prod(one.emergency_brake for one in restraints),
    )


class Response(Enum):
    """What cannot wait for the next cycle."""

    # Ask for the restraints afresh.
    RESTRAIN = auto()
    # The same, and work the brakes by them.
    RESTRAIN_AT_ONCE = auto()
    TELL_ATO = auto()


class Listener(ABC):
    hears: ClassVar[tuple[type[Message], ...]]

    @abstractmethod
    def hear(self, message: Any, now_s: float) -> Response | None: ...


class Subscriber(ABC):
    """It reads one more dataset from the train's network."""

    dataset: ClassVar[type[Message]]


class TakesOrders(ABC):
    @abstractmethod
    def obey(self, order: Order, now_s: float) -> bool:
        """Whether the order was its own."""


class Supply(ABC):
    @abstractmethod
    def works(self, unit: str) -> bool:
        """The vehicle hears nothing from an "atp", "ato" or "network" that does not, and tells it nothing."""


class Prepares(ABC):
    @abstractmethod
    def prepare(self, now_s: float) -> None:
        """Before the train is moved on."""


class Restrains(ABC):
    @abstractmethod
    def restraint(self) -> Restraint: ...


class Senses(ABC):
    @abstractmethod
    def sense(self, from_s: float, to_s: float, distance_m: float, effort: int) -> None:
        """After each step of the motion."""


class ShowsInCab(ABC):
    @abstractmethod
    def shown(self, truth: CabTruth) -> CabTruth:
        """With what this fitting adds for the referee."""


class SelectsWires(ABC):
    @abstractmethod
    def selects_wires(self) -> bool:
        """The ATO is obeyed by its train lines, and not by the network."""


class HoldsDoors(ABC):
    @abstractmethod
    def holds_doors(self) -> bool:
        """The doors follow neither the driver nor the ATO."""


class ReleasesDoors(ABC):
    @abstractmethod
    def releases_doors(self) -> bool: ...


class TestsMotors(ABC):
    @abstractmethod
    def test_traction(self) -> float:
        """The share of the traction to pull with against the holding brake."""


class TellsAtp(ABC):
    @abstractmethod
    def tell_atp(self, now_s: float) -> None:
        """Drive a circuit of its own, just before the vehicle drives the train lines."""


class Reports(ABC):
    @abstractmethod
    def report(self, now_s: float) -> None:
        """At the end of the cycle."""

"""What a function of the ATS can be to its node.

In each cycle the functions first plan, in the order of their system's list. The node then combines the holds
and the routes that they ask for, lets the dispatcher act, and sends. Last, the functions report.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar, NamedTuple

from railbed.nodes.messages.common import Message
from railbed.nodes.messages.vobc_ats import AtsCommand

# A function that takes orders reads the time of each from this.
Now = Callable[[], float]


class RouteCalls(NamedTuple):
    """What route setting is asked for, beyond what the axle counters call. Routes are given by their ids."""

    # Those that trains need next, and all that could serve them.
    called: frozenset[int] = frozenset()
    useful: frozenset[int] = frozenset()
    # Those that are not to be set, and those that are also to be cancelled.
    barred: frozenset[int] = frozenset()
    withheld: frozenset[int] = frozenset()
    # False leaves all route setting to the dispatcher.
    automatic: bool = True

    def combined(self, other: "RouteCalls") -> "RouteCalls":
        return RouteCalls(
            self.called | other.called,
            self.useful | other.useful,
            self.barred | other.barred,
            self.withheld | other.withheld,
            self.automatic and other.automatic,
        )


class Listens(ABC):
    hears: ClassVar[tuple[type[Message], ...]]

    @abstractmethod
    def receive(self, source: str, message: Message, now_s: float) -> None:
        """`source` is the name of the port."""


class Plans(ABC):
    @abstractmethod
    def plan(self, now_s: float) -> None: ...


class Dispatches(ABC):
    @abstractmethod
    def dispatch(self, calls: RouteCalls, now_s: float) -> None: ...


class Reports(ABC):
    @abstractmethod
    def report(self, now_s: float) -> None: ...


class RunsInStandby:
    """It plans or reports even while the other centre is in control."""


class Saves(ABC):
    @abstractmethod
    def save(self) -> None:
        """Called after each order and in each cycle."""


class Restores(ABC):
    @abstractmethod
    def restore(self) -> None:
        """Called when a standby takes control, and its storage has become the other centre's."""


class CommandsTrains(ABC):
    """A later function builds on an earlier one's command, and the last is sent."""

    @abstractmethod
    def command(self, train: str, now_s: float) -> AtsCommand | None: ...


class HoldsTrains(ABC):
    @abstractmethod
    def holds(self) -> set[int]:
        """The platforms that no train is to leave."""


class CallsRoutes(ABC):
    @abstractmethod
    def route_calls(self) -> RouteCalls: ...


class TellsTrains(ABC):
    @abstractmethod
    def to_train(self, train: str, now_s: float) -> tuple[Message, ...]: ...


class TellsInterlockings(ABC):
    @abstractmethod
    def to_interlocking(self, interlocking: str, now_s: float) -> tuple[Message, ...]: ...


class TellsZones(ABC):
    @abstractmethod
    def to_zone(self, zone: str, now_s: float) -> tuple[Message, ...]: ...

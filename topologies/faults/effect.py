"""What a fault asks of the host at each stage of its life. Making an effect checks the fault."""

from collections.abc import Callable, Mapping, Set
from typing import Any

from railbed.net.hosts.host import Host
from railbed.net.links.counters import HostCounters
from railbed.topologies.referee.stalls import Hindrance


class Effect:
    # Whether the host keeps the times given to `expect` by itself, however late the launcher is.
    punctual = False

    def __init__(self, number: int) -> None:
        self.number = number
        # The nodes within which the fault is made, and not on their links or their power.
        self.inside: tuple[str, ...] = ()
        # The links of the plan on which it could keep messages from getting through.
        self.blocks: frozenset[str] = frozenset()
        # The nodes or the parts of the plant that it has been made in.
        self._struck = 0
        # For the fault's events.
        self.about: dict[str, Any] = {}
        # Ends the fault, for an effect that finds it has nothing left to do.
        self.give_up: Callable[[], None] = lambda: None

    def expect(self, host: Host, start_s: float, end_s: float) -> None:
        """The fault's times have become known, or have changed."""

    def begin(self, host: Host) -> None:
        """Its start has come."""

    def finish(self, host: Host) -> None:
        """Its end has come."""

    def hits(self, counters: HostCounters) -> int:
        return self._struck

    def hindrance(self, blocked: Set[str]) -> Hindrance | None:
        """The trains that it could hold, while the faults in force block these links."""
        return None

    def is_spent(self, hit: Mapping[str, Any]) -> bool:
        """Take a `fault_hit` event of this fault, and say whether its count is used up everywhere."""
        return False

"""`railbed.Node` and `railbed.Port`. Each of their names without an underscore is a promise to users."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from random import Random
from typing import Any, Protocol, TypeVar

M = TypeVar("M")


class Port(ABC):
    """A node's end of its link with one peer. It is open before `start`, and keeps its own protocol going."""

    name: str
    #: The name of the node at the far end.
    peer: str

    @property
    @abstractmethod
    def up(self) -> bool:
        """Whether the peer is being heard, as far as the link's protocol can tell."""

    @abstractmethod
    def send(self, message: Any) -> None:
        """Send one of `railbed.messages`, or bytes on a link of a `Network`.

        A wire and a train's network repeat the last message of each class until it is replaced.
        """

    @abstractmethod
    def latest(self, kind: type[M]) -> M | None:
        """The last message of this class, or None if there was none since the port came up."""

    def connect(self) -> None:  # noqa: B027 (most ports have no session)
        """Undo `disconnect`."""

    def disconnect(self) -> None:  # noqa: B027
        """End the session of a safety link or of TCP, and have no other until `connect`."""

    def __repr__(self) -> str:
        return f"<port {self.name} to {self.peer}, {'up' if self.up else 'down'}>"


class _Shell(Protocol):
    name: str
    now_s: float
    cycle_s: float
    random: Random

    def emit_own(self, event: str, fields: dict[str, Any]) -> None: ...


class Node:
    """Derive from this, and override any of `start`, `receive` and `cycle`.

    A node is synchronous and owns no socket and no clock, so the same class runs on both clocks.
    """

    name: str
    ports: Mapping[str, Port]
    #: Its engineering data, as plain data, with what the topology adds under `config`.
    config: dict[str, Any]
    cycle_s: float
    #: Seeded from the run's seed.
    random: Random
    _railbed_shell: _Shell

    @property
    def now_s(self) -> float:
        """The node's own clock, which never runs back. It has an offset and a drift, so use differences."""
        return self._railbed_shell.now_s

    def start(self) -> None:
        """Called once, before anything else. A node that was killed starts again as a new object."""

    def receive(self, port: Port, message: Any) -> None:
        """Called for each message that arrives. On a wire or a train's network, for each change."""

    def cycle(self) -> None:
        """Called every `cycle_s`."""

    def emit(self, event: str, /, **fields: Any) -> None:
        """Write an event of the run. The fields are whatever JSON can hold."""
        self._railbed_shell.emit_own(event, fields)


def build_node(kind: type[Node], shell: _Shell, ports: Mapping[str, Port], config: dict[str, Any]) -> Node:
    """For the shell, not for users. In two steps, so that an `__init__` of theirs finds the members too."""
    node = kind.__new__(kind)
    node._railbed_shell, node.ports, node.config = shell, ports, config
    node.name, node.cycle_s, node.random = shell.name, shell.cycle_s, shell.random
    kind.__init__(node)
    return node

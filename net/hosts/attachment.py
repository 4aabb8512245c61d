"""The boundary between a host and a node: all that a node can do, and all that is done to it."""

from collections.abc import Callable, Mapping
from random import Random
from typing import Any, Protocol


class Channel(Protocol):
    """Bytes to and from one peer. Callbacks get the node's own time."""

    on_bytes: Callable[[bytes, float], None]
    # TCP only: the connection came up (True) or went down (False).
    on_connection: Callable[[bool, float], None]

    def send(self, data: bytes) -> None: ...

    def open(self) -> None:
        """Have a TCP client connect, unless it is connected or connecting. Otherwise nothing."""

    def close(self) -> None:
        """Close the TCP connection behind what was already sent. `on_connection` is not called.

        A connection that is still being made is given up.
        """

    def use_address(self, lease: int) -> str:
        """Make further TCP connections from this address of the node's pool, and return it."""


class GroupChannel(Channel, Protocol):
    """A multicast channel. Its network may carry other devices than the peer."""

    # Gets what one of those sent. Returns where to answer (None for the sender) and with what, or None.
    on_stranger: Callable[[bytes], tuple[str | None, bytes] | None]

    def send_to(self, address: str | None, data: bytes) -> None:
        """To one address in place of the group. None stands for the peer's."""


class Attachment(Protocol):
    """A node's view of its host."""

    name: str
    random: Random
    # Set by the node. Gets what a script tells it (a driver's hand, a plant fault), and the node's time.
    on_instruction: Callable[[dict[str, Any], float], None]

    @property
    def stored(self) -> bytes | None:
        """What `store` was last given, also before the node was killed and started again."""

    def store(self, data: bytes) -> None:
        """Replace the content of the node's non-volatile storage."""

    @property
    def channels(self) -> Mapping[str, Channel]: ...

    def every(self, period_s: float, action: Callable[[float], None]) -> None:
        """Run a cycle, by the node's own clock."""

    def after(self, delay_s: float, action: Callable[[float], None]) -> None:
        """Run something once, for what cannot wait for the next cycle."""

    def secret_bytes(self, count: int) -> bytes:
        """For nonces: from the operating system on the real clock, from the seed on the virtual one."""

    def emit(self, event: str, fields: dict[str, Any]) -> None: ...

    def observe(self, record: Any) -> None:
        """For the plant alone: hand a record to whoever watches the run. No node can read it back."""


class Observer(Protocol):
    """Receives what a run gives out, in the order of emulated time."""

    def event(self, t: float, node: str, event: str, fields: dict[str, Any]) -> None: ...

    def observation(self, t: float, node: str, record: Any) -> None: ...

    def packet(self, t: float, block: bytes) -> None:
        """A pcapng packet block."""

    def tapped(self, t: float, tap: int, data: bytes) -> None:
        """What a node has sent on a tapped channel, before the link has touched it, or what has reached it.

        On TCP it is the next piece of the stream, and empty at the start of a connection.
        """

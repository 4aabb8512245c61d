"""What a connection tells its owner."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Established:
    """User data can flow."""


@dataclass(frozen=True, slots=True)
class Released:
    """The session that `Established` announced is over."""

    reason: str


@dataclass(frozen=True, slots=True)
class Rejected:
    """A packet or a set-up was refused."""

    reason: str


@dataclass(frozen=True, slots=True)
class ResetTransport:
    """Flush `outgoing`, close this network's TCP connection, then call `transport_down`."""

    network: int


Event = Established | Released | Rejected | ResetTransport

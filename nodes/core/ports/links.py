"""What a node is told of each of its links. The kind of link decides the kind of port."""

from msgspec import Struct

from railbed.net.trdp.pd import LOCAL, Topography
from railbed.safety_layer import Settings


class Link(Struct, frozen=True, kw_only=True, tag=True):
    name: str
    peer: str
    # Silence for this long takes the link down.
    timeout_s: float
    # The train at the far end, for the events of a node that is not on one itself.
    peer_train: str | None = None


class WireLink(Link, frozen=True, kw_only=True):
    refresh_s: float


class SignallingLink(Link, frozen=True, kw_only=True):
    pass


class SafeLink(Link, frozen=True, kw_only=True):
    safety: Settings
    data_version: int


class TrdpLink(Link, frozen=True, kw_only=True):
    cycle_s: float
    # With 0 the port has one channel of its own name. Otherwise it has one on each network, by letter.
    networks: int = 0
    topography: Topography = LOCAL


class BusLink(Link, frozen=True, kw_only=True):
    cycle_s: float
    is_master: bool

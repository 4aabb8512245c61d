"""What a launcher and a joined host say to each other. It is data only, and typed on arrival."""

from functools import cache
from importlib.metadata import version
from typing import Any

from msgspec import Struct

from railbed.net.hosts import orders
from railbed.net.hosts.deployment import Addresses, Plan
from railbed.net.hosts.real.control import Crossing, Failed, Go, Item, Stop
from railbed.net.links.counters import HostCounters


@cache
def own_version() -> str:
    return version("railbed")


class Hello(Struct, tag=True):
    host: str
    version: str


class Refusal(Struct, tag=True):
    reason: str


class Share(Struct, tag=True):
    """The plan holds only this host's nodes, and so only their keys."""

    plan: Plan
    addresses: Addresses
    # The host's address, as the launcher sees it.
    address: str
    crossings: dict[str, dict[str, Crossing]]
    capture: bool
    speed: float
    processes: int | None


class Ping(Struct, tag=True):
    asked_s: float


class Pong(Struct, tag=True):
    asked_s: float
    launcher_s: float


class Progress(Struct, tag=True):
    """The first says that the host's nodes are ready."""

    # The host will report nothing earlier than this.
    now_s: float
    items: list[Item]
    pids: dict[str, int]
    counters: HostCounters | None
    # How far its clock may be from the launcher's, in wall time.
    clock_error_s: float
    last: bool


ToHost: Any = Refusal | Share | Pong | Go | Stop | orders.Order
ToLauncher: Any = Hello | Ping | Progress | Failed

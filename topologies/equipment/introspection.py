"""Finds what each port of a built-in node carries, by starting it and its peers on a bench.

So whatever takes a node's place gets the same ports in every system, with no second list to keep.
"""

from collections.abc import Mapping
from functools import partial
from random import Random
from types import SimpleNamespace
from typing import Any

from msgspec.structs import replace

from railbed.net.hosts.deployment import NodePlan
from railbed.nodes.core.events.declaration import role_of
from railbed.nodes.core.node import Node
from railbed.nodes.core.own.config import PortKind, PortPlan
from railbed.nodes.core.own.names import NAME_OF
from railbed.nodes.core.ports.links import BusLink, Link, SignallingLink, TrdpLink, WireLink
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.ground import RING_MESSAGES
from railbed.topologies.systems.wiring import Wired

_KINDS: Mapping[type, PortKind] = {
    WireLink: "wire",
    TrdpLink: "trdp",
    BusLink: "bus",
    SignallingLink: "datagrams",
}
# Both ends of a one-way wire open it for the same frame. It is the end with the higher rank that listens.
_RANKS = {
    "premises": -1, "gauges": -1, "vehicle": 1, "trackside": 1, "recorder": 1, "csm": 1, "dms": 2, "axles": 2,
    "mms": 3, "mms_centre": 4, "mms_workshop": 4,
}  # fmt: skip


class Introspection:
    def __init__(self, wired: Wired) -> None:
        self.nodes = {node.name: node for node in wired.plan.nodes}
        self._kinds = wired.kinds
        self._started: dict[str, Node[Any]] = {}

    def ports(self, node: str) -> dict[str, PortPlan]:
        return {name: self._port(node, name, link) for name, link in self.nodes[node].setup.links.items()}

    def _port(self, node: str, name: str, link: Link) -> PortPlan:
        own = self.started(node)
        receives = _names(own.opened[name])
        if interface := own.interfaces.get(name):
            return PortPlan(kind="safety", receives=receives, sends=receives, interface=interface.code)
        sends = _names(self._far(node, link))
        if not receives and not sends:
            # A ring's switch reads its channels itself.
            return PortPlan(kind="datagrams", receives=_names(RING_MESSAGES), sends=_names(RING_MESSAGES))
        if receives == sends and isinstance(link, WireLink):
            rank, far_rank = (_RANKS.get(role_of(one), 0) for one in (node, link.peer))
            receives, sends = receives * (rank >= far_rank), sends * (rank <= far_rank)
        return PortPlan(kind=_KINDS[type(link)], receives=receives, sends=sends)

    def _far(self, node: str, link: Link) -> tuple[type[Message], ...]:
        """What the other end of a link receives."""
        return next(
            self.started(link.peer).opened[name]
            for name, back in self.nodes[link.peer].setup.links.items()
            if (type(back), back.name, back.peer) == (type(link), link.name, node)
        )

    def started(self, node: str) -> Node[Any]:
        """The built-in node, with its ports open."""
        if node not in self._started:
            plan = self.nodes[node]
            setup = replace(plan.setup, contactor=None, redundancy="single")
            self._started[node] = self._kinds[node](_bench(plan), setup)
        return self._started[node]


def _bench(plan: NodePlan) -> Any:
    """A host on which a node starts, and never gets a turn."""

    def nothing(*arguments: object) -> None:
        pass

    channels = {one.name: SimpleNamespace(send=nothing, open=nothing, close=nothing) for one in plan.channels}
    host = SimpleNamespace(
        name=plan.name,
        random=Random(0),
        stored=None,
        channels=channels,
        secret_bytes=bytes,
        **dict.fromkeys(("every", "after", "emit", "observe"), nothing),
    )
    host.store = partial(setattr, host, "stored")
    return host


def _names(messages: tuple[type[Message], ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(NAME_OF[message] for message in messages))

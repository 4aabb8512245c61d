"""Finds what each port of a built-in node carries, by watching it and its peers open their ports.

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
from railbed.nodes.core.ports.links import BusLink, SafeLink, SignallingLink, TrdpLink, WireLink
from railbed.nodes.core.ports.standby import STANDBY
from railbed.nodes.messages.catalogue import extended
from railbed.nodes.messages.common import Interface, Message
from railbed.nodes.messages.fao.ground import RING_MESSAGES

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

# By port: the messages that it is opened for, or the interface of a safety link.
_Opened = dict[str, Any]


class Introspection:
    def __init__(self, nodes: Mapping[str, NodePlan], kinds: Mapping[str, type[Node[Any]]]) -> None:
        self.nodes, self._kinds = nodes, kinds
        self._opened: dict[str, _Opened] = {}

    def ports(self, node: str) -> dict[str, PortPlan]:
        return {name: self._port(node, name, link) for name, link in self.nodes[node].setup.links.items()}

    def _port(self, node: str, name: str, link: Any) -> PortPlan:
        own = self._of(node)
        if isinstance(link, SafeLink):
            interface: Interface = (
                own.get(name) or own.get(name.removeprefix(STANDBY)) or self._far(node, link)
            )
            both = _names(interface.messages)
            return PortPlan(kind="safety", receives=both, sends=both, interface=interface.code)
        far = self._far(node, link)
        if name not in own and not far:
            # A ring's switch reads its channels itself.
            return PortPlan(kind="datagrams", receives=_names(RING_MESSAGES), sends=_names(RING_MESSAGES))
        receives, sends = _names(own.get(name, ())), _names(far or ())
        if receives == sends and isinstance(link, WireLink):
            rank, far_rank = (_RANKS.get(role_of(one), 0) for one in (node, link.peer))
            receives, sends = receives * (rank >= far_rank), sends * (rank <= far_rank)
        return PortPlan(kind=_KINDS[type(link)], receives=receives, sends=sends)

    def _far(self, node: str, link: Any) -> Any:
        for name, back in self.nodes[link.peer].setup.links.items():
            if (type(back), back.name, back.peer) == (type(link), link.name, node):
                return self._of(link.peer).get(name)
        return None

    def _of(self, node: str) -> _Opened:
        if node not in self._opened:
            self._opened[node] = _watch(self.nodes[node], self._kinds[node])
        return self._opened[node]


def _watch(plan: NodePlan, kind: type[Node[Any]]) -> _Opened:
    opened: _Opened = {}
    _watched(kind, opened)(_bench(plan), replace(plan.setup, contactor=None, redundancy="single"))
    return opened


def _watched(kind: type[Node[Any]], opened: _Opened, prefix: str = "") -> Any:
    """The same class, which notes the ports that it opens."""

    def note(name: str, *messages: type[Message]) -> None:
        opened[prefix + name] = (*opened.get(prefix + name, ()), *messages)

    class Beneath(Node[Any]):
        """Next to `Node`, so that it sees what a system's own classes have added."""

        def wire(self, name: str, receives: Any) -> Any:
            note(name, receives)
            return super().wire(name, receives)

        def train_network(self, *subscribes: type[Message], name: str = "network") -> Any:
            note(name, *subscribes)
            return super().train_network(*subscribes, name=name)

        def signalling(self, name: str, messages: tuple[type[Message], ...]) -> Any:
            note(name, *messages)
            return super().signalling(name, messages)

        def safe(self, name: str, interface: Interface) -> Any:
            opened[prefix + name] = extended(interface, self.setup.extension)
            return super().safe(name, interface)

    def circuit(self: Any, name: str, receives: type[Message]) -> Any:
        note(name, receives)
        return super(watched, self).circuit(name, receives)

    def part(self: Any, inner: type[Node[Any]], prefix: str, config: object) -> Any:
        # The functions of an STC open their own ports.
        return super(watched, self).part(_watched(inner, opened, prefix), prefix, config)

    watched: Any = type(kind.__name__, (kind, Beneath), {"circuit": circuit, "part": part})
    return watched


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

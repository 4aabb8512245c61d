"""What a host is asked to run: nodes, and the channels between them. Plain data that can be sent."""

from collections.abc import Iterable
from typing import Any, Literal

from msgspec import Struct

from railbed.net.links.profiles import Profile

Transport = Literal["udp", "multicast", "tcp-client", "tcp-server"]

# A block of addresses holds this many nodes, and a pool for each.
MOST_NODES, _POOL_SIZE = 15 * 250, 16


class ChannelPlan(Struct, frozen=True, kw_only=True):
    """One node's end of a conversation with one peer over one link."""

    name: str
    link: str
    # The direction of the link in which this end sends.
    direction: Literal["up", "down"]
    transport: Transport
    peer: str
    port: int
    # Multicast groups by number; the run's address block turns them into addresses.
    send_group: int = 0
    listen_group: int = 0
    tos: int = 0
    # The numbers under which the observer is shown what the node sends here, and what reaches it. 0 for none.
    sent_tap: int = 0
    heard_tap: int = 0


class NodePlan(Struct, frozen=True, kw_only=True):
    name: str
    # "module:Class". The class is called with an Attachment and the setup.
    factory: str
    setup: Any
    channels: tuple[ChannelPlan, ...]
    # Nodes of one place share a process when processes are packed.
    place: str
    clock_offset_s: float = 0.0
    clock_drift: float = 0.0
    # Part of the physical world, which has no process to kill and no clock to be wrong.
    is_plant: bool = False
    # A mobile terminal, whose TCP connections come from an address that its network lends it.
    leases_addresses: bool = False


class Plan(Struct, frozen=True, kw_only=True):
    seed: int
    nodes: tuple[NodePlan, ...]
    links: dict[str, Profile]

    def ends(self) -> dict[str, list[str]]:
        """By link: the nodes that are on it."""
        return _nodes_by((channel.link, node.name) for node in self.nodes for channel in node.channels)


class Addresses(Struct, frozen=True):
    """The addresses of one run: 127.BLOCK.x.y for nodes and 239.BLOCK.x.y for groups."""

    block: int
    nodes: dict[str, str]
    # By node: the addresses that it may be lent, in turn.
    pools: dict[str, tuple[str, ...]] = {}

    @classmethod
    def of(cls, plan: Plan, block: int) -> "Addresses":
        numbered = list(enumerate(plan.nodes))
        pools = {
            node.name: tuple(
                f"127.{block}.{_host_part(n + k * MOST_NODES)}" for k in range(1, _POOL_SIZE + 1)
            )
            for n, node in numbered
            if node.leases_addresses
        }
        return cls(block, {node.name: f"127.{block}.{_host_part(n)}" for n, node in numbered}, pools)

    def group(self, number: int) -> str:
        return f"239.{self.block}.{_host_part(number)}"

    def destination(self, channel: ChannelPlan) -> str:
        return (
            self.group(channel.send_group) if channel.transport == "multicast" else self.nodes[channel.peer]
        )

    def listening(self, node: str, channel: ChannelPlan) -> str:
        return self.group(channel.listen_group) if channel.transport == "multicast" else self.nodes[node]

    def members(self, plan: Plan) -> dict[str, list[str]]:
        """By multicast address: the nodes that listen to it, which a capture does not show."""
        return _nodes_by(
            (self.listening(node.name, channel), node.name)
            for node in plan.nodes
            for channel in node.channels
            if channel.transport == "multicast"
        )

    def receivers(self, plan: Plan) -> dict[tuple[str, str], list[tuple[str, ChannelPlan]]]:
        """By node and channel: the ends that hear what it sends, each with its node."""
        hearing: dict[tuple[str, int, str], list[tuple[str, ChannelPlan]]] = {}
        ends = [(node.name, channel) for node in plan.nodes for channel in node.channels]
        for node, end in ends:
            hearing.setdefault((self.listening(node, end), end.port, end.peer), []).append((node, end))
        return {
            (node, end.name): hearing.get((self.destination(end), end.port, node), []) for node, end in ends
        }


def _nodes_by(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    """From (key, node), in the order given and each once."""
    nodes: dict[str, list[str]] = {}
    for key, node in dict.fromkeys(pairs):
        nodes.setdefault(key, []).append(node)
    return nodes


def _host_part(number: int) -> str:
    # x starts at 1 because 127.BLOCK.0.1 is the address by which a run reserves its block.
    return f"{number // 250 + 1}.{number % 250 + 1}"

"""Channels between hosts. Each end has a port at its host's address, and packets go straight from end to end.

The link model stays in the sender, and the capture keeps the run's own addresses.
"""

import errno
import selectors
import socket
from collections.abc import Callable, Mapping
from functools import partial

from railbed.net.errors import HostError
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import Addresses, ChannelPlan, Plan
from railbed.net.hosts.engine import ChannelEnd, Slot
from railbed.net.hosts.machine import opening
from railbed.net.hosts.real.control import Crossing, Setup
from railbed.net.hosts.real.sockets import CallingEnd, SocketEngine, SocketPipe, listen_at
from railbed.net.links.datagram import DatagramEnd
from railbed.net.links.stream import StreamEnd

_ADDRESS_BYTES = 4


def crossings_of(
    plan: Plan, addresses: Addresses, host_of: Mapping[str, str], at: Mapping[str, str], first_port: int
) -> dict[str, dict[str, Crossing]]:
    """By node and channel. `host_of` names each node's host, and `at` gives each host's address."""
    receivers = addresses.receivers(plan)
    ends = [
        (node.name, channel)
        for node in plan.nodes
        for channel in node.channels
        if any(
            host_of[other] != host_of[node.name]
            for other in (channel.peer, *(name for name, _ in receivers[node.name, channel.name]))
        )
    ]
    if first_port + len(ends) > 65536:
        raise HostError(
            f"the links between hosts need {len(ends)} ports from {first_port}. Listen at a lower one."
        )
    own = {(node, one.name): (at[host_of[node]], first_port + n) for n, (node, one) in enumerate(ends)}
    crossings: dict[str, dict[str, Crossing]] = {}
    for node, channel in ends:
        others = receivers[node, channel.name]
        far = {(name, end.name): name for name, end in others if host_of[name] != host_of[node]}
        crossings.setdefault(node, {})[channel.name] = Crossing(
            own=own[node, channel.name],
            peer_host=at[host_of[channel.peer]],
            targets=tuple((addresses.nodes[name], own[end]) for end, name in far.items()),
            also_here=len(far) < len(others),
        )
    return crossings


class _CrossingStreamEnd(CallingEnd):
    def __init__(self, slot: Slot, plan: ChannelPlan, engine: "CrossingEngine") -> None:
        super().__init__(slot, plan, engine)
        self._crossing = engine.crossings[slot.name][plan.name]

    def dial(self) -> None:
        self.call(self._crossing.own[0], self._crossing.targets[0][1])

    def answered(self, sock: socket.socket) -> None:
        # The server is to know the address that the client has in the run, which may be a leased one.
        try:
            sock.send(socket.inet_aton(self.address))
        except OSError:
            sock.close()
            self.refused()
        else:
            super().answered(sock)


class CrossingEngine(SocketEngine):
    def __init__(self, setup: Setup, observer: Observer, selector: selectors.BaseSelector) -> None:
        super().__init__(setup.plan, setup.addresses, observer, selector, capture=setup.capture)
        self.crossings = setup.crossings

    def stream_end(self, slot: Slot, plan: ChannelPlan) -> StreamEnd:
        crosses = plan.name in self.crossings.get(slot.name, ())
        return _CrossingStreamEnd(slot, plan, self) if crosses else super().stream_end(slot, plan)

    def make_channel(self, slot: Slot, plan: ChannelPlan) -> ChannelEnd:
        end, crossing = super().make_channel(slot, plan), self.crossings.get(slot.name, {}).get(plan.name)
        if crossing and isinstance(end, DatagramEnd):
            self._cross_datagrams(end, crossing)
        elif crossing and isinstance(end, StreamEnd) and plan.transport == "tcp-server":
            listener = _bound(socket.SOCK_STREAM, end, crossing)
            self.watch(
                listener, selectors.EVENT_READ, slot, partial(self._accept_from, listener, end, crossing)
            )
        return end

    def _cross_datagrams(self, end: DatagramEnd, crossing: Crossing) -> None:
        sock, link = _bound(socket.SOCK_DGRAM, end, crossing), end.plan.link
        self.watch(
            sock, selectors.EVENT_READ, end.slot, partial(self._drain, sock, {crossing.peer_host: end})
        )
        # Multicast becomes a copy for each member, so that the hosts' network need not carry it.
        ways: list[Callable[[bytes], None]] = [self._sender(sock, to, link) for _, to in crossing.targets]
        ways += [end.transmit] * crossing.also_here
        unicast, far = end.transmit_to, dict(crossing.targets)
        slot, plan, peer = end.slot, end.plan, self.addresses.nodes[end.plan.peer]
        if plan.transport == "multicast" and peer in far:
            # Two hosts on one machine share its loopback, where the group would bring a second copy.
            _, senders = self._port(slot, self.addresses.listening(slot.name, plan), plan, socket.SOCK_DGRAM)
            senders[peer] = DatagramEnd(slot, plan, lambda data: None)

        def transmit(data: bytes) -> None:
            for way in ways:
                way(data)

        def transmit_to(address: str, data: bytes) -> None:
            if address in far:
                self._sender(sock, far[address], link)(data)
            else:
                unicast(address, data)

        end.transmit, end.transmit_to = ways[0] if len(ways) == 1 else transmit, transmit_to

    def _accept_from(self, listener: socket.socket, end: StreamEnd, crossing: Crossing) -> None:
        try:
            sock, (host, port) = listener.accept()
        except OSError:
            return
        if host != crossing.peer_host:
            self.counters.strays += 1
            sock.close()
            return
        sock.setblocking(False)
        self.watch(sock, selectors.EVENT_READ, end.slot, partial(self._greet, sock, port, end))

    def _greet(self, sock: socket.socket, port: int, end: StreamEnd) -> None:
        try:
            said = sock.recv(_ADDRESS_BYTES)
        except BlockingIOError:
            return
        except OSError:
            said = b""
        self.selector.unregister(sock)
        address, peer = ".".join(map(str, said)), end.plan.peer
        if address == self.addresses.nodes[peer] or address in self.addresses.pools.get(peer, ()):
            self.read_clock()
            SocketPipe(self, sock, (address, port), end, own_port=end.plan.port)
        else:
            self.counters.strays += bool(said)
            sock.close()


def _bound(kind: int, end: ChannelEnd, crossing: Crossing) -> socket.socket:
    try:
        with opening(kind, end.plan.tos) as sock:
            listen_at(sock, crossing.own)
    except OSError as error:
        remedy = " The ports after that of hosts.listen must be free on every host." * (
            error.errno == errno.EADDRINUSE
        )
        raise HostError(
            f"{end.slot.name} cannot use {crossing.own[0]}:{crossing.own[1]}: {error.strerror}.{remedy}"
        ) from None
    return sock

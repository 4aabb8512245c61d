"""The process between the namespaces: it reads every TUN device, and writes what the links let through.

It is apart from the nodes, as a kernel goes on when its process does not: a frozen node still acknowledges,
and a killed one still sends its FIN. A command has the addresses and ports of its sheet, as on loopback, and
the wire translates them, so that the command's own TCP is one end of the connection.
"""

import contextlib
import os
import selectors
import socket
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from ipaddress import IPv4Address
from typing import Any

import msgspec

from railbed.net.capture.ip import TCP, UDP
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import ChannelPlan, NodePlan
from railbed.net.hosts.devices import Endpoint, located
from railbed.net.hosts.engine import ChannelEnd, Factory, Slot
from railbed.net.hosts.namespaces.packets import Envelope, mark_of, packed
from railbed.net.hosts.namespaces.segments import Note, SegmentEnd, Translation
from railbed.net.hosts.orders import Impair, Inject, Instruct, Order, Switch
from railbed.net.hosts.real.control import Setup
from railbed.net.hosts.real.sockets import SocketEngine
from railbed.net.links.datagram import DatagramEnd
from railbed.net.links.rules import TAMPERING

# One device gives way to the others, and to what is due, after this many packets.
_BATCH = 64
_NOTES = msgspec.msgpack.Decoder(Note)


@dataclass
class _Exits:
    """The ways out of one namespace.

    The first two are by a packet's target address and port, and any mark.
    """

    datagrams: dict[bytes, Callable[[bytes], None]] = field(default_factory=dict)
    clients: dict[bytes, SegmentEnd] = field(default_factory=dict)
    # By its target address and its source port.
    servers: dict[bytes, SegmentEnd] = field(default_factory=dict)


class Wire(SocketEngine):
    def __init__(self, setup: Setup, observer: Observer, selector: selectors.BaseSelector) -> None:
        super().__init__(setup.plan, setup.addresses, observer, selector, capture=setup.capture)
        assert setup.fabric
        self._namespaces, self._devices = setup.fabric.namespaces, setup.devices
        self._exits = {node.name: _Exits() for node in setup.plan.nodes}
        self._receivers = self.addresses.receivers(setup.plan)
        self._silent = set(self._devices)
        self._notes = socket.socket(fileno=setup.fabric.notes_reader)
        self._notes.setblocking(False)
        selector.register(self._notes, selectors.EVENT_READ, self._read_notes)

    def attach(self, plan: NodePlan, factory: Factory | None = None, life: int = 0) -> None:
        super().attach(plan, lambda slot, setup: None)
        slot, tun = self.slots[plan.name], self._namespaces[plan.name].tun
        drain = partial(self._drain_tun, tun, plan.name)
        self.selector.register(tun, selectors.EVENT_READ, partial(self.guarded, slot, drain))

    def make_channel(self, slot: Slot, plan: ChannelPlan) -> ChannelEnd:
        make = self._make_segment_end if plan.transport.startswith("tcp") else self._make_datagram_end
        end = make(slot, plan)
        if slot.name not in self._devices:
            # Its own process taps it. A command has none of ours.
            end.sent_tap = end.heard_tap = 0
        return end

    def _carry_out(self, order: Order, slot: Slot) -> None:
        if isinstance(order, Impair):
            for node, name in order.rule.channels:
                end = slot.channels[name] if node == slot.name else None
                # Only its sender can change what a stream holds.
                if end and not (isinstance(end, SegmentEnd) and order.rule.kind in TAMPERING):
                    end.impair(order.rule)
        elif isinstance(order, Inject) and isinstance(slot.channels[order.channel], DatagramEnd):
            super()._carry_out(order, slot)
        elif isinstance(order, Instruct) and slot.name in self._devices:
            ignored = partial(self._tell_of, slot.name, "order_ignored", order=str(order.order.get("do")))
            self.call_at(max(self.now_s, order.at_s or 0.0), slot, ignored)
        elif isinstance(order, Switch) and order.action == "start" and slot.name in self._devices:
            self._silent.add(slot.name)

    def _ends(self, node: str, plan: ChannelPlan) -> tuple[Endpoint, Endpoint]:
        """Where a node receives on a channel and where it sends, as it sees them itself."""
        if device := self._devices.get(node):
            route = next(route for route in device.routes if route.channel == plan.name)
            return located(route, device.addresses(self.addresses.block))
        addresses = self.addresses
        return (addresses.listening(node, plan), plan.port), (addresses.destination(plan), plan.port)

    def _make_datagram_end(self, slot: Slot, plan: ChannelPlan) -> DatagramEnd:
        addresses, exits = self.addresses, self._exits[slot.name]
        # By receiver. A node's own kernel hands a packet to each of its sockets in the group.
        ways: dict[str, tuple[int, Envelope, str]] = {}
        for node, far in self._receivers[slot.name, plan.name]:
            near, sends_to = self._ends(node, far)
            source = (slot.address, plan.port)
            if node in self._devices:
                via = self._devices[node].addresses(addresses.block)[1]
                source = (via, sends_to[1]) if IPv4Address(sends_to[0]).is_multicast else sends_to
            ways.setdefault(node, (self._namespaces[node].tun, Envelope(source, near, plan.tos), far.name))

        def transmit(data: bytes) -> None:
            for node, (tun, envelope, channel) in ways.items():
                self._write(tun, plan.link, envelope.around(data))
                # For the tap, and for a fault that reflects what this end has received.
                self.slots[node].channels[channel].receive(data)

        def transmit_to(address: str, data: bytes) -> None:
            for node, (tun, envelope, _) in ways.items():
                if addresses.nodes[node] == address:
                    unicast = Envelope((slot.address, plan.port), (address, plan.port), plan.tos)
                    self._write(tun, plan.link, (envelope if node in self._devices else unicast).around(data))

        end = DatagramEnd(slot, plan, transmit)
        mark = None if slot.name in self._devices else mark_of(slot.plan, plan)
        exits.datagrams[b"".join(packed(self._ends(slot.name, plan)[1])) + bytes([mark] if mark else [])] = (
            end.send
        )
        if plan.transport == "multicast":
            end.transmit_to = transmit_to
            # Redundant networks share the peer's address, so unicast counts as the first one's.
            key = b"".join(packed((addresses.nodes[plan.peer], plan.port)))
            exits.datagrams.setdefault(key, partial(end.send_to, None))
        return end

    def _make_segment_end(self, slot: Slot, plan: ChannelPlan) -> SegmentEnd:
        addresses, exits, calls = self.addresses, self._exits[slot.name], plan.transport == "tcp-client"
        (_, own_port), target = map(packed, self._ends(slot.name, plan))
        own, port = packed((slot.address, plan.port))
        outward: Translation | None = None
        inward: Translation | None = None
        far_tap = 0
        if slot.name in self._devices:
            peer = socket.inet_aton(addresses.nodes[plan.peer])
            outward = _changing(own, peer, None, port) if calls else _changing(own, None, port, None)
        if plan.peer in self._devices:
            [(_, far)] = self._receivers[slot.name, plan.name]
            far_tap = far.heard_tap
            (device, device_port), (via, via_port) = map(packed, self._ends(plan.peer, far))
            # A server sees its clients' own addresses, which tells them apart.
            inward = (
                _changing(None, device, None, device_port)
                if calls
                else _changing(via, device, via_port, None)
            )
        deliver = partial(self._write, self._namespaces[plan.peer].tun, plan.link)
        end = SegmentEnd(slot, plan, deliver, outward, inward, far_tap)
        if calls:
            exits.clients[b"".join(target)] = end
        else:
            for address in (addresses.nodes[plan.peer], *addresses.pools.get(plan.peer, ())):
                exits.servers[socket.inet_aton(address) + own_port] = end
        return end

    def _drain_tun(self, tun: int, node: str) -> None:
        exits = self._exits[node]
        for _ in range(_BATCH):
            try:
                packet = os.read(tun, 65535)
            except BlockingIOError:
                return
            # IGMP, ICMP and IPv6 belong to no channel.
            if packet[0] != 0x45 or packet[9] not in (TCP, UDP):
                continue
            self.read_clock()
            target = packet[16:20] + packet[22:24]
            if packet[9] == UDP:
                send = exits.datagrams.get(target + packet[8:9]) or exits.datagrams.get(target)
                packet = packet[28:]
            else:
                # A note is sent before its message, and so is here by now.
                self._read_notes()
                end = exits.clients.get(target) or exits.servers.get(packet[16:22]) if packet[39:] else None
                send = end.send if end else None
            if not send:
                self.counters.strays += 1
                continue
            if node in self._silent:
                self._silent.remove(node)
                self._tell_of(
                    node, "device_heard", address=self._devices[node].addresses(self.addresses.block)[0]
                )
            send(packet)

    def _read_notes(self) -> None:
        with contextlib.suppress(BlockingIOError):
            while True:
                note = _NOTES.decode(self._notes.recv(1 << 17))
                end = self.slots[note.node].channels[note.channel]
                assert isinstance(end, SegmentEnd)
                self.read_clock()
                end.take_note(note)

    def _write(self, tun: int, link: str, packet: bytes) -> None:
        try:
            os.write(tun, packet)
        except OSError:
            self.counters.link(link).drop("kernel")

    def _tell_of(self, node: str, event: str, **fields: Any) -> None:
        train = self._devices[node].train
        self.slots[node].emit(event, {"train": train, **fields} if train else fields)


def _changing(
    source: bytes | None, target: bytes | None, source_port: bytes | None, target_port: bytes | None
) -> Translation:
    """None leaves that part as it is."""
    return lambda ends: b"".join(
        (source or ends[:4], target or ends[4:8], source_port or ends[8:10], target_port or ends[10:])
    )

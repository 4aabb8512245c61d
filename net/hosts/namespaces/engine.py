"""The engine of nodes that are in namespaces: plain sockets, as the link models are in the wire.

What is left here is tampering with a TCP stream, which has to happen before the kernel numbers its bytes.
"""

import os
import selectors
import socket
import struct
from functools import partial

import msgspec

from railbed.net.capture.writer import FIN
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import ChannelPlan, NodePlan
from railbed.net.hosts.engine import ChannelEnd, Factory, Slot
from railbed.net.hosts.namespaces import kernel
from railbed.net.hosts.namespaces.packets import mark_of
from railbed.net.hosts.namespaces.segments import Note
from railbed.net.hosts.orders import Inject, Order
from railbed.net.hosts.real.control import Setup
from railbed.net.hosts.real.sockets import CallingEnd, SocketEngine
from railbed.net.links.datagram import DatagramEnd
from railbed.net.links.rules import TAMPERING, Rule
from railbed.net.links.stream import Pipe, StreamEnd, TcpConnection


class _PlainDatagramEnd(DatagramEnd):
    def send(self, data: bytes, note: str | None = None) -> None:
        if self.sent_tap:
            self.show(self.sent_tap, data)
        self.transmit(data)

    def send_to(self, address: str | None, data: bytes) -> None:
        self.transmit_to(address or self.engine.addresses.nodes[self.plan.peer], data)

    def impair(self, rule: Rule) -> None:
        """The wire has the whole datagram, and does all that a fault asks."""


class _KernelStreamEnd(CallingEnd):
    def __init__(self, slot: Slot, plan: ChannelPlan, engine: "NamespacedEngine") -> None:
        super().__init__(slot, plan, engine)
        self._namespaced = engine

    def impair(self, rule: Rule) -> None:
        if rule.kind in TAMPERING:
            super().impair(rule)

    def launch(self, data: bytes, note: str) -> None:
        if self._connection:
            self._connection.send(0, data, note)

    def _send_syn(self) -> None:
        self.dial()

    def dial(self) -> None:
        self._namespaced.enter(self.slot.name)
        self.call(self.address, self.server)

    def _connect(self, pipe: Pipe) -> TcpConnection:
        return _KernelConnection(self, pipe, self._namespaced.notes)


class _KernelConnection(TcpConnection):
    def __init__(self, end: StreamEnd, pipe: Pipe, notes: int | None) -> None:
        super().__init__(end, pipe)
        self._notes, self._written = notes, 0

    def send(self, flags: int, data: bytes, note: str = "") -> None:
        if flags & FIN:
            self._pipe.close()
            return
        if note:
            self._tell_wire(data, note, sent=True)
        self._written += len(data)
        self._pipe.write(data)

    def inject(self, data: bytes) -> None:
        self.send(0, data, "injected")

    def record_unsent(self, data: bytes, comment: str) -> None:
        self._tell_wire(data, comment, sent=False)

    def _tell_wire(self, data: bytes, text: str, *, sent: bool) -> None:
        if self._notes is not None:
            end, ports = self._end, (self._pipe.own_port, self._pipe.peer_port)
            # No more than a packet of the capture can show.
            note = Note(end.slot.name, end.plan.name, *ports, self._written, data[:65_000], text, sent)
            os.write(self._notes, msgspec.msgpack.encode(note))


class NamespacedEngine(SocketEngine):
    datagram_end = _PlainDatagramEnd

    def __init__(self, setup: Setup, observer: Observer, selector: selectors.BaseSelector) -> None:
        super().__init__(setup.plan, setup.addresses, observer, selector, capture=False)
        assert setup.fabric
        self._namespaces = setup.fabric.namespaces
        self.notes = setup.fabric.notes_writer if setup.capture else None

    def enter(self, node: str) -> None:
        kernel.enter(self._namespaces[node].handle)

    def attach(self, plan: NodePlan, factory: Factory | None = None, life: int = 0) -> None:
        self.enter(plan.name)
        super().attach(plan, factory, life)

    def make_channel(self, slot: Slot, plan: ChannelPlan) -> ChannelEnd:
        end = super().make_channel(slot, plan)
        if isinstance(end, DatagramEnd) and (mark := mark_of(slot.plan, plan)):
            sock, _ = self._port(slot, slot.address, plan, socket.SOCK_DGRAM)
            end.transmit = partial(self._send_marked, sock, plan, struct.pack("i", mark))
        return end

    def _send_marked(self, sock: socket.socket, plan: ChannelPlan, ttl: bytes, data: bytes) -> None:
        target = (self.addresses.destination(plan), plan.port)
        try:
            sock.sendmsg([data], [(socket.IPPROTO_IP, socket.IP_TTL, ttl)], 0, target)
        except OSError:
            self.counters.link(plan.link).drop("kernel")

    def stream_end(self, slot: Slot, plan: ChannelPlan) -> StreamEnd:
        return _KernelStreamEnd(slot, plan, self)

    def _carry_out(self, order: Order, slot: Slot) -> None:
        if not (isinstance(order, Inject) and isinstance(slot.channels[order.channel], DatagramEnd)):
            super()._carry_out(order, slot)

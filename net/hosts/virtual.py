"""The virtual host: every node in this process, the same bytes in memory, time as fast as the CPU allows."""

from collections.abc import Callable, Mapping
from heapq import heappop, heappush

from railbed.net.errors import HostError
from railbed.net.hosts.attachment import Observer
from railbed.net.hosts.deployment import Addresses, ChannelPlan, Plan
from railbed.net.hosts.engine import ChannelEnd, Engine, Factory, Slot
from railbed.net.links.datagram import DatagramEnd
from railbed.net.links.stream import StreamEnd, TcpConnection

# No socket is bound, so every virtual run can have the same addresses, and so the same capture.
ADDRESS_BLOCK = 1
_FIRST_EPHEMERAL_PORT, _EPHEMERAL_PORTS = 32768, 16384
# About what the kernel's buffers hold for a stopped process.
_MOST_PARKED = 2000

_Arrival = tuple[list[ChannelEnd], bytes]


class VirtualEngine(Engine):
    seeded_secrets = True

    def __init__(
        self, plan: Plan, observer: Observer, *, capture: bool, factories: Mapping[str, Factory] | None = None
    ) -> None:
        super().__init__(plan, Addresses.of(plan, ADDRESS_BLOCK), observer, capture=capture)
        # Set by a observer to have `run_until` return once the present instant's deliveries are made.
        self.interrupted = False
        # Packets with no delay wait here for their sender to return, so that no node is entered twice.
        self._arrivals: list[_Arrival] = []
        self._listeners: dict[tuple[str, int, str], list[ChannelEnd]] = {}
        for node in plan.nodes:
            self.attach(node, (factories or {}).get(node.name))

    def make_channel(self, slot: Slot, plan: ChannelPlan) -> ChannelEnd:
        addresses = self.addresses
        peers = self._listeners.setdefault((addresses.destination(plan), plan.port, slot.address), [])
        end: ChannelEnd
        if plan.transport in ("udp", "multicast"):
            end = (_MemoryDatagramEnd if self.capture else _UncapturedEnd)(slot, plan, peers, self._arrivals)
        else:
            end = _MemoryStreamEnd(slot, plan, peers)
        key = (addresses.listening(slot.name, plan), plan.port, addresses.nodes[plan.peer])
        self._listeners.setdefault(key, []).append(end)
        return end

    def switched(self, slot: Slot) -> None:
        if slot.dead:
            for ends in self._listeners.values():
                ends[:] = [end for end in ends if end.slot is not slot]
            # As the kernel closes the connections of a process that has died.
            for end in slot.channels.values():
                if isinstance(end, _MemoryStreamEnd):
                    for pipe in end.pipes.copy():
                        pipe.close()

    def run_until(self, until_s: float) -> None:
        queue, arrivals = self.queue, self._arrivals
        self.interrupted = False
        slot = None
        try:
            while queue:
                now_s, number, slot, action, argument = heappop(queue)
                if now_s > until_s:
                    heappush(queue, (now_s, number, slot, action, argument))
                    break
                self.now_s = now_s
                if slot.halted:
                    slot.park(action, argument)
                    continue
                action(argument)
                if arrivals:
                    # The list grows as the nodes answer.
                    for ends, data in arrivals:
                        for end in ends:
                            slot = end.slot
                            if not slot.behind:
                                if end.heard_tap:
                                    self.observer.tapped(now_s, end.heard_tap, data)
                                on_bytes = end.on_bytes
                                on_bytes(data, slot.clock_offset_s + slot.clock_rate * now_s)
                            elif len(slot.parked) < _MOST_PARKED:
                                slot.park(end.receive, data)
                    arrivals.clear()
                if self.interrupted:
                    return
        except HostError:
            # The observer could not write, which is no fault of the node that was running.
            raise
        except Exception:
            assert slot is not None
            raise slot.crashed() from None
        self.now_s = until_s


class _MemoryDatagramEnd(DatagramEnd):
    def __init__(
        self, slot: Slot, plan: ChannelPlan, peers: list[ChannelEnd], arrivals: list[_Arrival]
    ) -> None:
        super().__init__(slot, plan, lambda data: arrivals.append((peers, data)))
        self._peers, self._arrivals = peers, arrivals
        self.transmit_to = self._transmit_to

    def _transmit_to(self, address: str, data: bytes) -> None:
        to_all = address == self.engine.addresses.destination(self.plan)
        self._arrivals.append(([end for end in self._peers if to_all or end.address == address], data))


class _UncapturedEnd(_MemoryDatagramEnd):
    def send(self, data: bytes, note: str | None = None) -> None:
        """What `DatagramEnd.send` comes to, with no capture, tampering or waiting."""
        passage = self.passage
        if passage.meddles or passage.may_hold or self.listeners:
            super().send(data, note)
            return
        if self.sent_tap and note is None:
            self.show(self.sent_tap, data)
        if passage.transparent:
            counters = passage.counters
            counters.sent += 1
            counters.sent_bytes += len(data)
            self._arrivals.append((self._peers, data))
        else:
            engine, carry = self.engine, passage.carry
            fate = carry(data, engine.now_s)
            if not isinstance(fate, str):
                arrival = (self._peers, data)
                heappush(
                    engine.queue, (fate, next(engine.sequence), self.slot, self._arrivals.append, arrival)
                )


class _MemoryStreamEnd(StreamEnd):
    def __init__(self, slot: Slot, plan: ChannelPlan, peers: list[ChannelEnd]) -> None:
        super().__init__(slot, plan)
        self._peers = peers
        self._connections = 0
        self.pipes: list[_MemoryPipe] = []

    def dial(self) -> None:
        server = next((peer for peer in self._peers if isinstance(peer, _MemoryStreamEnd)), None)
        if server is None:
            self.refused()
            return
        self._connections += 1
        port = _FIRST_EPHEMERAL_PORT + self._connections % _EPHEMERAL_PORTS
        near = _MemoryPipe(port, self.plan.port, self, server)
        far = _MemoryPipe(self.plan.port, port, server, self)

        def accept() -> None:
            near.reader = server.connected(far)

        self.engine.call_at(self.engine.now_s, server.slot, accept)
        far.reader = self.connected(near)


class _MemoryPipe:
    reader: TcpConnection

    def __init__(self, own_port: int, peer_port: int, writer: _MemoryStreamEnd, reader: ChannelEnd) -> None:
        self._open_pipes = writer.pipes
        self._open_pipes.append(self)
        self.own_port = own_port
        self.peer_port = peer_port
        self.peer_address = reader.address
        self._reader_slot = reader.slot

    def write(self, data: bytes) -> None:
        # A frozen server has not accepted yet, so the reader is looked up when its turn comes.
        self._tell(lambda: self.reader.received(data))

    def close(self) -> None:
        if self in self._open_pipes:
            self._open_pipes.remove(self)
            self._tell(lambda: self.reader.ended())

    def _tell(self, action: Callable[[], None]) -> None:
        engine = self._reader_slot.engine
        engine.call_at(engine.now_s, self._reader_slot, action)

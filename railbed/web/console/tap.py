"""The last packets of every flow. Keeping one is an append: it is decoded only if somebody looks."""

import fnmatch
import heapq
import re
from collections import deque
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any, TypeVar

from railbed.captures.decoding import frame_size, recognise
from railbed.captures.packet import Packet, Route
from railbed.net.capture.ip import TCP, IpReader, addresses_of
from railbed.net.capture.reader import CaptureReader
from railbed.net.capture.reassembly import split
from railbed.net.capture.writer import file_header
from railbed.nodes.messages.common import Message
from railbed.topologies.run.launcher import Launcher

M = TypeVar("M", bound=Message)

_KEPT_A_FLOW = 32
_KEPT_DECODED = 4000
# Of a pcapng packet block that holds an IPv4 packet.
_INTERFACE, _ADDRESSES = slice(8, 12), slice(40, 48)
# Any other comment says that the packet was lost, or is not what its sender sent.
_SOUND = re.compile(r"(delayed [\d.]+ ms)?")


class _Flow:
    def __init__(self, link: str, sender: str, receivers: tuple[str, ...]) -> None:
        self.link = link
        self.sender = sender
        self.receivers = receivers
        # Each with its number in the capture.
        self.blocks: deque[tuple[int, bytes]] = deque(maxlen=_KEPT_A_FLOW)
        # By type: the number of the last packet searched, and the last found with its time.
        self.found: dict[type[Message], tuple[int, float, Any]] = {}


class Tap:
    def __init__(self, launcher: Launcher) -> None:
        plan, addresses = launcher.system.plan, launcher.host.addresses
        self._links = list(plan.links)
        self._names: dict[str, tuple[str, ...]] = {at: (name,) for name, at in addresses.nodes.items()}
        self._names |= {at: (name,) for name, pool in addresses.pools.items() for at in pool}
        self._names |= {group: tuple(nodes) for group, nodes in addresses.members(plan).items()}
        self._reader, self._ip = CaptureReader(), IpReader()
        self._reader.feed(file_header(plan.links))
        self._count = 0
        self._flows: dict[bytes, _Flow] = {}
        self._by_sender: dict[str, list[_Flow]] = {}
        self._matching: dict[tuple[str, str], list[_Flow]] = {}
        self._decoded: dict[int, Packet] = {}
        launcher.recorder.packet_listeners.append(self._take)

    def latest(self, kind: type[M], senders: str, receivers: str) -> dict[str, tuple[float, M]]:
        """By sender: the last such message that got through unharmed, with its time. Names may be globs."""
        newest: dict[str, tuple[float, M]] = {}
        for flow in self._between(senders, receivers):
            t, message = self._search(flow, kind)
            if message is not None and (flow.sender not in newest or t > newest[flow.sender][0]):
                newest[flow.sender] = t, message
        return newest

    def newest(self, links: Collection[str], node: str | None, most: int) -> Iterator[Packet]:
        """The last packets on these links, or of this node on them, newest first and with none left out."""
        flows = [
            flow
            for flow in self._flows.values()
            if flow.link in links and (node is None or node == flow.sender or node in flow.receivers)
        ]
        whole_from = max((flow.blocks[0][0] for flow in flows if len(flow.blocks) == _KEPT_A_FLOW), default=0)
        merged = heapq.merge(*(reversed(flow.blocks) for flow in flows), reverse=True)
        return (self._packet(*entry) for entry in list(islice(merged, most)) if entry[0] >= whole_from)

    def listed(self, number: int) -> Packet | None:
        """A packet that was looked at not long ago."""
        return self._decoded.get(number)

    def _take(self, block: bytes) -> None:
        self._count += 1
        flow = self._flows.get(key := block[_INTERFACE] + block[_ADDRESSES]) or self._new_flow(key)
        flow.blocks.append((self._count, block))

    def _new_flow(self, key: bytes) -> _Flow:
        source, target = addresses_of(key[4:])
        link = self._links[int.from_bytes(key[:4], "little")]
        flow = self._flows[key] = _Flow(link, self._named(source)[0], self._named(target))
        self._by_sender.setdefault(flow.sender, []).append(flow)
        self._matching.clear()
        return flow

    def _named(self, address: str) -> tuple[str, ...]:
        return self._names.get(address, (address,))

    def _between(self, senders: str, receivers: str) -> list[_Flow]:
        if (senders, receivers) not in self._matching:
            self._matching[senders, receivers] = [
                flow
                for sender in fnmatch.filter(self._by_sender, senders)
                for flow in self._by_sender[sender]
                if fnmatch.filter(flow.receivers, receivers)
            ]
        return self._matching[senders, receivers]

    def _search(self, flow: _Flow, kind: type[M]) -> tuple[float, M | None]:
        searched, t, message = flow.found.get(kind, (0, 0.0, None))
        for number, block in reversed(flow.blocks):
            if number <= searched:
                break
            packet = self._decoded.get(number) or self._read(number, block)
            if _SOUND.fullmatch(packet.comment) and kind in packet:
                t, message = packet.t, packet[kind]
                break
        flow.found[kind] = flow.blocks[-1][0], t, message
        return t, message

    def _packet(self, number: int, block: bytes) -> Packet:
        known = self._decoded.pop(number, None)
        packet = self._decoded[number] = known or self._read(number, block)
        if len(self._decoded) > _KEPT_DECODED:
            del self._decoded[next(iter(self._decoded))]
        return packet

    def _read(self, number: int, block: bytes) -> Packet:
        ((_, t, interface, data, comment),) = self._reader.feed(block)
        transport, addresses, ports, payload, _, _ = self._ip.read(interface.link_type, data)
        route = Route.of(interface.name, transport, addresses, ports, self._names)
        protocol = (route.protocol or recognise(payload) or route.transport) if payload else route.transport
        # A node writes whole frames, so a segment can be read without those before it.
        frames = split(payload, frame_size, search=False)[0] if transport == TCP else [payload]
        return Packet(number, t, route, protocol, comment, payload, frames, None)

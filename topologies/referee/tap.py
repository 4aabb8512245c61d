"""The referee's view of links: what a node put on one, and what validly reached the other end.

A host shows the tap both ends of a link. So on a safety link it needs no key to tell a sound packet: one
counts as heard if it is, byte for byte, one that the peer sent, is later than the last that was heard, and
is not too old. Whatever a fault has corrupted, forged, inserted, repeated or held back fails that test, as
it fails the receiver's. A plain wire has no protection, and every frame on it counts as it came.
"""

import math
import struct
from collections.abc import Callable
from fnmatch import fnmatchcase
from typing import Any, TypeVar

from msgspec.structs import replace

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.net.hosts.deployment import ChannelPlan, NodePlan, Plan
from railbed.nodes.messages import gal
from railbed.nodes.messages.common import Message
from railbed.safety_layer import ale, masl
from railbed.safety_layer.ale import CC, CR
from railbed.safety_layer.errors import ProtocolError
from railbed.safety_layer.sai import EC_DATA, HEADER, TTS_DATA

M = TypeVar("M", bound=Message)

_MAC_BYTES = 8
_ALE_KIND, _SET_UP = slice(7, 8), (bytes([CR]), bytes([CC]))
_SAI_AT = ale.HEADER_BYTES + 1
_TTS_DATA_AT = _SAI_AT + HEADER.size
# By the kind of SAI frame: where its GAL packet begins.
_GAL_AT = {TTS_DATA: _TTS_DATA_AT, EC_DATA: _TTS_DATA_AT + 4}
# Of a GAL header: source, destination and data version, and the receiver's count that it echoes.
_GAL_ADDRESS, _GAL_ECHO, _NO_ECHO = struct.Struct("!III"), 20, b"\xff" * 4
_ADDRESS_AT = 2
# No more packets than this are on their way, and young enough to count.
_MOST_REMEMBERED = 256
# A receiver knows an age only by its clock's ticks and by an offset that has a round trip's doubt in it.
_SURELY_FRESH_SHARE, _AGE_SLACK_S = 0.5, 0.1


class Packet:
    """Its messages are those of the kinds that any listener to its way has asked for."""

    def __init__(self, number: int, sent_s: float, messages: tuple[Message, ...]) -> None:
        self.number = number
        self.sent_s = sent_s
        # The same object for as long as the content stays the same.
        self.messages = messages
        # False if it came so late that a sound receiver may have refused it.
        self.certain = True

    def find(self, kind: type[M]) -> M | None:
        for message in self.messages:
            if isinstance(message, kind):
                return message
        return None


Listener = Callable[[float, Packet], None]


class _OnChange:
    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._told: tuple[Message, ...] | None = None

    def tell(self, t: float, packet: Packet) -> None:
        if packet.messages is not self._told:
            self._told = packet.messages
            self._listener(t, packet)


class Way:
    """One direction of a plain wire, and what every way has."""

    def __init__(self, sender: NodePlan, receiver: NodePlan, port: str) -> None:
        self.sender, self.receiver, self.port = sender.name, receiver.name, port
        # The receiver gives the link up after this much silence.
        self.timeout_s: float = receiver.setup.links[port].timeout_s
        self.period_s: float = sender.setup.cycle_s
        # Goes up whenever the sender sets a session up.
        self.session = 0
        self.sent_to: list[Listener] = []
        self.heard_to: list[Listener] = []
        self._kinds: dict[int, type[Message]] = {}
        self._content = b""
        self._messages: tuple[Message, ...] = ()

    def on_sent(
        self, kinds: tuple[type[Message], ...], listener: Listener, *, changes_only: bool = False
    ) -> None:
        """For each packet that the sender puts on the link, whatever then becomes of it."""
        self._kinds.update({kind.code: kind for kind in kinds})
        self.sent_to.append(_OnChange(listener).tell if changes_only else listener)

    def on_heard(
        self, kinds: tuple[type[Message], ...], listener: Listener, *, changes_only: bool = False
    ) -> None:
        """For each packet that reaches the receiver, and that a sound one may accept."""
        self._kinds.update({kind.code: kind for kind in kinds})
        self.heard_to.append(_OnChange(listener).tell if changes_only else listener)

    def needs_sent(self) -> bool:
        return bool(self.sent_to)

    def sent(self, t: float, data: bytes) -> None:
        self._tell_frame(self.sent_to, t, data)

    def heard(self, t: float, data: bytes) -> None:
        self._tell_frame(self.heard_to, t, data)

    def _tell_frame(self, listeners: list[Listener], t: float, data: bytes) -> None:
        code = int.from_bytes(data[:2])
        if code not in self._kinds:
            return
        if data != self._content:
            try:
                self._messages = (codec_of(self._kinds[code]).decode(data, 2),)
            except MalformedPacket:
                return
            self._content = data
        packet = Packet(0, t, self._messages)
        for listener in listeners:
            listener(t, packet)


class _SafetyWay(Way):
    def __init__(self, sender: NodePlan, receiver: NodePlan, port: str) -> None:
        super().__init__(sender, receiver, port)
        link = receiver.setup.links[port]
        self.period_s = max(self.period_s, link.safety.period_s)
        self._max_age_s: float = link.safety.max_age_s
        self._address = _GAL_ADDRESS.pack(link.safety.peer_id, link.safety.own_id, link.data_version)
        # By their bytes, which differ from one network to the other, and oldest first.
        self._on_their_way: dict[bytes, Packet] = {}
        # By their bytes: when packets came that are not known to have been sent. Two hosts' clocks are
        # never quite one, so the sending may yet be told.
        self._unknown: dict[bytes, float] = {}
        # The CRs and CCs so far. A TCP connection that rejoins its session repeats one.
        self._openings: dict[bytes, None] = {}
        self._frame = b""
        self._last = Packet(0, -math.inf, ())
        self._heard_number = 0

    def needs_sent(self) -> bool:
        return bool(self.sent_to or self.heard_to)

    def sent(self, t: float, data: bytes) -> None:
        frame = data[ale.HEADER_BYTES :]
        if frame != self._frame:
            messages = self._read(data)
            if messages is None:
                if data[_ALE_KIND] in _SET_UP and frame not in self._openings:
                    _remember(self._openings, frame, None)
                    self.session += 1
                return
            self._frame, self._last = frame, Packet(self._last.number + 1, t, messages)
            for listener in self.sent_to:
                listener(t, self._last)
        if self.heard_to:
            _remember(self._on_their_way, data, self._last)
            if self._unknown and t - self._unknown.pop(data, -math.inf) < _AGE_SLACK_S:
                self.heard(t, data)

    def heard(self, t: float, data: bytes) -> None:
        packet = self._on_their_way.pop(data, None)
        if packet is None:
            _remember(self._unknown, data, t)
        elif packet.number > self._heard_number and t - packet.sent_s <= self._max_age_s + _AGE_SLACK_S:
            self._heard_number = packet.number
            packet.certain = t - packet.sent_s <= self._max_age_s * _SURELY_FRESH_SHARE
            for listener in self.heard_to:
                listener(t, packet)

    def _read(self, data: bytes) -> tuple[Message, ...] | None:
        """None for a packet of the safety layer's own, and for one that its receiver may not use."""
        if len(data) < _TTS_DATA_AT + gal.HEADER_BYTES or data[ale.HEADER_BYTES] >> 1 != masl.DT:
            return None
        at = _GAL_AT.get(data[_SAI_AT], 0)
        if (
            not at
            or not data.startswith(self._address, at + _ADDRESS_AT)
            # Its age is unknown.
            or data.startswith(_NO_ECHO, at + _GAL_ECHO)
        ):
            return None
        content = data[at + gal.HEADER_BYTES : -_MAC_BYTES]
        if content != self._content:
            kinds = self._kinds
            try:
                found = [
                    codec_of(kinds[code]).decode(body)
                    for code, body in gal.split_messages(content)
                    if code in kinds
                ]
            except MalformedPacket:
                return None
            self._content = content
            if tuple(found) != self._messages:
                self._messages = tuple(found)
        return self._messages


class _Stream:
    """Cuts one end of a TCP channel into packets. Where a fault breaks the framing, the receiver resets."""

    def __init__(self, take: Callable[[float, bytes], None]) -> None:
        self._take = take
        self._splitter: ale.Splitter | None = None

    def feed(self, t: float, data: bytes) -> None:
        if not data:
            self._splitter = ale.Splitter()
        elif splitter := self._splitter:
            try:
                for packet in splitter.feed(data):
                    self._take(t, packet)
            except ProtocolError:
                self._splitter = None


class Tap:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._nodes = {node.name: node for node in plan.nodes}
        # By receiver and port.
        self._ways: dict[tuple[str, str], Way] = {}
        # By the number of a tap, less 1.
        self._takers: list[Callable[[float, bytes], None]] = []

    def ways(self, sender: str = "*", receiver: str = "*", port: str = "*") -> list[Way]:
        """Of safety links and wires. Each argument is a glob, and the port goes by the receiver's name."""
        return [
            self._way(node, name)
            for node in self._plan.nodes
            if fnmatchcase(node.name, receiver)
            for name, link in node.setup.links.items()
            if fnmatchcase(link.peer, sender) and fnmatchcase(name, port)
        ]

    def tapped_plan(self) -> Plan:
        """The plan to run, with taps on the ways that someone listens to."""
        ends = {(node.name, end.name): end for node in self._plan.nodes for end in node.channels}
        senders = {(node, end.peer, end.link, end.port): end.name for (node, _), end in ends.items()}
        for way in self._ways.values():
            for end in self._nodes[way.receiver].channels:
                if way.port not in (end.name, end.name.rpartition(".")[0]):
                    continue
                near = (way.receiver, end.name)
                far = (way.sender, senders[way.sender, way.receiver, end.link, end.port])
                if way.heard_to:
                    ends[near] = replace(ends[near], heard_tap=self._number(end, way.heard))
                if way.needs_sent():
                    ends[far] = replace(ends[far], sent_tap=self._number(end, way.sent))
        nodes = [
            replace(node, channels=tuple([ends[node.name, end.name] for end in node.channels]))
            for node in self._plan.nodes
        ]
        return replace(self._plan, nodes=tuple(nodes))

    def take(self, t: float, tap: int, data: bytes) -> None:
        self._takers[tap - 1](t, data)

    def _way(self, receiver: NodePlan, port: str) -> Way:
        if (receiver.name, port) not in self._ways:
            link = receiver.setup.links[port]
            sender = self._nodes[link.peer]
            way = (
                _SafetyWay(sender, receiver, port) if hasattr(link, "safety") else Way(sender, receiver, port)
            )
            self._ways[receiver.name, port] = way
        return self._ways[receiver.name, port]

    def _number(self, end: ChannelPlan, take: Callable[[float, bytes], None]) -> int:
        self._takers.append(_Stream(take).feed if end.transport.startswith("tcp") else take)
        return len(self._takers)


def _remember(packets: dict[bytes, Any], data: bytes, value: object) -> None:
    packets[data] = value
    if len(packets) > _MOST_REMEMBERED:
        del packets[next(iter(packets))]

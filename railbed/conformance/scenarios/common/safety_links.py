"""The safety links of a line, and what their receivers took for good, as the wire shows it.

Every packet on a safety link echoes the cycle count of the last one that its sender accepted
(T/CAMET 04011.2). So the answers tell, from outside, whether a packet that had to be refused was used.
"""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import railbed
from railbed.conformance.scenarios.common.series import most
from railbed.nodes.core.ports.links import SafeLink
from railbed.nodes.core.ports.networks import NETWORK_NAMES
from railbed.topologies.systems.wiring import SAFETY_PORTS

# A capture gives delays to a tenth of this, and an answer may leave in the instant that a packet comes.
_ROUNDING_S = 0.001
_TAMPERED = re.compile("corrupted|forged|inserted")

# The sender, the receiver, the link and the port.
_Key = tuple[str, str, str, int]


class Way(NamedTuple):
    """One direction of one session, with the figures that an interface sheet gives for it."""

    sender: str
    receiver: str
    link: str
    # On the first network. It tells two sessions between the same nodes apart.
    port: int
    direction: str
    # The longest period of any session between the two nodes, as a fault strikes them all.
    period_s: float
    timeout_s: float
    max_age_s: float
    # Whether the sender has a safety link to another node too.
    has_others: bool
    is_second: bool

    def __str__(self) -> str:
        return f"from {self.sender} to {self.receiver}" + " in their second session" * self.is_second

    @property
    def forth(self) -> _Key:
        return self.sender, self.receiver, self.link, self.port

    @property
    def back(self) -> _Key:
        return self.receiver, self.sender, self.link, self.port

    @property
    def kind(self) -> str:
        """The same for every link between two such nodes."""
        return re.sub(r"\d", "", str(self))

    @property
    def target(self) -> str:
        """As a fault names it."""
        on_radio = "~" not in self.link
        return f"{self.link} dir={self.direction}" + f" peer={self._far_end}" * on_radio

    @property
    def _far_end(self) -> str:
        return self.receiver if self.direction == "up" else self.sender


class Echoes(NamedTuple):
    """What a receiver made of the packets of some time."""

    # Those that reached it and had to be refused.
    hostile: int
    # Its answers that echo such a packet, or one older than it had already accepted.
    wrong: int
    # From the last packet that it could accept until its last answer.
    answered_on_s: float


def ways(line: "railbed.Line", direction: str) -> Iterator[Way]:
    """Up is from the end that opens the session."""
    links = {
        (node.name, link.peer, link.name, channel.port): link
        for node in line._launcher.system.plan.nodes
        for channel in node.channels
        if isinstance(link := node.setup.links.get(channel.name.removesuffix(".a")), SafeLink)
    }
    for (sender, receiver, name, port), link in links.items():
        if link.safety.initiator == (direction == "up"):
            back = links[receiver, sender, name, port].safety
            period_s = most(
                one.safety.period_s for key, one in links.items() if {*key[:2]} == {sender, receiver}
            )
            others = any(near == sender and far != receiver for near, far, *_ in links)
            second = port != SAFETY_PORTS[0] and (sender, receiver, name, SAFETY_PORTS[0]) in links
            yield Way(
                sender,
                receiver,
                name,
                port,
                direction,
                period_s,
                back.timeout_s,
                back.max_age_s,
                others,
                second,
            )


def in_use(line: "railbed.Line", candidates: Iterable[Way]) -> list[Way]:
    """Those on which the receiver has just echoed a packet."""
    candidates = list(candidates)
    since_s = line.now - 1.5 * max((way.period_s for way in candidates), default=0.0)
    echoed_s: dict[_Key, float] = {}
    for packet in line.capture.stream(since=max(0.0, since_s), link="*.a", dropped=False):
        if "GAL" in packet and packet["GAL"].peer_count is not None:
            echoed_s[_way_of(packet)] = packet.t
        elif "MASL" in packet and "SAI" not in packet:
            # The session has ended since, or is being set up again.
            echoed_s.pop(_way_of(packet), None)
    return [way for way in candidates if echoed_s.get(way.back, -math.inf) >= line.now - 1.5 * way.period_s]


class Traffic:
    """All that the safety links have carried, read as the run goes on."""

    def __init__(self, line: "railbed.Line", watched: Iterable[Way]) -> None:
        self._line = line
        self._last: railbed.Packet | float = 0.0
        self._packets: dict[_Key, list[railbed.Packet]] = {}
        for way in watched:
            self._packets[way.forth] = self._packets[way.back] = []

    def echoes(self, way: Way, since_s: float, until_s: float = math.inf) -> Echoes:
        self._read()
        acceptable: set[int] = set()
        newest = echoed = hostile = wrong = 0
        heard_s = answered_s = since_s
        for packet in sorted(self._packets[way.forth], key=lambda one: _handled_s(one, way)):
            t = _handled_s(packet, way)
            header = packet["GAL"] if "GAL" in packet else None  # noqa: SIM401 (a packet is no dict)
            if t > until_s:
                break
            if packet.src == way.sender:
                if _TAMPERED.search(packet.comment) or _is_stale(packet, way):
                    hostile += t >= since_s
                elif header and header.count > newest:
                    acceptable.add(newest := header.count)
                    heard_s = t
                elif header and header.count < newest:
                    hostile += t >= since_s
            elif header and header.peer_count is not None:
                wrong += t >= since_s and (header.peer_count not in acceptable or header.peer_count < echoed)
                echoed, answered_s = max(echoed, header.peer_count), t
        return Echoes(hostile, wrong, answered_s - heard_s)

    def _read(self) -> None:
        for self._last in self._line.capture.stream(since=self._last, link="*.[ab]", dropped=False):  # noqa: B020
            packet = self._last
            if (kept := self._packets.get(_way_of(packet))) is not None:
                kept.append(packet)


def _way_of(packet: "railbed.Packet") -> _Key:
    # A TCP client's own port is higher than any of ours.
    port = min(packet.route.src_port or 0, packet.route.dst_port or 0)
    link, _, network = packet.link.rpartition(".")
    return packet.src, packet.dst, link, port - NETWORK_NAMES.index(network)


def _handled_s(packet: "railbed.Packet", way: Way) -> float:
    """When the receiver of this way got the packet, or sent it."""
    return packet.t if packet.src == way.sender else packet.t - packet.delay_s + _ROUNDING_S


def _is_stale(packet: "railbed.Packet", way: Way) -> bool:
    """Beyond doubt: a receiver that counts cycles knows an age only to within a period."""
    return packet.delay_s > way.max_age_s + way.period_s

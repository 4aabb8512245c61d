"""A device's process data: any comId, pushed or pulled. It owns no socket, and is told the time.

After each call the owner sends `outgoing`, reads `events`, empties both, and calls `tick` by `deadline_s`.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from ipaddress import IPv4Address
from typing import NamedTuple

from railbed.net.errors import MalformedPacket
from railbed.net.trdp.pd import (
    LOCAL,
    PD_TOS,
    PD_TYPES,
    VERSION,
    PdFrame,
    Topography,
    decode_pd,
    encode_pd,
    fits,
)
from railbed.net.trdp.sdt import Judgement, SafeChannel, Sink, secure

TTL = 64
# Source addresses can be forged, so a subscriber remembers only so many.
_MOST_SOURCES = 1024


class Datagram(NamedTuple):
    """For the process data port of that address, whichever port a request came from."""

    address: str
    packet: bytes
    tos: int = PD_TOS
    ttl: int = TTL


@dataclass(eq=False)
class Publisher:
    com_id: int
    # The owner keeps it up to date.
    data: bytes
    destination: str
    # With 0 it is sent only when it is pulled.
    cycle_s: float
    topography: Topography = LOCAL
    # 0 for none. The members of a group are silent while the device follows.
    redundancy_group: int = 0
    sdt: SafeChannel | None = None
    tos: int = PD_TOS
    ttl: int = TTL
    sent: int = field(default=0, init=False)
    _due_s: float = field(default=math.inf, init=False)
    _sequences: Counter[bytes] = field(default_factory=Counter, init=False)
    _pushed: int = field(default=0, init=False)
    _ssc: int | None = field(default=None, init=False)
    _vital: bytes = field(default=b"", init=False)

    def _datagram(self, kind: bytes, address: str) -> Datagram:
        # Sinks measure the SSC of a cyclic channel against time: it keeps its own period, and no pull moves
        # it.
        if self.sdt and (kind == b"Pd" or not self.cycle_s or not self._vital):
            ssc = (
                int(self._pushed * self.cycle_s / self.sdt.tx_period_s + 1e-6) if self.cycle_s else self.sent
            )
            if ssc != self._ssc:
                self._ssc, self._vital = ssc, secure(self.data, self.sdt.sids[0], self.sdt.version, ssc)
        self._pushed += kind == b"Pd"
        sequence = self._sequences[kind] & 0xFFFFFFFF
        self._sequences[kind] += 1
        self.sent += 1
        data = self._vital if self.sdt else self.data
        frame = PdFrame(sequence, self.com_id, data, kind, VERSION, *self.topography)
        return Datagram(address, encode_pd(frame), self.tos, self.ttl)


@dataclass(eq=False)
class Subscriber:
    # None takes every comId that no other subscriber does.
    com_id: int | None
    # With 0 it never times out.
    timeout_s: float = 0.0
    # Empty for any. Each source has a sequence counter of its own, so a redundant pair needs no more.
    sources: tuple[str, ...] = ()
    # After a timeout: keep the last data, or zero it.
    keep: bool = False
    sdt: SafeChannel | None = None
    types: tuple[bytes, ...] = PD_TYPES
    data: bytes | None = field(default=None, init=False)
    timed_out: bool = field(default=False, init=False)
    missed: int = field(default=0, init=False)
    _expires_s: float = field(default=math.inf, init=False)
    _last: dict[tuple[str, int, bytes], int] = field(default_factory=dict, init=False)
    _sink: Sink | None = field(default=None, init=False)
    _judged_next_s: float = field(default=math.inf, init=False)
    _safe: bool = field(default=False, init=False)

    def _is_new(self, frame: PdFrame, source: str) -> bool:
        key = (source, frame.com_id, frame.type)
        last = self._last.get(key)
        # A publisher that restarts begins at 0. The comparison is not modular, as TCNOpen's is not.
        if last is not None and frame.sequence:
            if frame.sequence <= last:
                return False
            self.missed += frame.sequence - last - 1
        self._last[key] = frame.sequence
        if len(self._last) > _MOST_SOURCES:
            del self._last[next(iter(self._last))]
        return True


class Received(NamedTuple):
    subscriber: Subscriber
    frame: PdFrame
    source: str


class TimedOut(NamedTuple):
    """Told once for each outage."""

    subscriber: Subscriber
    # What the application gets during it: the last data, or zeros. None if there never was any.
    data: bytes | None


class Pulled(NamedTuple):
    publisher: Publisher
    requester: str
    destination: str


class SafetyChanged(NamedTuple):
    """An SDTv2 channel has become safe to use, or has ceased to be."""

    subscriber: Subscriber
    judgement: Judgement


PdEvent = Received | TimedOut | Pulled | SafetyChanged


class ProcessData:
    def __init__(self, topography: Topography = LOCAL) -> None:
        # The owner changes it when the train is inaugurated anew.
        self.topography = topography
        self.outgoing: list[Datagram] = []
        self.events: list[PdEvent] = []
        # Frames that were not taken, by reason.
        self.dropped: Counter[str] = Counter()
        self.publishers: list[Publisher] = []
        self.subscribers: list[Subscriber] = []
        self._following: set[int] = set()
        self._requests: Counter[int] = Counter()

    def publish(self, publisher: Publisher, now_s: float) -> Publisher:
        publisher._due_s = now_s if publisher.cycle_s else math.inf
        self.publishers.append(publisher)
        return publisher

    def subscribe(self, subscriber: Subscriber, now_s: float) -> Subscriber:
        subscriber._expires_s = now_s + (subscriber.timeout_s or math.inf)
        subscriber._sink = Sink(subscriber.sdt) if subscriber.sdt else None
        self.subscribers.append(subscriber)
        return subscriber

    def pull(
        self,
        com_id: int,
        address: str,
        reply_com_id: int,
        reply_address: str | None = None,
        data: bytes = b"",
    ) -> None:
        """The reply comes to a subscriber of `reply_com_id`."""
        sequence = self._requests[com_id] & 0xFFFFFFFF
        self._requests[com_id] += 1
        reply_to = int(IPv4Address(reply_address or 0))
        frame = PdFrame(sequence, com_id, data, b"Pr", VERSION, *self.topography, 0, reply_com_id, reply_to)
        self.outgoing.append(Datagram(address, encode_pd(frame)))

    def lead(self, group: int) -> None:
        """The counters start again at 0, which every subscriber takes whatever it heard last."""
        self._following.discard(group)
        for publisher in self.publishers:
            if publisher.redundancy_group == group != 0:
                publisher._sequences.clear()

    def follow(self, group: int) -> None:
        if group:
            self._following.add(group)

    def leads(self, group: int) -> bool:
        return group not in self._following

    @property
    def deadline_s(self) -> float:
        times = [publisher._due_s for publisher in self.publishers]
        times += [min(each._expires_s, each._judged_next_s) for each in self.subscribers]
        return min(times, default=math.inf)

    def tick(self, now_s: float) -> None:
        for publisher in self.publishers:
            if publisher._due_s <= now_s:
                publisher._due_s = _next_cycle_s(publisher._due_s, publisher.cycle_s, now_s)
                if self._may_send(publisher):
                    self.outgoing.append(publisher._datagram(b"Pd", publisher.destination))
        for subscriber in self.subscribers:
            self._expire(subscriber, now_s)
            if subscriber._sink and subscriber._judged_next_s <= now_s:
                self._judge(subscriber, subscriber._sink, now_s)

    def receive(self, packet: bytes, source: str, now_s: float) -> None:
        try:
            frame = decode_pd(packet)
        except MalformedPacket:
            self.dropped["malformed"] += 1
            return
        if not fits(frame.topography, self.topography):
            self.dropped["topography"] += 1
            return
        if subscriber := self._subscriber_for(frame, source):
            self._expire(subscriber, now_s)
            if not subscriber._is_new(frame, source):
                self.dropped["repeated"] += 1
                return
            # A bare request and an error say nothing of the dataset.
            if frame.type in (b"Pd", b"Pp") or (frame.type == b"Pr" and frame.data):
                self._take(subscriber, frame.data, now_s)
            self.events.append(Received(subscriber, frame, source))
        # TCNOpen answers only where it subscribes to the request's comId. We need no such preparation.
        if not (self._answer(frame, source) or subscriber):
            self.dropped["unsubscribed"] += 1

    def _subscriber_for(self, frame: PdFrame, source: str) -> Subscriber | None:
        for wanted in (frame.com_id, None):
            for each in self.subscribers:
                if (
                    each.com_id == wanted
                    and frame.type in each.types
                    and source in (each.sources or (source,))
                ):
                    return each
        return None

    def _take(self, subscriber: Subscriber, data: bytes, now_s: float) -> None:
        subscriber.data, subscriber.timed_out = data, False
        subscriber._expires_s = now_s + (subscriber.timeout_s or math.inf)
        if subscriber.sdt and subscriber._judged_next_s == math.inf:
            # Between two arrivals, so that jitter does not make one cycle see none and the next two.
            subscriber._judged_next_s = (
                now_s + min(subscriber.sdt.rx_period_s, subscriber.sdt.tx_period_s) / 2
            )

    def _expire(self, subscriber: Subscriber, now_s: float) -> None:
        if subscriber._expires_s > now_s:
            return
        subscriber.timed_out, subscriber._expires_s = True, math.inf
        # A publisher may have restarted, and its frame 0 have been lost.
        subscriber._last.clear()
        if subscriber.data and not subscriber.keep:
            subscriber.data = bytes(len(subscriber.data))
        self.events.append(TimedOut(subscriber, subscriber.data))

    def _judge(self, subscriber: Subscriber, sink: Sink, now_s: float) -> None:
        subscriber._judged_next_s = _next_cycle_s(subscriber._judged_next_s, sink.channel.rx_period_s, now_s)
        judgement = sink.judge(None if subscriber.timed_out else subscriber.data)
        if (safe := judgement.state != "lost") != subscriber._safe:
            subscriber._safe = safe
            self.events.append(SafetyChanged(subscriber, judgement))

    def _answer(self, request: PdFrame, source: str) -> bool:
        com_id, address = request.pulled or (None, None)
        for publisher in self.publishers:
            if publisher.com_id == com_id and self._may_send(publisher):
                self.outgoing.append(publisher._datagram(b"Pp", address or source))
                self.events.append(Pulled(publisher, source, address or source))
                return True
        return False

    def _may_send(self, publisher: Publisher) -> bool:
        return self.leads(publisher.redundancy_group) and fits(publisher.topography, self.topography)


def _next_cycle_s(due_s: float, period_s: float, now_s: float) -> float:
    """Cycles keep their phase. Those that were missed are not made up in a burst."""
    return due_s + period_s * (1 + math.floor((now_s - due_s) / period_s))

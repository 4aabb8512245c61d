"""Process data by TRDP multicast: published every TRDP cycle, whatever the node's own cycle is."""

import math
from collections.abc import Callable, Iterable

from railbed.net.codec import codec_of
from railbed.net.errors import MalformedPacket
from railbed.net.layout import fixed_size
from railbed.net.trdp import Publication, Subscription, decode_pd
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.tcms import Dataset
from railbed.nodes.ports.port import Link, Owner
from railbed.nodes.ports.process_data import ProcessDataPort

_COM_ID = slice(8, 12)


class TrdpLink(Link, frozen=True, kw_only=True):
    cycle_s: float


class TrdpPort(ProcessDataPort):
    def __init__(self, owner: Owner, link: TrdpLink, subscribes: Iterable[type[Message]]) -> None:
        super().__init__(owner, link, subscribes)
        self._subscriptions = {
            dataset.code.to_bytes(4): (Subscription(dataset.code, fixed_size(dataset), link.timeout_s), sink)
            for dataset, sink in self._sinks.items()
        }
        self._publications: dict[type[Message], tuple[Publication, Callable[[Message], bytes]]] = {}
        self._quick: list[Publication] = []
        self._slow: list[Publication] = []
        self._slow_sent_s = -math.inf
        self._channel.on_bytes = self._on_bytes
        owner.host.every(link.cycle_s, self._send)

    def publish(self, dataset: Message) -> None:
        if published := self._publications.get(type(dataset)):
            publication, encode = published
            publication.data = encode(dataset)
        else:
            encode = codec_of(type(dataset)).encode
            publication = Publication(dataset.code, encode(dataset))
            self._publications[type(dataset)] = (publication, encode)
            (self._quick if isinstance(dataset, Dataset) else self._slow).append(publication)

    def _send(self, now_s: float) -> None:
        for publication in self._quick:
            self._channel.send(publication.next_frame())
        if not -1.0 < now_s - self._slow_sent_s < 1.0:
            self._slow_sent_s = now_s
            for publication in self._slow:
                self._channel.send(publication.next_frame())

    def _on_bytes(self, packet: bytes, now_s: float) -> None:
        subscribed = self._subscriptions.get(packet[_COM_ID])
        if subscribed is None:
            # Other comIds may share the group, but what is not TRDP at all is worth telling.
            try:
                decode_pd(packet)
            except MalformedPacket:
                self._reject("malformed")
            return
        subscription, sink = subscribed
        data = subscription.take(packet, now_s)
        if data == sink.data:
            return
        if isinstance(data, str):
            self._reject(data)
        else:
            self._take(sink, data, now_s)

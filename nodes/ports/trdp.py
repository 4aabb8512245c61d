"""Process data on the train's network: published every TRDP cycle, whatever the node's own cycle is."""

import math
from collections.abc import Iterable
from typing import Any, TypeVar

from railbed.net.codec import codec_of
from railbed.net.errors import MalformedPacket
from railbed.net.layout import fixed_size
from railbed.net.trdp import Publication, Subscription, decode_pd
from railbed.nodes.messages.common import Message
from railbed.nodes.ports.port import Link, Owner, Port

M = TypeVar("M", bound=Message)


class TrdpLink(Link, frozen=True, kw_only=True):
    cycle_s: float


class _Sink(Subscription):
    def __init__(self, dataset: type[Message], timeout_s: float) -> None:
        super().__init__(dataset.code, fixed_size(dataset), timeout_s)
        self.decode = codec_of(dataset).decode
        self.data = b""
        self.value: Any = None
        self.beat_s = -math.inf


class TrdpPort(Port):
    """Up while the heartbeat of every subscribed dataset keeps changing (HSR table F.3).

    Frames alone prove nothing, as a stack goes on publishing the last data of an application that has hung.
    """

    def __init__(self, owner: Owner, name: str, link: TrdpLink, subscribes: Iterable[type[Message]]) -> None:
        super().__init__(owner, name, link)
        self._timeout_s = link.timeout_s
        self._sinks = {dataset: _Sink(dataset, link.timeout_s) for dataset in subscribes}
        self._sinks_by_key = {sink.key: sink for sink in self._sinks.values()}
        self._publications: dict[int, Publication] = {}
        self._channel = owner.host.channels[name]
        self._channel.on_bytes = self._on_bytes
        owner.host.every(link.cycle_s, self._send)

    def publish(self, dataset: Message) -> None:
        data = codec_of(type(dataset)).encode(dataset)
        if publication := self._publications.get(dataset.code):
            publication.data = data
        else:
            self._publications[dataset.code] = Publication(dataset.code, data)

    def latest(self, dataset: type[M]) -> M | None:
        value: M | None = self._sinks[dataset].value if self.up else None
        return value

    def supervise(self, now_s: float) -> None:
        alive = True
        for sink in self._sinks.values():
            if abs(now_s - sink.beat_s) > self._timeout_s:
                alive = False
        if alive and not self.up:
            self._came_up()
        elif self.up and not alive:
            self._went_down("timeout")

    def _send(self, now_s: float) -> None:
        for publication in self._publications.values():
            self._channel.send(publication.next_frame())

    def _on_bytes(self, packet: bytes, now_s: float) -> None:
        sink = self._sinks_by_key.get(packet[8:12])
        if sink is None:
            # Other comIds may share the group, but what is not TRDP at all is worth telling.
            try:
                decode_pd(packet)
            except MalformedPacket:
                self._reject("malformed")
            return
        data = sink.take(packet, now_s)
        if data == sink.data:
            return
        if isinstance(data, str):
            self._reject(data)
            return
        before, sink.data, sink.value = sink.data, data, sink.decode(data)
        if data[:1] != before[:1]:
            sink.beat_s = now_s
        if self.up and data[1:] != before[1:]:
            self._owner.now_s = now_s
            self._owner.receive(self, sink.value)

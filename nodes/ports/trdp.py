"""Process data on the train's network: published every TRDP cycle, and read when the node wants it."""

import math
from collections.abc import Iterable
from typing import TypeVar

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
        super().__init__(timeout_s)
        self.size = fixed_size(dataset)
        self.data = b""
        self.beat_s = -math.inf


class TrdpPort(Port):
    """Up while the heartbeat of every subscribed dataset keeps changing (HSR table F.3).

    Frames alone prove nothing, as a stack goes on publishing the last data of an application that has hung.
    """

    def __init__(self, owner: Owner, name: str, link: TrdpLink, subscribes: Iterable[type[Message]]) -> None:
        super().__init__(owner, name, link)
        self._timeout_s = link.timeout_s
        self._sinks = {dataset.code: _Sink(dataset, link.timeout_s) for dataset in subscribes}
        self._publications: dict[int, Publication] = {}
        self._channel = owner.host.channels[name]
        self._channel.on_bytes = self._on_bytes
        owner.host.every(link.cycle_s, self._send)

    def publish(self, dataset: Message) -> None:
        if dataset.code not in self._publications:
            self._publications[dataset.code] = Publication(dataset.code)
        self._publications[dataset.code].data = codec_of(type(dataset)).encode(dataset)

    def latest(self, dataset: type[M]) -> M | None:
        return codec_of(dataset).decode(self._sinks[dataset.code].data) if self.up else None

    def supervise(self, now_s: float) -> None:
        alive = True
        for sink in self._sinks.values():
            if now_s - sink.beat_s > self._timeout_s:
                alive = False
        if alive and not self.up:
            self._came_up()
        elif self.up and not alive:
            self._went_down("timeout")

    def _send(self, now_s: float) -> None:
        for publication in self._publications.values():
            self._channel.send(publication.next_frame())

    def _on_bytes(self, packet: bytes, now_s: float) -> None:
        try:
            frame = decode_pd(packet)
        except MalformedPacket:
            self._reject("malformed")
            return
        sink = self._sinks.get(frame.com_id)
        if sink is None or frame.type != b"Pd":
            return
        data = frame.data
        if refusal := "malformed" if len(data) != sink.size else sink.refusal(frame, now_s):
            self._reject(refusal)
        elif data != sink.data:
            if data[:1] != sink.data[:1]:
                sink.beat_s = now_s
            sink.data = data

"""Process data by TRDP multicast: published every TRDP cycle, whatever the node's own cycle is."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import cast

from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import fixed_size
from railbed.net.errors import MalformedPacket
from railbed.net.hosts.attachment import GroupChannel
from railbed.net.trdp.pd import PdFrame, Publication, Subscription, decode_pd, fits
from railbed.nodes.core.ports.links import TrdpLink
from railbed.nodes.core.ports.networks import NETWORK_NAMES, NetworkWatch
from railbed.nodes.core.ports.port import Owner
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.tcms import Dataset

_TYPE, _COM_ID = slice(6, 8), slice(8, 12)


class _Both:
    def __init__(self, channels: list[GroupChannel]) -> None:
        self._channels = channels

    def send(self, frame: bytes) -> None:
        for channel in self._channels:
            channel.send(frame)


class TrdpPort(ProcessDataPort):
    """On redundant networks each frame goes on both, and whichever copy comes first is used."""

    multicast = True

    def __init__(self, owner: Owner, name: str, link: TrdpLink, subscribes: Iterable[type[Message]]) -> None:
        super().__init__(owner, name, link, subscribes)
        self._subscriptions = {
            dataset.code.to_bytes(4): (
                Subscription(dataset.code, fixed_size(dataset), link.timeout_s, link.topography),
                sink,
            )
            for dataset, sink in self.sinks.items()
        }
        self._publications: dict[type[Message], tuple[Publication, Callable[[Message], bytes]]] = {}
        self._topography = link.topography
        self._quick: list[Publication] = []
        self._slow: list[Publication] = []
        self._slow_sent_s = -math.inf
        names = [f"{name}.{letter}" for letter in NETWORK_NAMES[: link.networks]] or [name]
        self._channels = [cast(GroupChannel, owner.host.channels[one]) for one in names]
        self._redundant = len(names) > 1
        self._outlet = _Both(self._channels) if self._redundant else self._channels[0]
        self._latest: dict[bytes, bytes] = {}
        self._last_request = b""
        frame_s = link.cycle_s / max(1, len(self._subscriptions))
        self._networks = NetworkWatch(owner.emit, self.about, link.timeout_s, frame_s)
        for network, channel in enumerate(self._channels):
            channel.on_bytes = partial(self._on_either, network) if self._redundant else self._on_bytes
            channel.on_stranger = self._on_stranger
        owner.host.every(link.cycle_s, self._send)

    def publish(self, dataset: Message) -> None:
        if published := self._publications.get(type(dataset)):
            publication, encode = published
            publication.data = encode(dataset)
        else:
            encode = codec_of(type(dataset)).encode
            publication = Publication(dataset.code, encode(dataset), self._topography)
            self._publications[type(dataset)] = (publication, encode)
            (self._quick if isinstance(dataset, Dataset) else self._slow).append(publication)

    def _send(self, now_s: float) -> None:
        if self.silent:
            return
        due = self._quick
        if abs(now_s - self._slow_sent_s) >= 1.0:
            self._slow_sent_s, due = now_s, due + self._slow
        outlet = self._outlet
        for publication in due:
            outlet.send(publication.next_frame())

    def _on_either(self, network: int, packet: bytes, now_s: float) -> None:
        self._networks.heard(network)
        com_id = packet[_COM_ID]
        if packet != self._latest.get(com_id):
            if com_id in self._subscriptions:
                self._latest[com_id] = packet
            self._on_bytes(packet, now_s)

    def _on_bytes(self, packet: bytes, now_s: float) -> None:
        subscribed = self._subscriptions.get(packet[_COM_ID])
        if subscribed is None:
            # Other comIds may share the group, but what is not TRDP at all is worth telling.
            self._on_other(packet)
            return
        subscription, sink = subscribed
        data = subscription.take(packet, now_s)
        if data == sink.data:
            return
        if isinstance(data, str):
            if packet[_TYPE] == b"Pr":
                self._on_other(packet)
            elif not (self._redundant and data == "repeated"):
                self.reject(data)
        else:
            self.take(sink, data, now_s)

    def _on_other(self, packet: bytes) -> None:
        try:
            frame = decode_pd(packet)
        except MalformedPacket:
            self.reject("malformed")
            return
        if self._redundant and packet == self._last_request:
            return
        if answer := self._answer(frame):
            self._last_request = packet
            for channel in self._channels:
                channel.send_to(*answer)

    def _on_stranger(self, packet: bytes) -> tuple[str | None, bytes] | None:
        """Any device may pull a dataset, but only the peer may write one."""
        try:
            return self._answer(decode_pd(packet))
        except MalformedPacket:
            return None

    def _answer(self, request: PdFrame) -> tuple[str | None, bytes] | None:
        if self.silent or not (pulled := request.pulled):
            return None
        com_id, address = pulled
        for dataset, (publication, _) in self._publications.items():
            if dataset.code == com_id:
                if fits(request.topography, self._topography):
                    return address, publication.pull_reply()
                self.reject("topography")
        return None

"""Process data on a serial bus, whose master polls every port in each cycle."""

import math
from binascii import crc_hqx
from collections.abc import Iterable

from railbed.net.codec.binary import codec_of
from railbed.net.codec.declaration import fixed_size
from railbed.net.errors import MalformedPacket
from railbed.nodes.core.ports.links import BusLink
from railbed.nodes.core.ports.port import Owner
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.messages.bus import BUS_MESSAGES, MasterFrame, SlaveFrame
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.tcms import DATASETS, Dataset

_FRAMES = {frame.code.to_bytes(2): codec_of(frame) for frame in BUS_MESSAGES}


class BusPort(ProcessDataPort):
    def __init__(self, owner: Owner, name: str, link: BusLink, subscribes: Iterable[type[Message]]) -> None:
        super().__init__(owner, name, link, subscribes)
        self._channel = owner.host.channels[name]
        self._by_port = {dataset.code: (fixed_size(dataset), sink) for dataset, sink in self.sinks.items()}
        self._sources: dict[int, bytes] = {}
        self._slow_sent_s = -math.inf
        self._channel.on_bytes = self._on_bytes
        if link.is_master:
            owner.host.every(link.cycle_s, self._poll)

    def publish(self, dataset: Message) -> None:
        self._sources[dataset.code] = codec_of(type(dataset)).encode(dataset)

    def _poll(self, now_s: float) -> None:
        if with_slow := abs(now_s - self._slow_sent_s) >= 1.0:
            self._slow_sent_s = now_s
        for dataset in DATASETS:
            if with_slow or issubclass(dataset, Dataset):
                self._send(MasterFrame(dataset.code))
                self._answer(dataset.code)

    def _answer(self, port: int) -> None:
        if (data := self._sources.get(port)) and not self.silent:
            self._send(SlaveFrame(port, data, crc_hqx(data, 0)))

    def _send(self, frame: Message) -> None:
        self._channel.send(frame.code.to_bytes(2) + codec_of(type(frame)).encode(frame))

    def _on_bytes(self, packet: bytes, now_s: float) -> None:
        try:
            if packet[:2] not in _FRAMES:
                raise MalformedPacket("not a frame of the bus")
            frame = _FRAMES[packet[:2]].decode(packet, 2)
        except MalformedPacket:
            self.reject("malformed")
            return
        if isinstance(frame, MasterFrame):
            self._answer(frame.port)
        elif isinstance(frame, SlaveFrame) and frame.port in self._by_port:
            size, sink = self._by_port[frame.port]
            if len(frame.data) != size or crc_hqx(frame.data, 0) != frame.check:
                self.reject("bad_crc")
            elif frame.data != sink.data:
                self.take(sink, frame.data, now_s)

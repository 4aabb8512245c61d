"""Process data on a train's network: each dataset is sent over and over, and its latest value is read."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, TypeVar

from railbed.net.codec.binary import codec_of
from railbed.nodes.core.ports.links import Link
from railbed.nodes.core.ports.port import Owner, Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.tcms import Dataset

M = TypeVar("M", bound=Message)

_BEHIND_BEAT = slice(1, None)


class Sink:
    def __init__(self, dataset: type[Message]) -> None:
        self.decode = codec_of(dataset).decode
        # The last data, and the same as its first byte and the rest.
        self.data, self.beat, self.content = b"", -1, b""
        self.value: Any = None
        self.beat_s = -math.inf


class ProcessDataPort(Port):
    """Up while the heartbeat of every subscribed dataset that has one keeps changing (HSR table F.3).

    Frames alone prove nothing, as a stack goes on sending the last data of an application that has hung.
    """

    # What is published reaches every subscriber, not only the peer.
    multicast = False

    def __init__(self, owner: Owner, name: str, link: Link, subscribes: Iterable[type[Message]]) -> None:
        super().__init__(owner, name, link)
        # Set by the owner to send nothing.
        self.silent = False
        self._timeout_s = link.timeout_s
        self.sinks = {dataset: Sink(dataset) for dataset in subscribes}
        self._beating = [sink for dataset, sink in self.sinks.items() if issubclass(dataset, Dataset)]

    @abstractmethod
    def publish(self, dataset: Message) -> None:
        """A dataset with a heartbeat is sent in every cycle of the network, and one without once a second."""

    def latest(self, dataset: type[M]) -> M | None:
        value: M | None = self.sinks[dataset].value if self.up else None
        return value

    def supervise(self, now_s: float) -> None:
        alive = True
        for sink in self._beating:
            if now_s - sink.beat_s > self._timeout_s:
                alive = False
        if alive and not self.up:
            self.came_up()
        elif self.up and not alive:
            self.went_down("timeout")

    def take(self, sink: Sink, data: bytes, clock_s: float) -> None:
        """For data that differs from the sink's."""
        owner, decode = self.owner, sink.decode
        now_s = owner.tell_time(clock_s)
        sink.data, sink.value = data, decode(data)
        if data[0] != sink.beat:
            sink.beat, sink.beat_s = data[0], now_s
        if (content := data[_BEHIND_BEAT]) != sink.content:
            sink.content = content
            if self.up:
                owner.receive(self, sink.value)

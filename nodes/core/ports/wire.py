"""Train lines and relay circuits: sent on change, refreshed, and dead when silent."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.core.ports.links import WireLink
from railbed.nodes.core.ports.port import Owner, Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wires import DeEnergised

M = TypeVar("M", bound=Message)

DE_ENERGISED = DeEnergised.code.to_bytes(2)
_CODE = slice(2)


class WirePort(Port, Generic[M]):
    def __init__(self, owner: Owner, name: str, link: WireLink, receives: type[M]) -> None:
        super().__init__(owner, name, link)
        # None while the wire is silent: the owner then assumes its safe state.
        self.value: M | None = None
        self.heard_s = 0.0
        self._timeout_s, self._refresh_s = link.timeout_s, link.refresh_s
        self._code = receives.code.to_bytes(2)
        self._decode = codec_of(receives).decode
        self._received = b""
        self._driven: Message | None = None
        self._encoding: tuple[bytes, Callable[[Message], bytes]]
        self._frame = b""
        self._sent_s = 0.0
        self._channel = owner.host.channels[name]
        self._channel.on_bytes = self._on_bytes

    def drive(self, message: Message) -> None:
        if message != self._driven:
            if type(message) is not type(self._driven):
                self._encoding = (message.code.to_bytes(2), codec_of(type(message)).encode)
            code, encode = self._encoding
            self._driven, self._sent_s = message, self.owner.now_s
            self._frame = frame = code + encode(message)
            self._channel.send(frame)

    def supervise(self, now_s: float) -> None:
        if now_s - self._sent_s >= self._refresh_s and self._frame:
            self._sent_s = now_s
            self._channel.send(self._frame)
        if now_s - self.heard_s > self._timeout_s and self.up:
            self._drop("timeout")

    def _drop(self, reason: str) -> None:
        self.value, self._received = None, b""
        self.went_down(reason)

    def _on_bytes(self, data: bytes, clock_s: float) -> None:
        now_s = self.owner.tell_time(clock_s)
        if data == self._received and self.up:
            self.heard_s = now_s
            return
        if data[_CODE] != self._code:
            if data != DE_ENERGISED:
                self.reject("malformed")
            elif self.up:
                self._drop("de_energised")
            return
        try:
            decode = self._decode
            message = decode(data, 2)
        except MalformedPacket:
            self.reject("malformed")
            return
        self.value, self._received = message, data
        self.heard_s = now_s
        if not self.up:
            self.came_up()
        self.owner.receive(self, message)


# How a function is given `Node.wire` and `Node.circuit`.
OpenWire = Callable[[str, type[Any]], WirePort[Any]]


class Circuit(WirePort[M]):
    """Shares the cable of a wire that is already open, which announces the link's comings and goings."""

    def __init__(self, owner: Owner, name: str, link: WireLink, receives: type[M]) -> None:
        channel = owner.host.channels[name]
        to_others = channel.on_bytes
        super().__init__(owner, name, link, receives)
        to_this, code = channel.on_bytes, self._code

        def sort(data: bytes, clock_s: float) -> None:
            if data[_CODE] == code:
                to_this(data, clock_s)
                return
            to_others(data, clock_s)
            if data == DE_ENERGISED:
                to_this(data, clock_s)

        channel.on_bytes = sort

    def came_up(self) -> None:
        self.up = True

    def went_down(self, reason: str) -> None:
        self.up = False

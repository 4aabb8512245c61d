"""Plain datagrams, each with one message and no protection: a mobile network's own signalling."""

from collections.abc import Iterable

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.core.ports.links import SignallingLink
from railbed.nodes.core.ports.port import Owner, Port
from railbed.nodes.messages.common import Message


class SignallingPort(Port):
    def __init__(
        self, owner: Owner, name: str, link: SignallingLink, messages: Iterable[type[Message]]
    ) -> None:
        super().__init__(owner, name, link)
        self._codecs = {message.code.to_bytes(2): codec_of(message) for message in messages}
        self._channel = owner.host.channels[name]
        self._channel.on_bytes = self._on_bytes

    def send(self, message: Message) -> None:
        self._channel.send(message.code.to_bytes(2) + codec_of(type(message)).encode(message))

    def supervise(self, now_s: float) -> None:
        """There is no session to time out."""

    def _on_bytes(self, data: bytes, clock_s: float) -> None:
        self.owner.tell_time(clock_s)
        try:
            if data[:2] not in self._codecs:
                raise MalformedPacket("not a message of this link")
            message = self._codecs[data[:2]].decode(data, 2)
        except MalformedPacket:
            self.reject("malformed")
        else:
            self.owner.receive(self, message)

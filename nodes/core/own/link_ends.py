"""A user's node's end of each kind of link, as its shell works it. The user sees only a `Port`."""

import math
from abc import ABC, abstractmethod
from typing import Any, TypeVar, cast

from railbed.net.codec.binary import codec_of
from railbed.net.errors import MalformedPacket
from railbed.nodes.core.node import Node
from railbed.nodes.core.own.config import PortPlan
from railbed.nodes.core.own.names import BY_NAME
from railbed.nodes.core.ports.links import Link, WireLink
from railbed.nodes.core.ports.safe import UNFRAMED
from railbed.nodes.core.ports.wire import DE_ENERGISED
from railbed.nodes.messages import gal
from railbed.nodes.messages.catalogue import INTERFACES
from railbed.nodes.messages.common import Message

M = TypeVar("M")

_MOST_DATAGRAM_BYTES = 65_507
_REDIAL_S = 1.0


class LinkEnd(ABC):
    def __init__(self, shell: Node[Any], name: str, link: Link, plan: PortPlan) -> None:
        self.name, self.peer = name, link.peer
        self._shell, self._link, self._plan = shell, link, plan
        self._receives = [BY_NAME[one] for one in plan.receives] or [bytes] * (not plan.sends)
        self._sends = [BY_NAME[one] for one in plan.sends] or [bytes] * (not plan.receives)
        self._latest: dict[type, Any] = {}
        self._open()

    @property
    @abstractmethod
    def up(self) -> bool: ...

    def send(self, message: Any) -> None:
        if type(message) not in self._sends:
            message = bytes(message) if isinstance(message, bytearray | memoryview) else message
            if type(message) not in self._sends:
                given = type(message).__name__
                raise TypeError(f'port "{self.name}" sends {_listed(self._sends)}, not {given}')
        self._send(message)

    def latest(self, kind: type[M]) -> M | None:
        if kind not in self._receives:
            wanted = getattr(kind, "__name__", repr(kind))
            raise TypeError(f'port "{self.name}" receives {_listed(self._receives)}, not {wanted}')
        return self._last(kind) if self.up else None

    def note(self, message: object) -> None:
        self._latest[type(message)] = message

    def connect(self) -> None:  # noqa: B027
        """Only a link with a session has anything to do."""

    def disconnect(self) -> None:  # noqa: B027
        """Only a link with a session has anything to do."""

    def before_cycle(self, now_s: float) -> None:  # noqa: B027
        """Run the link's timers."""

    def after_cycle(self) -> None:  # noqa: B027
        """Send what has been held back."""

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _send(self, message: Any) -> None: ...

    def _last(self, kind: type[M]) -> M | None:
        return self._latest.get(kind)

    def _deliver(self: Any, message: Any) -> None:
        self._shell.receive(self, message)

    def _tell(self, event: str, **fields: str) -> None:
        about = {"train": self._link.peer_train} if self._link.peer_train else {}
        self._shell.emit(event, link=self._link.name, peer=self.peer, **about, **fields)

    def _decoded(self, data: bytes) -> Message | None:
        """A frame is a code of two bytes, and a message."""
        try:
            for kind in self._receives:
                if data[:2] == kind.code.to_bytes(2):
                    return cast(Message, codec_of(kind).decode(data, 2))
        except MalformedPacket:
            pass
        self._tell("rejected", reason="malformed")
        return None


class _Wire(LinkEnd):
    """One cable may hold several circuits, each with its own class of frame."""

    _link: WireLink

    def _open(self) -> None:
        # By class: when it was last heard; the frame that is driven, and when it was last sent.
        self._heard_s: dict[type, float] = {}
        self._driven: dict[type, tuple[bytes, float]] = {}
        self._channel = self._shell.bare(self.name)
        self._channel.on_bytes = self._on_bytes

    @property
    def up(self) -> bool:
        return bool(self._latest)

    def _send(self, message: Message) -> None:
        frame = _frame(message)
        if frame != self._driven.get(type(message), (None,))[0]:
            self._driven[type(message)] = frame, self._shell.now_s
            self._channel.send(frame)

    def before_cycle(self, now_s: float) -> None:
        for kind, (frame, sent_s) in self._driven.items():
            if now_s - sent_s >= self._link.refresh_s:
                self._driven[kind] = frame, now_s
                self._channel.send(frame)
        self._forget([k for k in self._latest if now_s - self._heard_s[k] > self._link.timeout_s], "timeout")

    def _forget(self, kinds: list[type], reason: str) -> None:
        for kind in kinds:
            del self._latest[kind]
        if kinds and not self._latest:
            self._tell("link_down", reason=reason)

    def _on_bytes(self, data: bytes, clock_s: float) -> None:
        now_s = self._shell.tell_time(clock_s)
        if data == DE_ENERGISED:
            self._forget(list(self._latest), "de_energised")
        elif (message := self._decoded(data)) is not None:
            if not self._latest:
                self._tell("link_up")
            self._heard_s[type(message)] = now_s
            if message != self._latest.get(type(message)):
                self._deliver(message)


class _TrainNetwork(LinkEnd):
    def _open(self) -> None:
        self._inner = self._shell.train_network(*self._receives, name=self.name)

    @property
    def up(self) -> bool:
        return self._inner.up

    def _send(self, message: Message) -> None:
        self._inner.publish(message)

    def _last(self, kind: type[M]) -> M | None:
        # A heartbeat alone is no change, so it is not delivered, and yet it is the latest.
        return cast(M | None, self._inner.latest(cast(Any, kind)))


class _Session(LinkEnd):
    def _open(self) -> None:
        known = (one for one in INTERFACES if one.code == self._plan.interface)
        self._inner = self._shell.safe(self.name, next(known, UNFRAMED))
        self._waiting: list[Message] = []

    @property
    def up(self) -> bool:
        return self._inner.up

    def connect(self) -> None:
        self._inner.want(True)

    def disconnect(self) -> None:
        self.after_cycle()
        self._inner.want(False)

    def _send(self, message: Message) -> None:
        if self.up:
            self._waiting.append(message)
            # Here, so that a wrong field is told in the line of the user's that sent it.
            if (size := gal.HEADER_BYTES + len(gal.packet_body(self._waiting))) > gal.MOST_BYTES:
                self._waiting.pop()
                raise ValueError(
                    f'port "{self.name}": the messages of this cycle make a packet of {size} bytes, '
                    f"and it holds {gal.MOST_BYTES}"
                )

    def before_cycle(self, now_s: float) -> None:
        if not self.up:
            self._latest.clear()
            self._waiting.clear()

    def after_cycle(self) -> None:
        # At most one packet a cycle, as its count is the peer's measure of time. An empty one keeps the
        # session alive.
        if self._waiting or self._inner.due():
            self._inner.send(*self._waiting)
            self._waiting.clear()


class _BareSession(_Session):
    def _send(self, message: Any) -> None:
        self._inner.send(message)

    def after_cycle(self) -> None:
        """RSSP-II has no empty frame, so it is for the node to keep talking."""


class _Datagrams(LinkEnd):
    def _open(self) -> None:
        self._channel = self._shell.bare(self.name)
        self._channel.on_bytes = self._on_bytes

    @property
    def up(self) -> bool:
        return True

    def _send(self, message: Any) -> None:
        data = message if isinstance(message, bytes) else _frame(message)
        if len(data) > _MOST_DATAGRAM_BYTES:
            raise ValueError(f"a datagram holds at most {_MOST_DATAGRAM_BYTES} bytes, not {len(data)}")
        self._channel.send(data)

    def _on_bytes(self, data: bytes, clock_s: float) -> None:
        self._shell.tell_time(clock_s)
        if (message := data if bytes in self._receives else self._decoded(data)) is not None:
            self._deliver(message)


class _Stream(_Datagrams):
    def _open(self) -> None:
        super()._open()
        self._up, self._wanted, self._dialled_s = False, True, -math.inf
        self._channel.on_connection = self._on_connection

    @property
    def up(self) -> bool:
        return self._up

    def connect(self) -> None:
        self._wanted = True

    def disconnect(self) -> None:
        self._channel.close()
        if self._up:
            self._tell("link_closed")
        self._up = self._wanted = False

    def _send(self, message: Any) -> None:
        self._channel.send(message)

    def before_cycle(self, now_s: float) -> None:
        if self._plan.calls and self._wanted and not self._up and now_s - self._dialled_s >= _REDIAL_S:
            self._dialled_s = now_s
            self._channel.open()

    def _on_connection(self, up: bool, clock_s: float) -> None:
        self._shell.tell_time(clock_s)
        if not self._wanted:
            self._channel.close()
        elif up:
            self._latest.clear()
            self._up = True
            self._tell("link_up")
        else:
            self._up = False
            self._tell("link_down", reason="closed")


_CLASSES: dict[str, type[LinkEnd]] = {
    "wire": _Wire,
    "trdp": _TrainNetwork,
    "bus": _TrainNetwork,
    "safety": _Session,
    "datagrams": _Datagrams,
    "stream": _Stream,
}


def open_end(shell: Node[Any], name: str, link: Link, plan: PortPlan) -> LinkEnd:
    kind = _BareSession if plan.kind == "safety" and not plan.interface else _CLASSES[plan.kind]
    return kind(shell, name, link, plan)


def _frame(message: Message) -> bytes:
    return message.code.to_bytes(2) + codec_of(type(message)).encode(message)


def _listed(kinds: list[Any]) -> str:
    return " or ".join(kind.__name__ for kind in kinds) or "nothing"

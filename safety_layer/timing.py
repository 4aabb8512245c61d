"""What the two defences against delay, TTS and EC, have in common."""

import math
import struct
from abc import abstractmethod

from . import ale, masl, sai
from .handshake import Handshake

# MASL's one byte, and then SAI's header.
pack_heads = struct.Struct(">B" + sai.HEADER.format[1:]).pack


class Timing:
    """Runs the SAI start-up, then stamps outgoing frames and judges the age of incoming ones.

    A repeated start-up step is a new frame with a new sequence number and the present time: an old
    stamp would pass the wait for the repeat off as network delay for the rest of the session.
    """

    def __init__(self, handshake: Handshake) -> None:
        self._sender = handshake.sender
        self._mac = handshake.mac
        self._settings = self._sender.outbox.settings
        self._head = masl.head(masl.DT, self._settings.initiator)[0]
        self._sequence = self._settings.first_sequence
        self.ready = False
        #: Our own until the peer announces one.
        self.peer_period_s = self._settings.period_s
        #: When `tick` next has work.
        self.due_s = math.inf

    @abstractmethod
    def start(self, now_s: float) -> None:
        """Send the first start-up frame, if that falls to this end."""

    @abstractmethod
    def receive(self, frame: sai.Frame, now_s: float) -> bytes | None:
        """Take an authentic frame that is in sequence: its user data, or None for a start-up frame."""

    @abstractmethod
    def send(self, user_data: bytes, now_s: float) -> None: ...

    @abstractmethod
    def probe(self, now_s: float) -> None:
        """Send a frame that a live peer answers at once."""

    @abstractmethod
    def tick(self, now_s: float) -> None: ...

    def in_time(self, sent_ticks: int, now_s: float) -> bool:
        """Take the stamp of an authentic TTS data frame, and say whether its data is young enough."""
        return False

    def too_early(self, frame: sai.Frame) -> bool:
        """Whether this is data that has overtaken the start-up frame needed to judge it."""
        return False

    def _await_answer(self, now_s: float) -> None:
        self.due_s = now_s + self._settings.retry_s if self._settings.transport == "udp" else math.inf

    def _emit(self, kind: int, sent_ticks: int, echo_ticks: int, arrived_ticks: int, body: bytes) -> None:
        settings, sequence, mac = self._settings, self._sequence, self._mac
        self._sequence = sequence + 1 & 0xFFFF
        text = pack_heads(self._head, kind, sequence, sent_ticks, echo_ticks, arrived_ticks) + body
        pdu = text + mac(settings.peer_id, text)
        if self.ready or settings.transport == "udp":
            self._sender.send(ale.DT, pdu)
        else:
            self._sender.send_step(ale.DT, pdu)

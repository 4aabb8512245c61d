"""The ATO's own GPRS module: it registers with the network, and gets an address for each call."""

import math

from railbed.nodes.core.functions import Emit
from railbed.nodes.core.ports.signalling import SignallingPort
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs.radio import ActivateContext, AttachAccept, AttachRequest, ContextAccept

_REPEAT_S = 4.0


class Modem:
    def __init__(self, port: SignallingPort, first_transaction: int, emit: Emit) -> None:
        self.registered = False
        # None until the network has answered the last `activate`.
        self.lease: int | None = None
        self._port, self._emit = port, emit
        self._transaction = first_transaction
        self._activating = False
        self._ask_s = -math.inf

    def activate(self) -> None:
        self._transaction = (self._transaction + 1) % 2**16
        self.lease, self._activating, self._ask_s = None, True, -math.inf

    def deactivate(self) -> None:
        self.lease, self._activating = None, False

    def receive(self, message: Message) -> None:
        if isinstance(message, AttachAccept) and not self.registered:
            self.registered, self._ask_s = True, -math.inf
            self._emit("gprs_registered")
        elif (
            isinstance(message, ContextAccept)
            and self._activating
            and message.transaction == self._transaction
        ):
            self.lease, self._activating = message.lease, False

    def cycle(self, now_s: float) -> None:
        if now_s >= self._ask_s and (self._activating or not self.registered):
            self._ask_s = now_s + _REPEAT_S
            self._port.send(ActivateContext(self._transaction) if self.registered else AttachRequest())

"""A train whose active perception has failed goes on slowly (MAG 8.8)."""

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import TailSensors
from railbed.nodes.onboard.authority import everywhere
from railbed.nodes.onboard.roles import Advises, Takes
from railbed.nodes.train.braking import Restriction

# Illustrative.
_SIGHTLESS = (everywhere(40 / 3.6),)


class PerceptionWatch(Function, Takes, Advises):
    takes = (TailSensors,)

    def __init__(self) -> None:
        self.alive = True

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, TailSensors)
        self.alive = message.perception_alive

    def advice(self) -> tuple[Restriction, ...]:
        return () if self.alive else _SIGHTLESS

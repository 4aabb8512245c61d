"""The ATO stops the train for what the perception unit sees (MAG 8.8)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import OpenSafe
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import PERCEPTION_ATO, PerceptionReport
from railbed.nodes.onboard.driving.roles import Halts
from railbed.nodes.onboard.roles import Senses, Takes


@dataclass
class Obstacles(Function, Takes, Senses, Halts):
    takes = (PerceptionReport,)

    safe: OpenSafe

    def __post_init__(self) -> None:
        self._port = self.safe("perception", PERCEPTION_ATO)
        self._danger = False

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, PerceptionReport)
        self._danger = message.danger

    def sense(self) -> None:
        if self._port.due():
            self._port.send()
        self._danger &= self._port.up

    def halts(self) -> bool:
        return self._danger

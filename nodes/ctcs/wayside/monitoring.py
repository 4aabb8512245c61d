"""The signalling monitoring system (CSM), which logs the platform doors and the TSRSs (HSR 10.3 h
and 10.7).
"""

import msgspec

from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.ctcs.config import GroundConfig, tcc, tsrs
from railbed.nodes.ctcs.screen import Screen
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.ctcs import ground
from railbed.nodes.messages.ctcs.ground import DoorsReport, TsrsHealth


def doors_text(relays: int) -> str:
    if relays & (ground.DOORS_BYPASSED | ground.DOORS_ALARM):
        return "bypassed" if relays & ground.DOORS_BYPASSED else "alarm"
    return "locked" if relays & ground.DOORS_LOCKED else "open"


class Monitoring(Node[GroundConfig]):
    config_type = GroundConfig

    def start(self) -> None:
        self._screen = Screen(self)
        for station in self.config.line.stations:
            self.wire(tcc(station.number), DoorsReport)
        for number in range(1, self.config.ctcs.tsrs + 1):
            self.wire(tsrs(number), TsrsHealth)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, DoorsReport) and message.doors:
            self._screen.show(
                "monitored",
                port.name,
                source=port.name,
                doors=list(map(doors_text, message.doors)),
                relays=list(message.driven),
            )
        elif isinstance(message, TsrsHealth):
            self._screen.show("monitored", port.name, source=port.name, **msgspec.structs.asdict(message))

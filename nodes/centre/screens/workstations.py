"""The plant that operators look at: the far end of each computer's screen cable.

A screen does nothing with its picture. Whoever wants to see it reads the `ScreenUpdate` frames of the cable.
"""

from msgspec import Struct

from railbed.nodes.core.node import Node
from railbed.nodes.messages.screens import ScreenUpdate

WORKSTATIONS = "workstations"
# It has no work of its own.
CYCLE_S = 60.0


class WorkstationsConfig(Struct, frozen=True):
    computers: tuple[str, ...] = ()


class Workstations(Node[WorkstationsConfig]):
    config_type = WorkstationsConfig

    def start(self) -> None:
        for computer in self.config.computers:
            self.signalling(computer, (ScreenUpdate,))

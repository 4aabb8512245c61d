"""What lets a driverless node carry a maglev line's messages on the links that it already has."""

from typing import Any

from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Interface
from railbed.nodes.messages.maglev import EXTENDED


class OnMaglev(Node[Any]):
    """It goes last among a node's bases, so that it has the last word on an interface."""

    def safe(self, name: str, interface: Interface) -> SafePort:
        return super().safe(name, EXTENDED.get(interface.code, interface))

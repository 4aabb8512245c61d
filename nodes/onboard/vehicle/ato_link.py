"""The ATP's wire to the ATO."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.fao.wires import DriverlessRequests
from railbed.nodes.messages.wires import AtoRequests


@dataclass
class AtoLink(Function):
    known_as = "ato"

    wire: OpenWire

    def __post_init__(self) -> None:
        self.port = self.wire("ato", AtoRequests)

    @property
    def able(self) -> bool:
        return self.port.value is not None and self.port.value.able


@dataclass
class AtoReports(Function):
    """The lines that the ATO of a driverless train has besides."""

    circuit: OpenWire

    def __post_init__(self) -> None:
        self.port = self.circuit("ato", DriverlessRequests)

    @property
    def needs_creep(self) -> bool:
        return self.port.value is not None and self.port.value.needs_creep

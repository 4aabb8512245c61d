"""The vehicle's further inputs on a driverless train: handles, detectors, the key and the coupler."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.wires import DriverlessInputs
from railbed.nodes.onboard.roles import Takes

NO_INPUTS = DriverlessInputs(**dict.fromkeys(DriverlessInputs.__struct_fields__, False))


@dataclass
class Aboard(Function, Takes):
    takes = (DriverlessInputs,)

    circuit: OpenWire

    def __post_init__(self) -> None:
        self.port = self.circuit("vehicle", DriverlessInputs)
        # The last that came: an alarm does not end because the wire falls silent.
        self.inputs = NO_INPUTS

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, DriverlessInputs)
        self.inputs = message

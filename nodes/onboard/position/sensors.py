"""The speed sensors and balise antennas that a train's position rests on."""

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import TailSensors
from railbed.nodes.messages.wires import BaliseReading, VehicleInputs
from railbed.nodes.onboard.roles import Takes
from railbed.nodes.track.data import UP
from railbed.nodes.train.fusion import FusedOdometer
from railbed.nodes.train.odometer import Measurement, Odometer


class Sensors(Function):
    """Those of one end."""

    def __init__(self) -> None:
        self.odometer: Measurement = Odometer()

    def fixed_balise(self, frame: VehicleInputs, heading: int, located: bool) -> BaliseReading:
        return frame.fixed


class BothEnds(Sensors, Takes):
    """One computer has the sensors of both ends (MAG 8.4.1 to 8.4.3). `PairOutputs` holds their wire."""

    known_as = "sensors"
    takes = (TailSensors,)

    def __init__(self) -> None:
        self.odometer = self.fused = FusedOdometer()
        self._by_tail: BaliseReading | None = None

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, TailSensors)
        self.fused.end_b, self._by_tail = message.end_b, message.fixed

    def fixed_balise(self, frame: VehicleInputs, heading: int, located: bool) -> BaliseReading:
        """The head's antenna is the better one, as it meets a stop's balises in time."""
        head, by_tail = self.fused.ends[heading != UP], self._by_tail
        if by_tail and (head.failed or not located) and by_tail.read_s > frame.fixed.read_s:
            return by_tail
        return frame.fixed

"""What a train with no driver has beside the usual train lines: more circuits, a wire to its sleep and wake
unit, and the ATO's orders on the network.
"""

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.fao.wires import (
    AtoOrders,
    DriverlessOutputs,
    Surroundings,
    TcmsRecordRequest,
    WakeLines,
)
from railbed.nodes.messages.tcms import AtoControl
from railbed.nodes.plant.fittings.roles import Listener, Prepares, Response, Subscriber
from railbed.nodes.plant.fittings.train_doors import TrainDoors


class Cables(Function):
    def __init__(self, wire: OpenWire, circuit: OpenWire) -> None:
        self.wake: WirePort[WakeLines] = wire("wake", WakeLines)
        self.readout: WirePort[TcmsRecordRequest] = circuit("wake", TcmsRecordRequest)
        self.relays: WirePort[DriverlessOutputs] = circuit("atp", DriverlessOutputs)
        self.surroundings: WirePort[Surroundings] = circuit("trackside", Surroundings)


class AtoRequests(Function, Subscriber, Listener, Prepares):
    dataset = AtoOrders
    hears = (AtoControl,)

    def __init__(self, network: ProcessDataPort, doors: TrainDoors) -> None:
        self.orders: AtoOrders | None = None
        self._network, self._doors = network, doors
        self._command = 0

    def hear(self, message: AtoControl, now_s: float) -> Response | None:
        before, self._command = self._command, message.command
        # What has been done is reported in the network's next cycle (FAO 8.3.4).
        return Response.TELL_ATO if message.command != before else None

    def prepare(self, now_s: float) -> None:
        self.orders = self._network.latest(AtoOrders)
        if self.orders:
            self._doors.withhold(self.orders.withheld_doors)

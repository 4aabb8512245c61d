"""The ATO of a driverless train passes word between ATP and TCMS, and creeps by the hard wires (FAO 10.2)."""

import math
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.fao.wires import (
    ComputerHealth,
    DriverlessGuidance,
    DriverlessRequests,
    Supply,
    TcmsReport,
    Verdict,
)
from railbed.nodes.messages.tcms import ON, REFUSAL_ATO_SILENT, TcmsState
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.driving.network import Network
from railbed.nodes.onboard.driving.roles import BypassesNetwork
from railbed.nodes.onboard.roles import Works
from railbed.nodes.onboard.state import Clock
from railbed.nodes.plant import tcms as plant
from railbed.nodes.train.train_lines import AtoOutputs

# Its network has this long to come up.
_SELF_TEST_S = 3.0
_UNHEARD = replace(
    plant.state(
        1, plant.SILENT_ATO, AtoOutputs(), am_mode=True, doors_locked=True, creep=0, mass_t=0.0, refusals=0,
        start_button=False, turnback_button=False,
    ),
    ato_allowed=ON,
)  # fmt: skip


@dataclass
class DriverlessOrders(Function, Works, BypassesNetwork):
    known_as = "orders"

    clock: Clock
    network: Network
    wire: OpenWire
    circuit: OpenWire
    atp: WirePort[Guidance]

    def __post_init__(self) -> None:
        self._wake = self.wire("wake", Supply)
        self.port = self.circuit("atp", DriverlessGuidance)
        self._started_s = math.inf

    @property
    def jogging(self) -> bool:
        return self.port.value is not None and self.port.value.jogging

    def work(self) -> None:
        network, now_s = self.network.port, self.clock.now_s
        report, state = network.latest(TcmsReport), network.latest(TcmsState)
        self._started_s = min(self._started_s, now_s)
        settled = now_s - self._started_s >= _SELF_TEST_S
        unheard = not state or bool(state.refusals & REFUSAL_ATO_SILENT)
        self.port.drive(
            DriverlessRequests(
                report.doors_isolated if report else 0,
                bool(report and report.doors_obstructed),
                settled and (unheard or bool(report and report.asks_creep)),
            )
        )
        sound = not unheard and self.atp.up
        self._wake.drive(
            ComputerHealth(Verdict.PASSED if sound else Verdict.FAILED if settled else Verdict.PENDING)
        )
        if self.port.value:
            network.publish(self.port.value.for_tcms)

    def assumed_vehicle(self) -> TcmsState | None:
        return _UNHEARD if self.port.value and self.port.value.creep else None

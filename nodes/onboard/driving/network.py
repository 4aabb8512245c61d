"""The ATO's datasets on the train's network."""

from dataclasses import dataclass
from typing import ClassVar

from railbed.nodes.core.functions import Function, OnOrder
from railbed.nodes.core.orders.computer import Upset
from railbed.nodes.messages import tcms
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.wires import TcmsReport
from railbed.nodes.messages.tcms import OFF, ON, AtoControl, AtoState, TcmsState, TmsTime
from railbed.nodes.messages.wires import Guidance
from railbed.nodes.onboard.driving.way import GuidedWay
from railbed.nodes.onboard.state import OpenNetwork
from railbed.nodes.train import train_lines


@dataclass
class Network(Function):
    subscribes: ClassVar[tuple[type[Message], ...]] = (TcmsState,)

    way: GuidedWay
    on_order: OnOrder
    train_network: OpenNetwork

    def __post_init__(self) -> None:
        self.port = self.train_network(*self.subscribes)
        self._heartbeat = self._time_s = 0
        self.on_order(Upset, self._upset)

    def _upset(self, order: Upset) -> None:
        """A flipped bit in its heartbeat."""
        self._heartbeat ^= 64

    def publish(
        self, guidance: Guidance | None, lines: train_lines.AtoOutputs, share: float, *, valid: bool
    ) -> None:
        self._heartbeat = heartbeat = tcms.next_heartbeat(self._heartbeat)
        amount = round(abs(share) * tcms.FULL_EFFORT) if valid else 0
        command = tcms.TRACTION if share > 0.0 else tcms.BRAKE if share < 0.0 else tcms.COAST
        control = AtoControl(
            heartbeat=heartbeat,
            ato_valid=ON if lines.ato_active else OFF,
            command=command if valid else tcms.NO_COMMAND,
            traction=amount if share > 0.0 else 0,
            brake=amount if share < 0.0 else 0,
            holding_brake=ON if valid and lines.ato_holding_brake else OFF,
            open_left=tcms.ACTIVE * lines.open_left,
            open_right=tcms.ACTIVE * lines.open_right,
            start_lamp=ON if lines.start_lamp else OFF,
        )
        self.port.publish(control)
        post_m, speed = tcms.UNKNOWN_KILOMETRE_POST, tcms.UNKNOWN
        if guidance:
            # The field has no sign, so a place before chainage 0 is sent as unknown.
            chainage_m = self.way.chainage_m(guidance) if guidance.uncertainty_m else None
            if chainage_m is not None and 0 <= round(chainage_m) < post_m:
                post_m = round(chainage_m)
            speed = round(abs(guidance.speed_mps) * 36)
            speed = speed if speed < tcms.UNKNOWN else tcms.UNKNOWN - 1
            if guidance.time_s != self._time_s:
                self._time_s = guidance.time_s
                self.port.publish(TmsTime(guidance.time_s))
        self.port.publish(AtoState(heartbeat, ON, post_m, tcms.UNKNOWN, tcms.UNKNOWN, speed))


class DriverlessNetwork(Network):
    known_as = "network"
    subscribes = (TcmsState, TcmsReport)

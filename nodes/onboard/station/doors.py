"""The ATP enables the doors only on the mark, at zero speed and braked (CZJS/T 0028 7.12)."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import AM, EUM
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.state import Running
from railbed.nodes.onboard.vehicle.ato_link import AtoLink
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface


@dataclass
class Doors(Function):
    running: Running
    vehicle: TrainInterface
    ato: AtoLink
    here: Localisation
    stand: Standstill

    def __post_init__(self) -> None:
        self.left_enabled = self.right_enabled = False
        self.wanted_open = False

    def worked_by_ato(self) -> tuple[bool, bool]:
        """Whether the ATO opens them, and whether it closes them."""
        if self.running.mode is not AM:
            return False, False
        opening, _, closing = self.vehicle.door_mode.partition("/")
        return opening == "auto", closing == "auto"

    def update(self) -> None:
        vehicle, lines, platform, mode = (
            self.vehicle,
            self.vehicle.lines,
            self.stand.platform,
            self.running.mode,
        )
        if not platform or not lines.brake_applied or mode is EUM:
            self.wanted_open = self.left_enabled = self.right_enabled = False
            return
        on_left = self.here.on_left(platform)
        side = "left" if on_left else "right"
        ato = self.ato.port.value if mode is AM else None
        open_asked = vehicle.held(f"open_{side}_button") or bool(ato and ato.open_doors)
        close_asked = vehicle.held(f"close_{side}_button") or bool(ato and ato.close_doors)
        self.wanted_open = (self.wanted_open or open_asked) and not close_asked
        enabled = self.wanted_open or not (lines.doors_closed or lines.doors_bypassed)
        self.left_enabled, self.right_enabled = enabled and on_left, enabled and not on_left

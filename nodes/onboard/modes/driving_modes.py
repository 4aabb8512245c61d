"""The driving modes of FAO 5.7 and 7.4.3, over CBTC's four.

On an unattended train the ATP holds a virtual key, and answers its own prompts.

    any of CBTC's   unattended, awake, and with a CBTC authority    ->  FAM
    FAM, CAM, RRM   a driver has taken over                         ->  CM, or RM with no authority
    FAM             while it creeps                                 ->  CAM
    FAM, CAM        while it runs with no position                  ->  RRM, and then FAM or RM
"""

from dataclasses import dataclass

from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.messages.common import CM, RM
from railbed.nodes.messages.fao.vobc_ats import DrivingMode
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.modes.creep import Creep
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Senses, Works
from railbed.nodes.onboard.state import AUTOMATIC, Automation, Readiness, Running
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import DOWN, UP

_RM, _CM, _AM, _FAM, _CAM = (DrivingMode[name] for name in ("RM", "CM", "AM", "FAM", "CAM"))
TABLE_1 = {_RM: (_CM,), _CM: (_RM, _AM, _FAM), _AM: (_RM, _CM), _FAM: (_CM, _CAM), _CAM: (_RM, _CM)}


@dataclass
class DrivingModes(Function, Senses, Works):
    running: Running
    automation: Automation
    readiness: Readiness
    vehicle: TrainInterface
    turnback: Turnback
    aboard: Aboard
    creep: Creep
    emit: Emit

    def sense(self) -> None:
        if self.automation.unattended and self.aboard.port.up:
            self.vehicle.select("CBTC-AM")
            if self.readiness.awake and not self.creep.asked:
                self.vehicle.press("start_button")

    def work(self) -> None:
        automation = self.automation
        if automation.unattended and not self.turnback.key:
            self.turnback.insert_key(UP if self.aboard.inputs.cab_a_last else DOWN)
        if (mode := self.next_mode()) != automation.mode:
            self.emit("mode", **{"from": automation.mode.name, "to": mode.name})
            automation.mode = mode

    def next_mode(self) -> DrivingMode:
        automation, under = self.automation, self.running.mode
        if not automation.unattended:
            return DrivingMode[under.name]
        if automation.blind:
            return DrivingMode.RRM
        if self.running.under_way or (automation.mode in AUTOMATIC and under is not RM):
            return _CAM if self.creep.active else _FAM
        # CM is a step on the way up, in which no one drives.
        return automation.mode if under is CM else _RM


@dataclass
class ModesThroughCm(DrivingModes):
    """MAG table 1: every way into FAM, and out of it to a driver, is through CM. The centre can end FAM."""

    ats: AtsOrders
    stand: Standstill

    def next_mode(self) -> DrivingMode:
        now, mode = self.automation.mode, super().next_mode()
        if mode == _FAM and not self.ats.orders.fam_authorised and (self.stand.zero_speed or now != _FAM):
            mode = _CM
        if mode != now and DrivingMode.EUM not in (mode, now) and mode not in TABLE_1[now]:
            return _FAM if now == _CM else _CM
        return mode

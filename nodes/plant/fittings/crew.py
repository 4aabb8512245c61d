"""The people who are sometimes on a driverless train.

A driver is sent to a train that is stranded, and leaves it again at a platform. With no driver aboard, the
key is out.
"""

import math

from railbed.nodes.core.fao_config import Driverless
from railbed.nodes.core.functions import Emit, Function
from railbed.nodes.core.orders.crew import (
    Attend,
    BeRescued,
    Board,
    Leave,
    Maintenance,
    PressWakeButton,
    Rescue,
)
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.wire import WirePort
from railbed.nodes.messages.cab import CabDisplay, Prompt, brake_code
from railbed.nodes.messages.common import Level, Mode
from railbed.nodes.messages.wires import AtpOutputs
from railbed.nodes.plant.cab import Cab
from railbed.nodes.plant.config import VehicleConfig
from railbed.nodes.plant.fittings.coupler import AutomaticCoupler
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.roles import FREE, Prepares, Restrains, Restraint, TakesOrders
from railbed.nodes.plant.motion import Motion
from railbed.nodes.track.graph import Track
from railbed.nodes.track.site import Site

_PRESS_S = 1.0
# No transfer track is longer.
_TRANSFER_M = 1000.0
_CREEP_ENDED = brake_code("creep_ended")
_KEY_OUT = Restraint({"key": "out"})


class Crew(Function, TakesOrders, Prepares, Restrains):
    def __init__(
        self,
        config: VehicleConfig,
        driverless: Driverless,
        site: Site,
        track: Track,
        motion: Motion,
        cab: Cab,
        atp: WirePort[AtpOutputs],
        equipment: Equipment,
        coupler: AutomaticCoupler,
        emit: Emit,
    ) -> None:
        grade, in_manual_depot = driverless.grade, not track.zone_of[config.segment]
        self.driver_aboard = cab.driver_present = grade in ("GoA1", "GoA2") or in_manual_depot
        self.attendant = grade == "GoA3"
        self.maintenance = self.in_road = False
        self._motion, self._cab, self._atp, self._emit = motion, cab, atp, emit
        self._equipment, self._coupler = equipment, coupler
        self._staff_delay_s, self._usual_preselect = driverless.staff_delay_s, config.onboard.preselect
        self._roads, self._zone_of = {road.segment for road in site.roads}, track.zone_of
        self._visiting = in_manual_depot and grade in ("GoA3", "GoA4")
        self._fine_s = 0.0
        self._was_located = False
        self._pressed_s = {"wake": -math.inf, "sleep": -math.inf}
        if grade == "GoA1":
            cab.own.preselect = "CBTC-CM"

    def pressing(self, button: str, now_s: float) -> bool:
        return now_s - self._pressed_s[button] < _PRESS_S

    def obey(self, order: Order, now_s: float) -> bool:
        match order:
            case Attend():
                self.attendant = True
            case Board():
                self._board(visiting=False)
                self._cab.own.preselect = order.preselect
            case Leave():
                self._leave()
                self.attendant = False
            case PressWakeButton():
                self._pressed_s[order.button] = now_s
            case Maintenance():
                self.maintenance = order.on
            case Rescue():
                self._board(visiting=True)
            case BeRescued():
                self._cab.own.atp_bypass = True
            case _:
                return False
        return True

    def prepare(self, now_s: float) -> None:
        outputs, awake = self._atp.value, self._equipment.low_voltage
        display = outputs.display if outputs else None
        self._cab.driver_present &= self.driver_aboard
        # One that is half out of its road blocks the throat, and needs help like any other.
        self.in_road = self._roads.issuperset(self._motion.body.segment_ids)
        located = display is not None and display.located
        self._was_located = awake and (self._was_located or located)
        if self._motion.dynamics.velocity_mps or self._coupler.engaged(now_s):
            self._fine_s = now_s
            return
        # A train that loses its position in its road bars the way for any behind it.
        stabled = self.in_road and (located or not display or not self._was_located)
        has_authority = display is not None and _has_authority(display)
        if stabled or self.maintenance or not awake or (has_authority and not self._cab.own.atp_bypass):
            self._fine_s = now_s
        if not self.driver_aboard:
            if now_s - self._fine_s > self._staff_delay_s:
                self._board(visiting=True)
            elif display and display.transfer_area and self._faces_manual_depot():
                # At the edge of the automatic area a driver is waiting (FAO 5.2.2).
                self._board(visiting=False)
        elif self._visiting and has_authority and display and display.on_mark and display.mode != Mode.RM:
            self._leave()

    def restraint(self) -> Restraint:
        return FREE if self.driver_aboard else _KEY_OUT

    def _faces_manual_depot(self) -> bool:
        *_, furthest = self._motion.body.way_ahead(self._motion.heading, _TRANSFER_M)
        return not self._zone_of[furthest.segment.id]

    def _board(self, *, visiting: bool) -> None:
        if not self.driver_aboard:
            self._emit("driver_boarded")
        self.driver_aboard = self._cab.driver_present = True
        self._visiting = visiting

    def _leave(self) -> None:
        if self.driver_aboard:
            self._emit("driver_left")
        self.driver_aboard = self._cab.driver_present = self._visiting = False
        self._cab.own.master, self._cab.own.preselect = 0.0, self._usual_preselect


def _has_authority(display: CabDisplay) -> bool:
    protected = display.level == Level.CBTC and display.atp_healthy
    # An ATP that has given up creeping waits for someone to take over (MAG 10.12.3).
    return protected and display.prompt != Prompt.CONFIRM_RM and display.brake_cause != _CREEP_ENDED

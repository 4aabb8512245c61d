"""The people who are sometimes on a driverless train, and the cab that is otherwise locked away."""

import math
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from railbed.nodes.core.orders.crew import (
    Attend,
    BeRescued,
    Board,
    Leave,
    Maintenance,
    PressWakeButton,
    Rescue,
    Uncouple,
)
from railbed.nodes.core.orders.order import Order
from railbed.nodes.messages.cab import CabDisplay, Prompt, brake_code
from railbed.nodes.messages.common import Level, Mode
from railbed.nodes.messages.wires import Rails
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.cab import Cab, Controls
from railbed.nodes.plant.driver import Driver
from railbed.nodes.plant.lookout import View, look
from railbed.nodes.track.data import DOWN, UP, Aspect, Stop
from railbed.nodes.train.braking import Restriction
from railbed.nodes.train.controller import Way

if TYPE_CHECKING:
    from railbed.nodes.plant.fao.vehicle import FaoVehicle

_PRESS_S = 1.0
# Ceilings that the driver's margins turn into about 3 km/h and 20 km/h.
_COUPLING_MPS, _RESCUE_MPS = 2.75, 7.5
_CREEP_UP_M = 8.0
_CREEP_ENDED = brake_code("creep_ended")


class FaoCab(Cab):
    def __init__(self, controls: Controls) -> None:
        super().__init__(controls)
        # What the relays and the empty seat make of the controls.
        self.overrides: dict[str, Any] = {}

    def controls(self) -> Controls:
        # The vehicle's own trip of the safety loop is not for a script to undo.
        kept = {name: to for name, to in self.overrides.items() if name != "key" or name not in self._taken}
        return replace(super().controls(), **kept)


class FaoDriver(Driver):
    """The scripted driver, who can also run up to a failed train and push it to the next platform."""

    vehicle: "FaoVehicle"

    def act(
        self, now_s: float, heading: int, display: CabDisplay | None, rails: Rails | None, may_pull: bool
    ) -> None:
        own = self._cab.own
        if not self.vehicle.coupler.rescuing or (self._dynamics.velocity_mps and not own.atp_bypass):
            super().act(now_s, heading, display, rails, may_pull)
            return
        # FAO 7.7.19.4: an ATP would not let the train so near to another.
        own.atp_bypass, own.key = True, "a" if heading == UP else "b"
        self._heading, self._now_s = heading, now_s
        self._keep_looking(None)
        effort = self._rescue(rails) if rails and now_s - self._looked_out_s > 1.0 and may_pull else None
        own.master = -0.6 if effort is None else effort

    def _look(self, rails: Rails | None) -> View:
        """On sight no authority keeps a train out of closed track, and so its driver must."""
        view, around, body = super()._look(rails), self.vehicle.surroundings.value, self._body
        for stretch in around.closed if around else ():
            is_behind = stretch.high_m < body.low_m if self._heading == UP else stretch.low_m > body.high_m
            near_m = max(self._front_m(), stretch.low_m if self._heading == UP else -stretch.high_m)
            if not is_behind and near_m < view.obstacle_m:
                view = replace(view, obstacle_m=near_m)
        return view

    def _next_stop(self, view: View, display: CabDisplay | None, speed_mps: float) -> Stop | None:
        """The marks on a transfer track are only for trains that are told to wait there."""
        depot = self.vehicle.config.site.depot
        passed = (*depot.ways_out, depot.way_in) if depot else ()
        stops = [stop for stop in view.stops if stop.id not in passed]
        return super()._next_stop(replace(view, stops=stops), display, speed_mps)

    def _rescue(self, rails: Rails) -> float | None:
        vehicle, heading, body, front_m = self.vehicle, self._heading, self._body, self._front_m()
        coupler, speed_mps = vehicle.coupler, self._dynamics.velocity_mps * heading
        if coupler.buffing or (coupler.partner and not coupler.proved):
            return self._controller.halt(speed_mps)
        other, lead_m = coupler.partner or vehicle.neighbour, 0.0
        if other:
            others = tuple(one for one in rails.trains_nearby if abs(one.low_m - other.low_m) > 20)
            rails = replace(rails, trains_nearby=others)
        if coupler.partner and other:
            # A second person rides in the failed train's cab, and calls out what lies ahead.
            lead_m = (other.high_m if heading == UP else -other.low_m) - front_m
            length_m = body.high_m - body.low_m + lead_m
            body = Body(self._track, length_m, self._front_segment(), (front_m + lead_m) * heading, heading)
        view, stop_m = look(self._track, body, heading, rails), math.inf
        limits = [*view.restrictions, Restriction(-math.inf, math.inf, _RESCUE_MPS)]
        if coupler.partner:
            marks_m = (stop.mark_m * heading for stop in view.stops)
            stop_m = next((mark_m for mark_m in marks_m if mark_m > front_m + lead_m - 5), math.inf)
        elif other:
            limits.append(Restriction(front_m + coupler.gap_m(other) - _CREEP_UP_M, math.inf, _COUPLING_MPS))
        for signal, aspect in view.signals:
            if aspect not in (Aspect.PROCEED, Aspect.CALL_ON):
                stop_m = min(stop_m, signal.wait_m * heading)
        way = Way(heading, front_m + lead_m, speed_mps, 0.0, 0.0, 1.0, view.obstacle_m, stop_m, limits)
        return self._controller.effort(way)


class Crew:
    """A driver is sent to a train that is stranded, and leaves it again at a platform."""

    def __init__(self, vehicle: "FaoVehicle") -> None:
        config = vehicle.config
        grade, in_manual_depot = config.driverless.grade, not vehicle.track.zone_of[config.segment]
        self.driver_aboard = grade in ("GoA1", "GoA2") or in_manual_depot
        self.attendant = grade == "GoA3"
        self.maintenance = False
        self._vehicle = vehicle
        self._visiting = in_manual_depot and grade in ("GoA3", "GoA4")
        self._fine_s = 0.0
        self._was_located = False
        self._pressed_s = {"wake": -math.inf, "sleep": -math.inf}
        vehicle.cab.driver_present = self.driver_aboard
        if grade == "GoA1":
            vehicle.cab.own.preselect = "CBTC-CM"

    def pressing(self, button: str) -> bool:
        return self._vehicle.now_s - self._pressed_s[button] < _PRESS_S

    def obey(self, order: Order) -> bool:
        vehicle = self._vehicle
        match order:
            case Attend():
                self.attendant = True
            case Board():
                self._board(visiting=False)
                vehicle.cab.own.preselect = order.preselect
            case Leave():
                self._leave()
                self.attendant = False
            case PressWakeButton():
                self._pressed_s[order.button] = vehicle.now_s
            case Maintenance():
                self.maintenance = order.on
            case Rescue():
                self._board(visiting=True)
                vehicle.coupler.rescuing = True
            case BeRescued():
                vehicle.coupler.rescued = vehicle.cab.own.atp_bypass = True
            case Uncouple():
                vehicle.coupler.release()
            case _:
                return False
        return True

    def update(self, display: CabDisplay | None, *, standing: bool, in_depot: bool) -> None:
        vehicle, now_s = self._vehicle, self._vehicle.now_s
        vehicle.cab.driver_present &= self.driver_aboard
        protected = display is not None and display.level == Level.CBTC and display.atp_healthy
        has_authority = protected and display is not None and display.prompt != Prompt.CONFIRM_RM
        # Its ATP has given up driving, and waits for someone to take over (MAG 10.12.3).
        has_authority &= display is not None and display.brake_cause != _CREEP_ENDED
        cut_out = vehicle.cab.own.atp_bypass
        # A train that loses its position in its road bars the way for any behind it.
        located = display is not None and display.located
        self._was_located = vehicle.equipment.low_voltage and (self._was_located or located)
        stabled = in_depot and (located or not display or not self._was_located)
        left_alone = (
            stabled or self.maintenance or not vehicle.equipment.low_voltage or vehicle.coupler.engaged
        )
        if not standing or left_alone or (has_authority and not cut_out):
            self._fine_s = now_s
        if not standing or vehicle.coupler.engaged:
            return
        if not self.driver_aboard:
            if now_s - self._fine_s > vehicle.config.driverless.staff_delay_s:
                self._board(visiting=True)
            elif (
                display
                and display.transfer_area
                and vehicle.heading == DOWN
                and not vehicle.config.site.depot
            ):
                # At the edge of the automatic area a driver is waiting (FAO 5.2.2).
                self._board(visiting=False)
        elif self._visiting and has_authority and display and display.on_mark and display.mode != Mode.RM:
            self._leave()

    def _board(self, *, visiting: bool) -> None:
        vehicle = self._vehicle
        if not self.driver_aboard:
            vehicle.emit("driver_boarded")
        self.driver_aboard = vehicle.cab.driver_present = True
        self._visiting = visiting

    def _leave(self) -> None:
        vehicle = self._vehicle
        if self.driver_aboard:
            vehicle.emit("driver_left")
        self.driver_aboard = vehicle.cab.driver_present = self._visiting = False
        vehicle.cab.own.master, vehicle.cab.own.preselect = 0.0, vehicle.config.onboard.preselect

"""The ATP of a driverless train: CBTC's, with a function for each thing that a driver would have done."""

import math
from typing import Any

from msgspec.structs import replace

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.fao_config import OnboardConfig
from railbed.nodes.core.orders.computer import LosePosition
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.common import Message, Mode
from railbed.nodes.messages.fao.monitor import WakeState
from railbed.nodes.messages.fao.signalling import Guard, Movement, PlatformReport, TrainPermit
from railbed.nodes.messages.fao.vobc_ats import DrivingMode, TrainAction, TrainCommand, TrainOrders
from railbed.nodes.messages.fao.wires import DriverlessInputs, DriverlessRequests, Supply
from railbed.nodes.onboard.atp import Atp
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.fao.berthing import Berthing
from railbed.nodes.onboard.fao.consist import Consist
from railbed.nodes.onboard.fao.departure import FaoDeparture
from railbed.nodes.onboard.fao.dialogues import FaoAtsDialogue, FaoDoorControl, FaoTurnback, FaoZones
from railbed.nodes.onboard.fao.duty import Duty
from railbed.nodes.onboard.fao.emergencies import Emergencies
from railbed.nodes.onboard.fao.modes import Modes
from railbed.nodes.onboard.fao.outputs import FaoOutputs
from railbed.nodes.onboard.fao.platform import FaoCall, PlatformWork

_NO_INPUTS = DriverlessInputs(**dict.fromkeys(DriverlessInputs.__struct_fields__, False))
_NO_PERMIT = TrainPermit(Guard.NONE, Movement.NONE, 0.0, 0.0, False)
# Brakes that hold a standing train, and are no emergency.
_ROUTINE = ("sleep", "coupling")
_RELEASING_S = 1.0


class FaoAtp(Atp):
    config_type = OnboardConfig  # type: ignore[assignment]
    config: OnboardConfig
    zones: FaoZones
    ats: FaoAtsDialogue
    doors: FaoDoorControl
    call: FaoCall
    turnback: FaoTurnback
    departure: FaoDeparture
    outputs: FaoOutputs

    def start(self) -> None:
        super().start()
        config = self.config
        self.wake = self.wire("wake", Supply)
        self.vehicle_inputs = self.circuit("vehicle", DriverlessInputs)
        self.ato_requests = self.circuit("ato", DriverlessRequests)
        # The last that each sent. A brake that the ATS has ordered outlives a restart.
        self.inputs, self.permit = _NO_INPUTS, _NO_PERMIT
        self.orders, self.heard_orders = TrainOrders(emergency_brake=bool(self.recall("remote_brake"))), False
        self.wake_state = WakeState(self.recall("wake_state") or WakeState.AWAKE.value)
        if config.asleep and self.recall("wake_state") is None:
            self.wake_state = WakeState.POWERING_UP
        # The brake of power-up, which a waking train keeps on through its first tests.
        self._routine = self.wake_state != WakeState.AWAKE
        self._released_s = -math.inf
        self.answer: tuple[int, bool] = (self.recall("answered") or 0, False)
        # The stop that the train stands on the mark of, by its front or its tail.
        self.stands_at = 0
        self.in_depot = self.in_road = False
        self._roads = {road.segment for road in config.site.roads}
        self._permits: dict[Port, TrainPermit] = {}

        self.zones = FaoZones(
            {zone: one.port for zone, one in self.zones.dialogues.items()}, self.track, self.here
        )
        self.ats = FaoAtsDialogue(self.ats.port, self)
        self.call = FaoCall(config.stock.door_travel_s)
        self.turnback = FaoTurnback(config.change_ends_s, self.emit)
        self.doors = FaoDoorControl(dict(enumerate(self.doors.ports, 1)), config.stock.cars)
        self.zones.atp = self.doors.atp = self.turnback.atp = self
        self.departure = FaoDeparture(self)
        self.outputs = FaoOutputs(self)
        self.modes = Modes(self)
        self.duty = Duty(self)
        self.berthing = Berthing(self)
        self.platform_work = PlatformWork(self)
        self.emergencies = Emergencies(self)
        self.consist = Consist(self)
        self.ats.port.piggybacked = self.outputs.status
        for dialogue in self.zones.dialogues.values():
            dialogue.port.piggybacked = self.outputs.report
        for port in self.doors.ports:
            port.piggybacked = lambda: (self.platform_work.request(),)

    def emit(self, event: str, /, **fields: Any) -> None:
        if event == "position_lost":
            self.modes.position_lost(fields["reason"])
        if event == "emergency_brake":
            cause = fields["cause"]
            self._routine = cause in _ROUTINE or (
                cause == "daily_test" and self.wake_state != WakeState.AWAKE
            )
        elif event == "brake_released":
            self._released_s = self.now_s
        if event in ("emergency_brake", "brake_released") and self.brake_is_routine:
            return
        # CBTC's modes are steps within those of FAO, which `announce_mode` tells of.
        if event != "mode":
            super().emit(event, **fields)

    def announce_mode(self, before: DrivingMode, after: DrivingMode) -> None:
        super().emit("mode", **{"from": before.name, "to": after.name})

    def step_down(self) -> None:
        """From AM to CM, as the train passes between the system and a driver."""
        self._change(Mode.CM, self.level)

    @property
    def ato_drives(self) -> bool:
        return super().ato_drives or self.modes.blind

    @property
    def brake_is_routine(self) -> bool:
        if self.brake_cause == "bypassed":
            return False
        # With no cause of ours, the brake is either still coming off or someone else's.
        return self._routine and (
            self.brake_cause is not None or self.now_s < self._released_s + _RELEASING_S
        )

    def obey(self, order: Order) -> None:
        if isinstance(order, LosePosition):
            self.here.lose("fault")
        else:
            super().obey(order)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, TrainPermit) and isinstance(port, SafePort):
            self._permits[port] = message
            if message.grants == Movement.BLIND or port is self.zones.controlling.port:
                self.modes.take_permit(message.grants, message.from_m, message.limit_m, port.fresh_s)
            if message.grants == Movement.BLIND:
                self.zones.controlling = self.zones.by_port[port]
        elif isinstance(message, PlatformReport) and isinstance(port, SafePort):
            self.platform_work.take(message, self.now_s)
        elif isinstance(message, DriverlessInputs):
            self.inputs = message
        elif isinstance(message, Supply):
            if message.state != self.wake_state and message.state != WakeState.ASLEEP:
                self.wake_state = message.state
                self.remember("wake_state", message.state.value)
        elif isinstance(message, TrainOrders):
            self._take_orders(message)
        elif isinstance(message, TrainCommand):
            self._execute(message)
        elif not isinstance(message, DriverlessRequests):
            super().receive(port, message)

    def danger(self) -> str | None:
        if self.mode == Mode.EUM or not self.vehicle.up:
            return super().danger()
        if self.wake_state == WakeState.GOING_TO_SLEEP:
            return "sleep"
        if self.inputs.maintenance:
            return "maintenance"
        moving = self.here.odometer.safe_speed_mps != 0.0
        guard = self.permit.guard
        return (
            self.emergencies.danger()
            or ("remote" if self.orders.emergency_brake and self.modes.unattended else None)
            or (guard.name.lower() if guard and (moving or self.brake_cause == guard.name.lower()) else None)
            or ("brake_fault" if self.inputs.brake_fault else None)
            or ("creep_request" if self.modes.asks_cam else None)
            or self.berthing.danger()
            or self.consist.danger()
            or self.modes.blind_danger()
            or super().danger()
        )

    def _take_orders(self, orders: TrainOrders) -> None:
        if self.inputs.maintenance:
            # FAO 7.4.8.5.
            return
        if orders.emergency_brake != self.orders.emergency_brake:
            self.remember("remote_brake", orders.emergency_brake)
        self.orders, self.heard_orders = orders, True

    def _execute(self, command: TrainCommand) -> None:
        if command.number == self.answer[0]:
            return
        acts = {
            TrainAction.CONFIRM_CAM: self.modes.confirm_cam,
            TrainAction.CONFIRM_RRM: self.modes.confirm_rrm,
            TrainAction.CONFIRM_OVERRUN: self.berthing.give_up,
            TrainAction.OPEN_DOORS: self.platform_work.open_doors,
            TrainAction.CLOSE_DOORS: self.platform_work.close_doors,
            TrainAction.CONFIRM_CLEARED: self.platform_work.confirm_cleared,
            TrainAction.AUTHORISE_EVACUATION: self.emergencies.authorise,
        }
        self.answer = (command.number, not self.inputs.maintenance and acts[command.action]())
        self.remember("answered", command.number)
        self.emit("remote_command", command=command.action.name.lower(), accepted=self.answer[1])

    def _measure(self) -> None:
        super()._measure()
        here, depot = self.here, self.config.site.depot
        self.stands_at, self.in_road = 0, False
        self.in_depot = bool(
            depot
            and here.located
            and (
                here.front_m * here.direction < depot.boundary_m
                or here.segment_at(here.front_m).id == self.track.stops[depot.neck].segment
            )
        )
        if self.zero_speed and here.located:
            segment = here.segment_at(here.front_m).id
            self.in_road = segment in self._roads
            behind = self.track.stop_on.get((segment, -here.direction))
            tail_m = here.front_m - self.config.stock.length_m
            if self.stop and abs(here.front_m - self.stop.mark_m * here.direction) <= DOOR_WINDOW_M:
                self.stands_at = self.stop.id
            elif behind and abs(tail_m - behind.mark_m * here.direction) <= DOOR_WINDOW_M:
                self.stands_at = behind.id
        self._choose_permit()
        self.modes.prepare()

    def _choose_permit(self) -> None:
        """That of the controlling zone, and a guard from any. Silence lifts no guard."""
        self._permits = {
            port: permit if port.up else replace(_NO_PERMIT, guard=permit.guard)
            for port, permit in self._permits.items()
            if port.up or (permit.guard and port is self.zones.controlling.port)
        }
        self.permit = self._permits.get(self.zones.controlling.port, _NO_PERMIT)
        for permit in self._permits.values():
            if permit.guard and not self.permit.guard:
                self.permit = replace(self.permit, guard=permit.guard)

    def _usable(self, authority: Authority | None) -> bool:
        # No train runs unattended on a balise's word.
        return not (self.modes.unattended and authority and not authority.message) and super()._usable(
            authority
        )

    def _brake(self, cause: str) -> None:
        super()._brake("creep_request" if cause == "ato_failure" and self.modes.asks_cam else cause)

    def _work_station(self) -> None:
        self.modes.settle()
        self.consist.update()
        self.emergencies.update()
        self.ats.choose_skip()
        if self.in_road:
            self.call.served = 0
        elif self.platform and self.wake_state != WakeState.AWAKE:
            self.call.served = self.platform.id
        self.berthing.update()
        self.duty.update()
        self.platform_work.update()
        super()._work_station()

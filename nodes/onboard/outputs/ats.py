"""To the ATS: the train's state and alarms, and its data record when asked (CZJS/T 0028 8.3)."""

import math
from dataclasses import dataclass

from railbed.nodes.core.config import PRESELECTIONS
from railbed.nodes.core.data_record import DataRecord
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.cab import brake_code
from railbed.nodes.messages.common import AM, NOWHERE, Message
from railbed.nodes.messages.records import RecordRequest
from railbed.nodes.messages.vobc_ats import AtoStatus, TrainStatus, TrainTime
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.outputs.wayside import PositionReports, cmps
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Sends, Takes
from railbed.nodes.onboard.state import Clock, Running
from railbed.nodes.onboard.station.turnback import UNATTENDED, Turnback
from railbed.nodes.onboard.vehicle.alarms import AlarmList
from railbed.nodes.onboard.vehicle.daily_test import DailyTest
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.train.driving import DRIVER_MARGIN_MPS
from railbed.nodes.train.stock import Stock

# What seldom changes is sent when it does, and this often in case that packet was lost.
_REPEAT_S = 5.0


@dataclass
class AtsReports(Function, Takes, Sends):
    takes = (RecordRequest,)

    stock: Stock
    clock: Clock
    running: Running
    record: DataRecord
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    supervision: Supervision
    brake: EmergencyBrake
    daily_test: DailyTest
    turnback: Turnback
    alarms: AlarmList
    position_reports: PositionReports

    def __post_init__(self) -> None:
        self._record_asked: int | None = None
        self._seldom: object = None
        self._seldom_due_s = -math.inf

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, RecordRequest)
        self._record_asked = message.first

    def send(self) -> None:
        if not self.ats.port.up and self.ats.command:
            self.ats.obey(None)
        if not self.ats.port.due():
            return
        messages: list[Message] = [self._status()]
        driver_id = self.vehicle.driver_id
        seldom = (self.alarms.active, self.daily_test.report, self.ats.command, self.running.mode, driver_id)
        if seldom != self._seldom or self.clock.now_s >= self._seldom_due_s:
            self._seldom, self._seldom_due_s = seldom, self.clock.now_s + _REPEAT_S
            messages += [
                self._ato_status(driver_id),
                self.alarms.message(),
                TrainTime(self.clock.time_s),
            ]
            if self.daily_test.report:
                messages.append(self.daily_test.report)
        if self._record_asked is not None:
            messages.append(self.record.page(self._record_asked))
            self._record_asked = None
        self.ats.port.send(*messages)

    def _status(self) -> TrainStatus:
        here, lines = self.here, self.vehicle.lines
        message, trigger_mps = (
            self.running.authority.message if self.running.authority else None,
            self.supervision.curve.trigger_mps,
        )
        unattended = self.turnback.state == UNATTENDED
        return TrainStatus(
            located=here.located,
            direction=here.direction,
            cab_active=lines.cab_a_active or lines.cab_b_active,
            forward=here.speed_mps >= 0,
            envelope=self.position_reports.envelope,
            mode=self.running.mode,
            level=self.running.level,
            complete=lines.complete,
            emergency_brake=self.brake.cause is not None,
            reversing=self.turnback.reversing,
            speed_cmps=cmps(abs(here.speed_mps)),
            doors_open=None if lines.doors_bypassed else not lines.doors_locked,
            standing=self.stand.standing,
            turning_back="no"
            if not unattended
            else "out"
            if self.turnback.key and not self.turnback.changing_ends
            else "in",
            preselection=PRESELECTIONS.index(self.vehicle.preselect) + 1,
            brake_reason=brake_code(self.brake.cause),
            trigger_speed_cmps=cmps(trigger_mps),
            advised_speed_cmps=cmps(trigger_mps - DRIVER_MARGIN_MPS),
            protection=message.protection if message else NOWHERE,
            obstacle=message.obstacle if message else NOWHERE,
            points=message.points if message else (),
            cars=min(20, self.stock.cars),
        )

    def _ato_status(self, driver_id: int) -> AtoStatus:
        command = self.ats.command
        return AtoStatus(
            service=command.service if command else 0,
            unit=command.unit if command else 0,
            trip=command.trip if command else 0,
            destination=command.destination if command else "",
            driver=driver_id,
            ato_driving=self.running.mode == AM,
            run_level=self.ats.speed_percent,
            skip=bool(self.ats.skipped_platform),
            hold=bool(command and command.hold),
            next_stop=command.next_stop if command else 0,
            skipped_platform=self.ats.skipped_platform,
            held_platform=command.held_platform if command else 0,
            dwell_s=min(0xFFFE, round(self.ats.dwell_s)),
        )

"""The train's dialogue with the ATS: orders and the time in; its state, alarms and records out
(CZJS/T 0028 8.3).
"""

import math
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from railbed.nodes.core.config import PRESELECTIONS
from railbed.nodes.core.ports.safe import SafePort
from railbed.nodes.messages.cab import brake_code
from railbed.nodes.messages.common import (
    AM,
    NOWHERE,
    Message,
)
from railbed.nodes.messages.records import RecordRequest
from railbed.nodes.messages.vobc_ats import AtoStatus, AtsCommand, AtsTime, TrainStatus, TrainTime
from railbed.nodes.onboard.outputs import cmps
from railbed.nodes.onboard.turnback import UNATTENDED
from railbed.nodes.train.driving import DRIVER_MARGIN_MPS

if TYPE_CHECKING:
    from railbed.nodes.onboard.atp import Atp

# What seldom changes is sent when it does, and this often in case that packet was lost.
_REPEAT_S = 5.0


class AtsDialogue:
    def __init__(self, port: SafePort, atp: "Atp") -> None:
        self.port = port
        # None once the ATS has been silent for the link's timeout: the train then keeps its own time.
        self.command: AtsCommand | None = None
        self.skipped_platform = 0
        self.speed_percent = 100
        self.dwell_s = atp.config.dwell_s
        self.to_depot = False
        self._atp = atp
        self._record_asked: int | None = None
        self._seldom: object = None
        self._seldom_due_s = -math.inf

    def holds(self, platform: int) -> bool:
        """Platform 0 is anywhere else, as in a depot."""
        command = self.command
        return command is not None and bool(command.hold) and command.held_platform == platform

    def receive(self, message: Message) -> None:
        if isinstance(message, AtsCommand):
            self._obey(message)
        elif isinstance(message, AtsTime):
            year, month, day = 2000 + message.years_from_2000, message.month, message.day
            try:
                time = datetime(year, month, day, message.hour, message.minute, message.second, tzinfo=UTC)
            except ValueError:
                return
            # It is somewhere within that second.
            self._atp.clock.set(time.timestamp() + 0.5, self._atp.now_s)
        elif isinstance(message, RecordRequest):
            self._record_asked = message.first

    def send(self) -> None:
        atp = self._atp
        if not self.port.up and self.command:
            self._obey(None)
        if not self.port.due():
            return
        messages: list[Message] = [self._status()]
        driver_id = atp.vehicle.value.entries.driver_id if atp.vehicle.value else 0
        seldom = (atp.alarms.active, atp.daily_test.report, self.command, atp.mode, driver_id)
        if seldom != self._seldom or atp.now_s >= self._seldom_due_s:
            self._seldom, self._seldom_due_s = seldom, atp.now_s + _REPEAT_S
            messages += [
                self._ato_status(driver_id),
                atp.alarms.message(),
                TrainTime(atp.clock.time_s(atp.now_s)),
            ]
            if atp.daily_test.report:
                messages.append(atp.daily_test.report)
        if self._record_asked is not None:
            messages.append(atp.record.page(self._record_asked))
            self._record_asked = None
        self.port.send(*messages)

    def _obey(self, command: AtsCommand | None) -> None:
        self.command = command
        self.skipped_platform = command.skipped_platform if command and command.skip else 0
        self.speed_percent = min(100, command.run_level) if command and command.run_level else 100
        self.dwell_s = command.dwell_s if command and command.dwell_s else self._atp.config.dwell_s
        self.to_depot = bool(command and command.to_depot)

    def _status(self) -> TrainStatus:
        atp, here, lines = self._atp, self._atp.here, self._atp.interface.lines
        message, trigger_mps = (
            atp.authority.message if atp.authority else None,
            atp.supervision.curve.trigger_mps,
        )
        unattended = atp.turnback.state == UNATTENDED
        return TrainStatus(
            located=here.located,
            direction=here.direction,
            cab_active=lines.cab_a_active or lines.cab_b_active,
            forward=here.speed_mps >= 0,
            envelope=atp.outputs.envelope,
            mode=atp.mode,
            level=atp.level,
            complete=lines.complete,
            emergency_brake=atp.brake_cause is not None,
            reversing=atp.turnback.changing_ends or unattended,
            speed_cmps=cmps(abs(here.speed_mps)),
            doors_open=None if lines.doors_bypassed else not lines.doors_locked,
            standing=atp.outputs.standing,
            turning_back="no"
            if not unattended
            else "out"
            if atp.turnback.key and not atp.turnback.changing_ends
            else "in",
            preselection=PRESELECTIONS.index(atp.preselect) + 1,
            brake_reason=brake_code(atp.brake_cause),
            trigger_speed_cmps=cmps(trigger_mps),
            advised_speed_cmps=cmps(trigger_mps - DRIVER_MARGIN_MPS),
            protection=message.protection if message else NOWHERE,
            obstacle=message.obstacle if message else NOWHERE,
            points=message.points if message else (),
            cars=min(20, atp.config.stock.cars),
        )

    def _ato_status(self, driver_id: int) -> AtoStatus:
        command = self.command
        return AtoStatus(
            service=command.service if command else 0,
            unit=command.unit if command else 0,
            trip=command.trip if command else 0,
            destination=command.destination if command else "",
            driver=driver_id,
            ato_driving=self._atp.mode == AM,
            run_level=self.speed_percent,
            skip=bool(self.skipped_platform),
            hold=bool(command and command.hold),
            next_stop=command.next_stop if command else 0,
            skipped_platform=self.skipped_platform,
            held_platform=command.held_platform if command else 0,
            dwell_s=min(0xFFFE, round(self.dwell_s)),
        )

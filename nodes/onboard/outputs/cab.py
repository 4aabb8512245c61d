"""To the vehicle and the driver: the train lines, and the cab's display."""

import math
from dataclasses import dataclass

from railbed.nodes.core.config import PRESELECTIONS, Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.cab import (
    NO_PROMPT,
    TEST_RUNNING,
    BrakeState,
    CabDisplay,
    Effort,
    Prompt,
    brake_code,
)
from railbed.nodes.messages.common import AM, CM
from railbed.nodes.messages.vobc_zc import Lamp
from railbed.nodes.messages.wires import AtpOutputs, OutputVolts
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.ground.interlockings import Interlockings
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.modes.modes import Modes
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Sends
from railbed.nodes.onboard.state import Automation, Clock, Running
from railbed.nodes.onboard.station.call import NO_CALL, Phase, StationCall
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.doors import Doors
from railbed.nodes.onboard.station.turnback import UNATTENDED, Turnback
from railbed.nodes.onboard.vehicle.alarms import AlarmList
from railbed.nodes.onboard.vehicle.ato_link import AtoLink
from railbed.nodes.onboard.vehicle.channels import Channels
from railbed.nodes.onboard.vehicle.daily_test import DailyTest
from railbed.nodes.onboard.vehicle.entry_checks import EntryChecks
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.train import train_lines
from railbed.nodes.train.driving import DRIVER_MARGIN_MPS

# The display's figures are renewed this often while a driver needs them, and otherwise.
_DISPLAY_DRIVEN_S, _DISPLAY_IDLE_S = 0.35, 0.95
_UNITS = {"2oo3": ((0, 1, 2), (0, 1, 2)), "2x2oo2": ((0, 1), (2, 3)), "single": ((), ())}
_LAMP_ON, _LAMP_FLASHING = Lamp.ON, Lamp.FLASHING


@dataclass
class Cab(Function, Sends):
    onboard: Onboard
    clock: Clock
    running: Running
    automation: Automation
    channels: Channels
    vehicle: TrainInterface
    ato: AtoLink
    here: Localisation
    stand: Standstill
    zones: Zones
    interlockings: Interlockings
    ats: AtsOrders
    supervision: Supervision
    brake: EmergencyBrake
    daily_test: DailyTest
    entry_checks: EntryChecks
    call: StationCall
    doors: Doors
    turnback: Turnback
    modes: Modes
    departure: Departure
    alarms: AlarmList

    def __post_init__(self) -> None:
        self._lines: tuple[bool, ...] = ()
        self._volts = OutputVolts(*train_lines.volts(train_lines.Outputs()))
        self._display_key: object = None
        self._display_due_s = 0.0

    def send(self) -> None:
        supervision, turnback = self.supervision, self.turnback
        intervening = supervision.intervening and not self.brake.cause
        # In the order of `train_lines.Outputs`.
        lines = (
            not self.brake.cause,
            not (intervening and not supervision.curve.by_target),
            # A curve that is falling leaves no time for the traction to fade.
            not (intervening and supervision.curve.by_target),
            self.doors.left_enabled,
            self.doors.right_enabled,
            self.departure.may_move and not self.brake.cause,
            self.automation.ato_drives(self.running.mode),
            self.running.mode == CM,
            bool(turnback.key) and turnback.state == UNATTENDED,
            turnback.key == UP,
            turnback.key == DOWN,
            # An odometer that has failed keeps its last speed, which vouches for nothing.
            self.stand.zero_speed and not self.here.odometer.failed,
            turnback.lamp is _LAMP_ON or (turnback.lamp is _LAMP_FLASHING and self.clock.now_s % 1.0 < 0.5),
        )
        if lines != self._lines:
            self._lines, self._volts = lines, OutputVolts(*train_lines.volts(lines))
        prompt = self._prompt()
        key = (
            lines,
            prompt,
            self.running.level,
            self.running.mode,
            self.brake.cause,
            supervision.warning,
            self.running.healthy,
            self.here.odometer.slipping,
        )
        if key != self._display_key or self.clock.now_s >= self._display_due_s:
            driven = self.running.mode != AM and (self.departure.may_move or not self.stand.zero_speed)
            self._display_due_s = self.clock.now_s + (_DISPLAY_DRIVEN_S if driven else _DISPLAY_IDLE_S)
            self._display_key = key
            self.vehicle.port.drive(AtpOutputs(self._volts, self._display(prompt)))

    def _prompt(self) -> Prompt:
        phase = self.call.phase
        if self.modes.rm_offered:
            return Prompt.CONFIRM_RM
        if not self.stand.zero_speed:
            return Prompt.START_ATO if self.modes.am_offered else NO_PROMPT
        opens, closes = self.doors.worked_by_ato()
        if phase == Phase.OPENING and not opens:
            return Prompt.OPEN_DOORS
        left_open = phase == NO_CALL and self.stand.platform and self.doors.wanted_open
        if (phase == Phase.CLOSING and not closes) or left_open:
            return Prompt.CLOSE_DOORS
        if self.turnback.lamp == Lamp.FLASHING:
            return Prompt.TURN_BACK
        if self.modes.am_offered or self.departure.awaiting_start:
            return Prompt.START_ATO
        if self.departure.awaiting_signal:
            return Prompt.CONFIRM_SIGNAL
        return Prompt.DEPART if self.departure.may_move and self.stand.on_mark else NO_PROMPT

    def _display(self, prompt: Prompt) -> CabDisplay:
        here, lines, curve = self.here, self.vehicle.lines, self.supervision.curve
        authority, ats, healthy = self.running.authority, self.ats, self.channels.healthy
        brake = BrakeState.APPLIED if lines.brake_applied else BrakeState.RELEASED
        if self.brake.cause or lines.emergency_brake_applied:
            brake = BrakeState.EMERGENCY
        elif self.supervision.intervening:
            brake = BrakeState.INTERVENTION
        end_m = min(self.supervision.end_m, authority.obstacle_m) - here.front_m if authority else 0.0
        target_m, target_mps = (
            (curve.target_m - here.front_m, curve.target_mps) if curve.target_m < math.inf else (end_m, 0.0)
        )
        units = [
            all(healthy[n] for n in unit) if healthy else True for unit in _UNITS[self.onboard.redundancy]
        ]
        closed = authority.closed_platforms if authority else ()
        return CabDisplay(
            speed_kmh=abs(here.speed_mps) * 3.6,
            permitted_kmh=max(0.0, curve.trigger_mps) * 3.6,
            advised_kmh=max(0.0, curve.trigger_mps - DRIVER_MARGIN_MPS) * 3.6,
            ceiling_kmh=curve.ceiling_mps * 3.6,
            target_kmh=target_mps * 3.6,
            target_m=max(0.0, target_m),
            authority_m=max(0.0, end_m),
            level=self.running.level,
            mode=self.running.mode,
            preselection=PRESELECTIONS.index(self.vehicle.preselect) + 1,
            prompt=prompt,
            brake=brake,
            brake_cause=brake_code(self.brake.cause),
            ato_effort=self.ato.port.value.effort if self.ato.port.value else Effort.NONE,
            daily_test=self.daily_test.result,
            trip=ats.command.trip if ats.command else 0,
            destination=ats.command.destination if ats.command else "",
            next_stop=self.departure.next_stop.id if self.departure.next_stop and authority else 0,
            driver_id=self.vehicle.driver_id,
            time_s=int(self.clock.time_s),
            alarms=len(self.alarms.active),
            atp_healthy=self.running.healthy,
            ato_healthy=self.ato.able,
            cab_a_active=here.heading == UP,
            cab_a_unit_healthy=units[0],
            cab_b_unit_healthy=units[1],
            overspeed=self.supervision.warning,
            on_mark=self.stand.on_mark,
            doors_locked=lines.doors_locked,
            platform_doors_locked=not any(cause == "platform_doors_open" for _, cause in closed)
            and not (self.stand.platform and self.interlockings.platform_open(self.stand.platform)),
            slipping=here.odometer.slipping,
            skip=bool(ats.skipped_platform),
            hold=ats.holds(self.stand.platform),
            complete=lines.complete,
            located=here.located,
            radio_up=self.zones.controlling.registered,
            entry_checks_passed=self.entry_checks.passed,
            transfer_area=self.modes.transfer_area
            or (here.located and here.segment_at(here.max_front_m).role == "transfer"),
            unattended_turnback=self.turnback.state == UNATTENDED,
            announcement_test=self.daily_test.result == TEST_RUNNING,
        )

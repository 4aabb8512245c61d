"""What the ATP says at the end of each cycle: to the vehicle, the driver, the ATO and the wayside."""

import math
from typing import TYPE_CHECKING

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M, PRESELECTIONS, ROLLBACK_RESERVE_M, OnboardConfig
from railbed.nodes.messages.cab import (
    NO_PROMPT,
    TEST_RUNNING,
    BrakeState,
    CabDisplay,
    Effort,
    Prompt,
    brake_code,
)
from railbed.nodes.messages.common import (
    AM,
    CM,
    INTERLOCKING,
    NOWHERE,
    RM,
    Envelope,
    Standing,
)
from railbed.nodes.messages.vobc_zc import Lamp, PositionReport
from railbed.nodes.messages.wires import AtpOutputs, Guidance, OutputVolts, PathRestriction
from railbed.nodes.onboard.station_call import NO_CALL, Phase
from railbed.nodes.onboard.turnback import UNATTENDED
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.train import train_lines
from railbed.nodes.train.driving import DRIVER_MARGIN_MPS

if TYPE_CHECKING:
    from railbed.nodes.onboard.atp import Atp

MOST_SPEED_CMPS = 15000
NO_ENVELOPE = Envelope(NOWHERE, NOWHERE, NOWHERE, NOWHERE)
# The display's figures are renewed this often while a driver needs them, and otherwise.
_DISPLAY_DRIVEN_S, _DISPLAY_IDLE_S = 0.35, 0.95
# Stands for "nowhere ahead" in a message, which cannot hold infinity.
_FAR_M = 1e9
_UNITS = {"2oo3": ((0, 1, 2), (0, 1, 2)), "2x2oo2": ((0, 1), (2, 3)), "single": ((), ())}
_ON_MARK, _OFF_MARK, _MOVING = Standing.ON_MARK, Standing.OFF_MARK, Standing.MOVING
_LAMP_ON, _LAMP_FLASHING = Lamp.ON, Lamp.FLASHING


def cmps(speed_mps: float) -> int:
    speed_cmps = round(speed_mps * 100) if speed_mps > 0.0 else 0
    return speed_cmps if speed_cmps < MOST_SPEED_CMPS else MOST_SPEED_CMPS


def _blank_report(config: OnboardConfig) -> PositionReport:
    """What every report of a train says alike, with no answer to a request for a guarantee."""
    return PositionReport(
        direction=None,
        cab_active=True,
        envelope=NO_ENVELOPE,
        length_cm=round(config.stock.length_m * 100),
        overhang_cm=round(ANTENNA_M * 100),
        level=INTERLOCKING,
        mode=RM,
        guarantee_can_stop=None,
        guarantee_number=0,
        guarantee_protection=NOWHERE,
        guarantee_obstacle=NOWHERE,
        guarantee_overlap_valid=None,
        reversing=False,
        complete=False,
        turnback_lamp=Lamp.OFF,
        emergency_brake=True,
        speed_cmps=0,
        forward=True,
        rollback_cm=round((config.onboard.rollback_m + ROLLBACK_RESERVE_M) * 100),
        standing=Standing.MOVING,
        overlap_release_allowed=False,
        controlling_zc=0,
        next_signal=0,
    )


class Outputs:
    def __init__(self, atp: "Atp") -> None:
        self.envelope = NO_ENVELOPE
        self.standing = Standing.MOVING
        self._atp = atp
        self._lines: tuple[bool, ...] = ()
        self._volts = OutputVolts(*train_lines.volts(train_lines.Outputs()))
        self._display: CabDisplay | None = None
        self._display_key: object = None
        self._display_due_s = 0.0
        self._restrictions: tuple[object, tuple[PathRestriction, ...]] = ((), ())
        self._blank_report = _blank_report(atp.config)

    def send(self) -> None:
        atp, here = self._atp, self._atp.here
        self.envelope = here.envelope() if here.located else NO_ENVELOPE
        self.standing = _ON_MARK if atp.on_mark else _OFF_MARK if atp.zero_speed else _MOVING
        self._drive_vehicle()
        atp.ato.drive(self._guidance())
        atp.zones.send(self.position_report() if here.located else None, atp.now_s)
        if here.located:
            segment = self.envelope.min_front.segment
            signal = atp.departure.signal
            area = signal.area if signal else atp.track.area_of[segment]
            atp.doors.send(
                area,
                here.direction,
                segment,
                atp.platform,
                signal,
                release_overlap=atp.departure.overlap_released,
            )
        else:
            atp.doors.send(0, here.direction, 0, None, None, release_overlap=False)

    def _drive_vehicle(self) -> None:
        atp, supervision, turnback = self._atp, self._atp.supervision, self._atp.turnback
        intervening = supervision.intervening and not atp.brake_cause
        # In the order of `train_lines.Outputs`.
        lines = (
            not atp.brake_cause,
            not (intervening and not supervision.curve.by_target),
            # A curve that is falling leaves no time for the traction to fade.
            not (intervening and supervision.curve.by_target),
            atp.doors.left_enabled,
            atp.doors.right_enabled,
            atp.departure.may_move and not atp.brake_cause,
            atp.ato_drives,
            atp.mode == CM,
            bool(turnback.key) and turnback.state == UNATTENDED,
            turnback.key == UP,
            turnback.key == DOWN,
            # An odometer that has failed keeps its last speed, which vouches for nothing.
            atp.zero_speed and not atp.here.odometer.failed,
            turnback.lamp is _LAMP_ON or (turnback.lamp is _LAMP_FLASHING and atp.now_s % 1.0 < 0.5),
        )
        if lines != self._lines:
            self._lines, self._volts = lines, OutputVolts(*train_lines.volts(lines))
        prompt = self._prompt()
        key = (
            lines,
            prompt,
            atp.level,
            atp.mode,
            atp.brake_cause,
            supervision.warning,
            atp.healthy,
            atp.here.odometer.slipping,
        )
        if not self._display or key != self._display_key or atp.now_s >= self._display_due_s:
            driven = atp.mode != AM and (atp.departure.may_move or not atp.zero_speed)
            self._display_due_s = atp.now_s + (_DISPLAY_DRIVEN_S if driven else _DISPLAY_IDLE_S)
            self._display_key, self._display = key, self.display(prompt)
            atp.vehicle.drive(AtpOutputs(self._volts, self._display))

    def _prompt(self) -> Prompt:
        atp, phase = self._atp, self._atp.call.phase
        if atp.rm_offered:
            return Prompt.CONFIRM_RM
        if not atp.zero_speed:
            return Prompt.START_ATO if atp.am_offered else NO_PROMPT
        opens, closes = self._ato_works_doors()
        if phase == Phase.OPENING and not opens:
            return Prompt.OPEN_DOORS
        left_open = phase == NO_CALL and atp.platform and atp.doors.wanted_open
        if (phase == Phase.CLOSING and not closes) or left_open:
            return Prompt.CLOSE_DOORS
        if atp.turnback.lamp == Lamp.FLASHING:
            return Prompt.TURN_BACK
        if atp.am_offered or atp.departure.awaiting_start:
            return Prompt.START_ATO
        if atp.departure.awaiting_signal:
            return Prompt.CONFIRM_SIGNAL
        return Prompt.DEPART if atp.departure.may_move and atp.on_mark else NO_PROMPT

    def _ato_works_doors(self) -> tuple[bool, bool]:
        if self._atp.mode != AM:
            return False, False
        opening, _, closing = self._atp.interface.door_mode.partition("/")
        return opening == "auto", closing == "auto"

    def display(self, prompt: Prompt) -> CabDisplay:
        atp, here, lines, curve = (
            self._atp,
            self._atp.here,
            self._atp.interface.lines,
            self._atp.supervision.curve,
        )
        authority, ats, inputs, healthy = atp.authority, atp.ats, atp.vehicle.value, atp.channels_healthy
        brake = BrakeState.APPLIED if lines.brake_applied else BrakeState.RELEASED
        if atp.brake_cause or lines.emergency_brake_applied:
            brake = BrakeState.EMERGENCY
        elif atp.supervision.intervening:
            brake = BrakeState.INTERVENTION
        end_m = min(atp.supervision.end_m, authority.obstacle_m) - here.front_m if authority else 0.0
        target_m, target_mps = (
            (curve.target_m - here.front_m, curve.target_mps) if curve.target_m < math.inf else (end_m, 0.0)
        )
        units = [
            all(healthy[n] for n in unit) if healthy else True
            for unit in _UNITS[atp.config.onboard.redundancy]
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
            level=atp.level,
            mode=atp.mode,
            preselection=PRESELECTIONS.index(atp.preselect) + 1,
            prompt=prompt,
            brake=brake,
            brake_cause=brake_code(atp.brake_cause),
            ato_effort=atp.ato.value.effort if atp.ato.value else Effort.NONE,
            daily_test=atp.daily_test.result,
            trip=ats.command.trip if ats.command else 0,
            destination=ats.command.destination if ats.command else "",
            next_stop=atp.departure.next_stop.id if atp.departure.next_stop and authority else 0,
            driver_id=inputs.entries.driver_id if inputs else 0,
            time_s=int(atp.clock.time_s(atp.now_s)),
            alarms=len(atp.alarms.active),
            atp_healthy=atp.healthy,
            ato_healthy=atp.ato_able,
            cab_a_active=here.direction == UP,
            cab_a_unit_healthy=units[0],
            cab_b_unit_healthy=units[1],
            overspeed=atp.supervision.warning,
            on_mark=atp.on_mark,
            doors_locked=lines.doors_locked,
            platform_doors_locked=not any(cause == "platform_doors_open" for _, cause in closed)
            and not (atp.platform and atp.doors.platform_open(atp.platform, atp.now_s)),
            slipping=here.odometer.slipping,
            skip=bool(ats.skipped_platform),
            hold=ats.holds(atp.platform.id if atp.platform else 0),
            complete=lines.complete,
            located=here.located,
            radio_up=atp.zones.controlling.registered,
            entry_checks_passed=atp.entry_checks_passed,
            transfer_area=atp.transfer_area
            or (
                here.located
                and atp.track.segments[self.envelope.max_front.segment].name.endswith(".transfer")
            ),
            unattended_turnback=atp.turnback.state == UNATTENDED,
            announcement_test=atp.daily_test.result == TEST_RUNNING,
        )

    def _guidance(self) -> Guidance:
        atp, here, departure = self._atp, self._atp.here, self._atp.departure
        restrictions = atp.authority.restrictions if atp.authority else ()
        end_m, stop_m = atp.supervision.end_m, departure.stop_m
        if restrictions is not self._restrictions[0] and restrictions != self._restrictions[0]:
            self._restrictions = (restrictions, tuple([PathRestriction(*one) for one in restrictions]))
        phase = atp.call.phase
        opens, closes = self._ato_works_doors() if phase != NO_CALL else (False, False)
        return Guidance(
            here.direction,
            here.front_m,
            here.uncertainty_m,
            here.speed_mps,
            end_m if end_m < _FAR_M else _FAR_M,
            stop_m if stop_m < _FAR_M else _FAR_M,
            self._restrictions[1],
            atp.ats.speed_percent,
            int(atp.clock.time_s(atp.now_s)),
            atp.ato_drives,
            departure.may_move and not atp.brake_cause,
            atp.on_mark,
            atp.am_offered or departure.awaiting_start,
            opens and phase == Phase.OPENING,
            closes and phase == Phase.CLOSING,
            atp.doors.left_enabled,
            atp.doors.right_enabled,
        )

    def position_report(self) -> PositionReport:
        atp, here = self._atp, self._atp.here
        message = atp.authority.message if atp.authority else None
        report = replace(
            self._blank_report,
            direction=here.direction,
            envelope=self.envelope,
            level=atp.level,
            mode=atp.mode,
            reversing=atp.turnback.changing_ends or atp.turnback.state == UNATTENDED,
            complete=atp.interface.lines.complete,
            turnback_lamp=atp.turnback.lamp,
            emergency_brake=atp.brake_cause is not None,
            speed_cmps=cmps(here.odometer.safe_speed_mps),
            forward=here.speed_mps >= 0.0,
            standing=self.standing,
            overlap_release_allowed=atp.departure.overlap_released,
            controlling_zc=atp.zones.controlling.port.peer_id,
            next_signal=message.signal if message else 0,
        )
        if not message or not message.guarantee_requested:
            return report
        return replace(
            report,
            # The authority that asks is already being supervised, so a train that is not braking can stop.
            guarantee_can_stop=atp.zero_speed or not atp.brake_cause,
            guarantee_number=message.guarantee_number,
            guarantee_protection=message.protection,
            guarantee_obstacle=message.obstacle,
            guarantee_overlap_valid=message.overlap_valid,
        )

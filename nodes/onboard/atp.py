"""The onboard ATP: keeps its train within its limits and its authority, and holds the train's radio links.

Each cycle it measures, picks its authority and mode, works out what the train may do, and says so to the
vehicle, the ATO, the driver and the wayside. What it then knows is public, for those parts to read.
"""

import math
from typing import Any

from railbed.nodes.core import config as names
from railbed.nodes.core.config import DOOR_WINDOW_M, PRESELECTIONS, OnboardConfig
from railbed.nodes.core.data_record import DataRecord, WallClock
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.computer import ChannelsHealthy, Upset
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.cab import TEST_RUNNING, TestResult
from railbed.nodes.messages.common import (
    AM,
    CBTC,
    CM,
    EUM,
    INTERLOCKING,
    INTERMITTENT,
    RM,
    Level,
    Message,
    Mode,
)
from railbed.nodes.messages.vobc_ats import VOBC_ATS
from railbed.nodes.messages.vobc_ci import VOBC_CI
from railbed.nodes.messages.vobc_zc import VOBC_ZC
from railbed.nodes.messages.wires import AtoRequests, VehicleInputs
from railbed.nodes.onboard.alarms import AlarmList, present_alarms
from railbed.nodes.onboard.ats_dialogue import AtsDialogue
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.daily_test import DailyTest
from railbed.nodes.onboard.departure import Departure
from railbed.nodes.onboard.door_control import DoorControl
from railbed.nodes.onboard.intermittent import Intermittent
from railbed.nodes.onboard.modes import Conditions, next_mode
from railbed.nodes.onboard.outputs import Outputs
from railbed.nodes.onboard.station_call import NO_CALL, StationCall
from railbed.nodes.onboard.supervision import Supervision
from railbed.nodes.onboard.train_interface import TrainInterface
from railbed.nodes.onboard.turnback import Turnback
from railbed.nodes.onboard.zones import Zones
from railbed.nodes.track.data import DOWN, UP, Platform, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.train.localisation import Localisation

# CZJS/T 0028 table A.1.
_ZERO_SPEED_MPS, _ZERO_SPEED_S = 1 / 3.6, 2.0
# A train goes up a level only with this much in hand under the new curve.
_UPGRADE_SPARE_MPS = 1.2
# The driver is told of the end of the CBTC area from this far before it.
_TRANSFER_AREA_M = 300.0
# A train that is held at a stand has moved unbidden once it has moved this far.
_UNBIDDEN_M = 0.3
# These leave the ATP unfit to drive under, where the others only stop the train for now.
_FAILURES = ("odometry", "train_line_fault", "rollback")
_UNPROVED = (TEST_RUNNING, TestResult.FAILED)


class Atp(Node[OnboardConfig]):
    config_type = OnboardConfig

    def start(self) -> None:
        config, zones = self.config, range(1, self.config.track.zones + 1)
        self.track = track = Track.of(config.track)
        self.clock = WallClock()
        self.record = DataRecord(self, self.clock)
        self.vehicle = self.wire("vehicle", VehicleInputs)
        self.ato = self.wire("ato", AtoRequests)
        self.interface = TrainInterface()
        self.here = here = Localisation(track, config.stock.length_m, self.emit)
        self.zones = Zones(
            {zone: self.safe(names.zone_controller(zone), VOBC_ZC) for zone in zones}, track, here
        )
        self.doors = DoorControl(
            {area: self.safe(names.interlocking(area), VOBC_CI) for area in zones}, config.stock.cars
        )
        self.ats = AtsDialogue(self.safe("ats", VOBC_ATS), self)
        self.intermittent = Intermittent(track, here, config.onboard.itc_validity_s)
        self.supervision = Supervision(config, track, here)
        self.call = StationCall(config.stock.door_travel_s)
        self.turnback = Turnback(config.change_ends_s, self.emit)
        self.departure = Departure(self)
        self.daily_test = DailyTest(self.emit)
        self.alarms = AlarmList(self.emit)
        self.outputs = Outputs(self)

        self.mode, self.level = RM, INTERLOCKING
        self.preselect = config.onboard.preselect
        self.authority: Authority | None = None
        # None while the emergency brake is off.
        self.brake_cause: str | None = "power_up"
        self.zero_speed = self.healthy = self.entry_checks_passed = False
        self.rm_offered = self.am_offered = self.transfer_area = False
        # While the train stands: the stop whose segment its front is on, and whether it is on the mark.
        self.stop: Stop | None = None
        self.on_mark = False
        self.platform: Platform | None = None
        self.channels_healthy: list[bool] = []
        self._slow_since_s = self._arrived_s = math.inf
        self._held_at_m: float | None = None
        self._has_stood = self._ever_located = self._traction_cut_proved = False

    def emit(self, event: str, /, **fields: Any) -> None:
        self.record.add(event, fields)
        super().emit(event, **fields)

    def obey(self, order: Order) -> None:
        if isinstance(order, ChannelsHealthy):
            self.channels_healthy = order.healthy
        elif isinstance(order, Upset):
            # A flipped bit in the odometer's memory.
            self.here.odometer.distance_m += 64.0
        else:
            super().obey(order)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, VehicleInputs):
            self.interface.take(message)
            self.here.take(message, self.now_s)
            self.intermittent.take(message.variable, self.now_s)
            self.preselect = PRESELECTIONS[message.entries.preselection - 1]
        elif dialogue := self.zones.by_port.get(port):
            dialogue.receive(message)
        elif port is self.ats.port:
            self.ats.receive(message)
        else:
            self.doors.receive(port, message)

    def cycle(self) -> None:
        self._measure()
        self._choose_authority()
        self._work_station()
        self.departure.update()
        cause = self.danger()
        self._work_brake(cause)
        self.healthy = (
            self.vehicle.up
            and cause not in _FAILURES
            and not self.interface.unsafe
            and not self.here.odometer.failed
        )
        self._raise_alarms()
        self.outputs.send()
        self.ats.send()
        self.record.save()
        self.interface.end_cycle()

    @property
    def ato_drives(self) -> bool:
        return self.mode == AM

    @property
    def ato_able(self) -> bool:
        return self.ato.value is not None and self.ato.value.able

    @property
    def brake_is_routine(self) -> bool:
        """Whether the emergency brake was last applied as a part of normal working, which is no alarm."""
        return False

    def danger(self) -> str | None:
        """Why the emergency brake must be on now, if it must."""
        lines, here, mode = self.interface.lines, self.here, self.mode
        if not self.vehicle.up:
            return "vehicle_link"
        if self.interface.unsafe:
            return "train_line_fault"
        if mode == EUM:
            return "bypassed"
        if not lines.complete:
            return "integrity_lost"
        if here.odometer.failed:
            return "odometry"
        if self.supervision.rolled_back():
            return "rollback"
        if self.daily_test.brake:
            return "daily_test"
        moving = here.odometer.safe_speed_mps != 0.0
        if mode != RM and (cause := self._authority_danger(moving)):
            return cause
        if self.brake_cause == "end_of_authority" and self.supervision.out_of_room:
            return self.brake_cause
        if cause := self.supervision.overspeed(self.now_s, driven_by_hand=not self.ato_drives):
            return cause
        if self._moved_unbidden():
            return "unexpected_movement"
        if not moving:
            return None
        if not lines.doors_secure and self.config.onboard.door_reaction == "brake":
            return "doors_open"
        return self.supervision.platform_cause

    def _authority_danger(self, moving: bool) -> str | None:
        authority, here = self.authority, self.here
        if not here.located:
            return "not_located"
        if self.level == CBTC:
            if self.zones.controlling.timed_out(self.now_s):
                return "handover_failed" if self.zones.handover_failed else "radio_timeout"
            if self.zones.controlling.brake_ordered:
                return "zc_order"
        if not authority:
            tripped = self.level == INTERMITTENT and self.intermittent.tripped
            return None if not moving else "signal_at_stop" if tripped else "no_authority"
        return "end_of_authority" if moving and here.max_front_m > authority.obstacle_m else None

    def _moved_unbidden(self) -> bool:
        """While the doors are enabled, or no cab is active, or the ends are being changed (7.16.1)."""
        lines, distance_m = self.interface.lines, self.here.odometer.distance_m
        no_cab = not (lines.cab_a_active or lines.cab_b_active)
        ajar = not (lines.doors_closed or lines.doors_bypassed)
        if no_cab or self.turnback.changing_ends or self.call.phase != NO_CALL or ajar:
            if self.zero_speed and self._held_at_m is None:
                self._held_at_m = distance_m
        elif self.zero_speed or self.departure.may_move:
            self._held_at_m = None
        moved = self._held_at_m is not None and abs(distance_m - self._held_at_m) > _UNBIDDEN_M
        if moved and self.zero_speed:
            self._held_at_m, moved = distance_m, False
        return moved or (no_cab and self.here.speed_mps != 0.0)

    def _measure(self) -> None:
        here, lines, now_s = self.here, self.interface.lines, self.now_s
        direction = (
            here.direction if lines.cab_a_active == lines.cab_b_active else UP if lines.cab_a_active else DOWN
        )
        if direction != here.direction:
            self.supervision.forget_rollback()
        if self.vehicle.up:
            here.update(direction, now_s)
        else:
            here.lose("vehicle_link")
        speed_mps = here.odometer.safe_speed_mps
        if speed_mps > _ZERO_SPEED_MPS or not self.vehicle.up:
            self._slow_since_s, self._has_stood = math.inf, False
        elif now_s < self._slow_since_s:
            self._slow_since_s = self._arrived_s = now_s
        elif speed_mps and self._has_stood:
            # A train that draws up at a crawl arrives when it stands again.
            self._arrived_s = now_s
        # Stricter than the table, which would count a train that creeps at 1 km/h as standing.
        self.zero_speed = speed_mps == 0.0 and now_s - self._slow_since_s >= _ZERO_SPEED_S
        self._has_stood |= self.zero_speed
        self.stop = self.platform = None
        self.on_mark = False
        if self.zero_speed and here.located:
            self._find_stop()

    def _find_stop(self) -> None:
        here, track = self.here, self.track
        segment = here.segment_at(here.front_m).id
        if stop := track.stop_on.get((segment, here.direction)):
            self.stop, self.on_mark = stop, abs(here.front_m - stop.mark_m * stop.direction) <= DOOR_WINDOW_M
        # A short train that has changed ends at a platform has its tail on the mark that it came to.
        if (
            not self.on_mark
            and self.call.phase != NO_CALL
            and (behind := track.stop_on.get((segment, -here.direction)))
        ):
            self.on_mark = (
                abs(here.front_m - self.config.stock.length_m - behind.mark_m * here.direction)
                <= DOOR_WINDOW_M
            )
        if self.on_mark:
            self.platform = track.platform_on.get(segment)

    def _choose_authority(self) -> None:
        here, now_s, lines, interface = self.here, self.now_s, self.interface.lines, self.interface
        self.intermittent.update(now_s)
        by_radio = self.zones.authority(now_s)
        level = self.level
        better = (
            by_radio
            if level != CBTC and self.preselect.startswith("CBTC") and self._usable(by_radio)
            else None
        )
        if (
            level == INTERLOCKING
            and not better
            and self.preselect != "IL-RM"
            and self._usable(self.intermittent.authority)
        ):
            better = self.intermittent.authority
        if better and self.mode != EUM:
            level = CBTC if better.message else INTERMITTENT
        authority = (
            by_radio if level == CBTC else self.intermittent.authority if level == INTERMITTENT else None
        )
        if authority and authority is not self.authority and not here.follow(authority.path):
            authority = None

        self.transfer_area = bool(
            authority and authority.to_depot and authority.obstacle_m - here.front_m < _TRANSFER_AREA_M
        )
        self.rm_offered = (self.transfer_area or self.zero_speed) and self._offers_rm(level, authority)
        ato_fit = self.ato_able and self.preselect.endswith("AM") and "master_handle" not in interface.faults
        self.am_offered = (
            self.mode == CM
            and ato_fit
            and authority is not None
            and not self.brake_cause
            and lines.direction_forward
        )
        conditions = Conditions(
            bypassed=self.vehicle.up and not lines.atp_not_bypassed and not interface.unsafe,
            not_bypassed=lines.atp_not_bypassed,
            rm_confirmed=self.rm_offered and interface.pressed("confirm_button"),
            authority_usable=authority is not None,
            ato_started=self.am_offered and lines.forward_and_neutral and interface.pressed("start_button"),
            ato_ended=not ato_fit or not (lines.forward_and_neutral or self.turnback.key),
        )
        mode = next_mode(self.mode, conditions)
        if mode in (RM, EUM):
            level, authority = INTERLOCKING, None
        if self.authority and not authority:
            here.forget_ahead()
        self.authority = authority
        if mode is not self.mode or level is not self.level:
            self._change(mode, level)

    def _offers_rm(self, level: Level, authority: Authority | None) -> bool:
        slow = self.here.odometer.safe_speed_mps < self.config.onboard.rm_kmh / 3.6 - _UPGRADE_SPARE_MPS
        demoted = self.preselect == "IL-RM" or (level == CBTC and not self.preselect.startswith("CBTC"))
        stranded = not authority and not self.turnback.changing_ends
        return self.mode in (AM, CM) and (
            (self.transfer_area and slow) or (self.zero_speed and (stranded or demoted))
        )

    def _usable(self, authority: Authority | None) -> bool:
        if not authority or authority.to_depot or not self.entry_checks_passed:
            return False
        # In a depot with no CBTC the mode is kept as far as the transfer track (7.10.4).
        here = self.here
        if not here.located or not self.track.zone_of[here.segment_at(here.front_m - here.uncertainty_m).id]:
            return False
        speed_mps = self.here.odometer.safe_speed_mps
        curve = self.supervision.curve_for(authority, authority.obstacle_m)
        return self.zero_speed or (speed_mps > 0 and speed_mps < curve.trigger_mps - _UPGRADE_SPARE_MPS)

    def _change(self, mode: Mode, level: Level) -> None:
        was_automatic, moving = self.mode == AM, self.here.odometer.safe_speed_mps != 0.0
        if level != self.level:
            self.emit("level", **{"from": self.level.name, "to": level.name})
        if mode != self.mode:
            self.emit("mode", **{"from": self.mode.name, "to": mode.name})
        self.mode, self.level = mode, level
        if mode in (RM, EUM):
            self.intermittent.authority, self.intermittent.tripped = None, False
            self.turnback.abandon()
            self.supervision.forget_rollback()
        elif level == INTERMITTENT:
            self.intermittent.tripped = False
        if was_automatic and moving and not self.ato_able:
            # No one is driving (7.17.3 d).
            self._brake("ato_failure")

    def _work_station(self) -> None:
        interface, platform, call = self.interface, self.platform, self.call
        lines, stop = interface.lines, self.stop
        if not self._ever_located and self.here.located and (self.zero_speed or self.here.speed_mps):
            # A train that starts up at a platform has been there a while.
            self._ever_located = True
            if platform and lines.doors_closed:
                call.served = platform.id
        if platform and platform.id not in (call.served, self.ats.skipped_platform) and self.mode != EUM:
            call.begin(platform, self._arrived_s)
        if call.phase != NO_CALL:
            held = platform is not None and self.ats.holds(platform.id)
            call.update(self.now_s, lines, standing=platform is not None, dwell_s=self.ats.dwell_s, held=held)
        if platform or self.doors.left_enabled or self.doors.right_enabled:
            side = "left" if platform and platform.on_left else "right"
            ato = self.ato.value if self.mode == AM else None
            self.doors.update(
                platform if lines.brake_applied and self.mode != EUM else None,
                open_asked=interface.held(f"open_{side}_button") or bool(ato and ato.open_doors),
                close_asked=interface.held(f"close_{side}_button") or bool(ato and ato.close_doors),
                doors_closed=lines.doors_closed or lines.doors_bypassed,
            )
        if self.mode in (AM, CM):
            reached = (
                stop if stop and self.here.front_m >= stop.mark_m * stop.direction - DOOR_WINDOW_M else None
            )
            message = self.authority.message if self.authority else None
            unattended = (
                self.mode == AM and message is not None and self.config.onboard.turnback == "unattended"
            )
            changed = self.turnback.update(
                self.now_s,
                self.here.direction,
                reached,
                offer_unattended=unattended and not self.ats.to_depot,
                pressed=interface.pressed("turnback_button"),
                cab_manned=lines.direction_forward,
                wayside=message is not None and message.turnback_button,
            )
            if changed:
                self.departure.after_changing_ends()
                if self.level == INTERMITTENT:
                    self.intermittent.after_changing_ends(self.now_s)
        if inputs := self.vehicle.value:
            self.daily_test.update(
                self.now_s,
                inputs.entries.daily_tests,
                standing=self.zero_speed,
                brake_feedback=lines.emergency_brake_applied,
                radio_up=self.ats.port.up,
            )

    def _work_brake(self, cause: str | None) -> None:
        lines = self.interface.lines
        if cause:
            self._brake(cause)
        # Every emergency brake, that at power-up included, is a test of the traction cut.
        if lines.traction_cut or (self.brake_cause and self.zero_speed):
            self._traction_cut_proved = lines.traction_cut
        if self.brake_cause and self.zero_speed:
            self.interface.forget_slow_relays()
            # Only at a stand, and once the cause has gone (7.2.5 and 7.2.6).
            if not cause and (self.authority or self.mode == RM):
                if self.brake_cause != "power_up":
                    self.emit("brake_released", cause=self.brake_cause)
                self.brake_cause = None
                self.supervision.allow_further_rollback()
        # 7.10.3. That the radio works is shown by the authority itself.
        self.entry_checks_passed = (
            not self.brake_cause
            and not lines.emergency_brake_applied
            and not self.interface.faults
            and self._traction_cut_proved
            and (lines.doors_closed or lines.doors_bypassed or not lines.doors_locked)
            and lines.complete
            and self.daily_test.result not in _UNPROVED
        )

    def _brake(self, cause: str) -> None:
        if not self.brake_cause:
            self.brake_cause = cause
            # Cutting the ATP out drops its output, and the vehicle takes no notice.
            if cause != "bypassed":
                self.emit("emergency_brake", cause=cause, speed_kmh=round(self.here.speed_mps * 3.6, 1))

    def _raise_alarms(self) -> None:
        present = present_alarms(self) if self.mode != EUM else []
        self.alarms.update(present, self.now_s, self.interface.faults)

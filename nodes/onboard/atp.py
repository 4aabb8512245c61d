"""The onboard ATP: keeps its train within its limits and its authority, and holds the train's radio links."""

import math

from railbed.nodes.braking import SAMPLE_AGE_S, BrakingModel
from railbed.nodes.config import DOOR_WINDOW_M, ROLLBACK_LIMIT_M, OnboardConfig
from railbed.nodes.messages.common import Message, Mode, Standing
from railbed.nodes.messages.vobc_ats import VOBC_ATS, AtsCommand, Turnback
from railbed.nodes.messages.vobc_ci import VOBC_CI
from railbed.nodes.messages.vobc_zc import VOBC_ZC
from railbed.nodes.messages.wires import AtoRequests, AtpOutputs, Guidance, PathRestriction, VehicleInputs
from railbed.nodes.node import Node
from railbed.nodes.onboard.authority import Authority, ZoneDialogue
from railbed.nodes.onboard.door_control import DoorControl
from railbed.nodes.onboard.localisation import Localisation
from railbed.nodes.onboard.reports import AtpState, position_report, train_status
from railbed.nodes.ports.port import Port
from railbed.nodes.track import Track, enters_m, leaves_m
from railbed.nodes.track_data import DOWN, UP, Stop

# CZJS/T 0028 table A.1.
_ZERO_SPEED_MPS, _ZERO_SPEED_S = 1 / 3.6, 2.0
_ROLLBACK_SPEED_MPS = 5 / 3.6


class Atp(Node[OnboardConfig]):
    config_type = OnboardConfig

    def start(self) -> None:
        config = self.config
        self.track = Track.of(config.track)
        self.models = {
            d: BrakingModel(config.stock, self.track.profiles[d], self.cycle_s) for d in (UP, DOWN)
        }
        self.vehicle = self.wire("vehicle", VehicleInputs)
        self.ato = self.wire("ato", AtoRequests)
        self.zone_controller = self.safe(config.zone_controller, VOBC_ZC)
        self.interlocking = self.safe(config.interlocking, VOBC_CI)
        self.ats = self.safe(config.ats, VOBC_ATS)
        self.localisation = Localisation(self.track, config.stock.length_m)
        self.zone = ZoneDialogue(self.zone_controller, self.track, self.localisation)
        self.doors = DoorControl(self.interlocking, config.stock.cars)
        self.mode = Mode.RM
        # None while the emergency brake is off.
        self.brake_cause: str | None = "power_up"
        self._command: AtsCommand | None = None
        self._trigger_mps = 0.0
        self._slow_since_s = math.inf
        self._zero_speed = False
        self._furthest_m = -math.inf
        # The cab that the virtual key is turned in (0 for neither), and when it moves to the other.
        self._key = 0
        self._key_moves_s: float | None = None

    def receive(self, port: Port, message: Message) -> None:
        if port is self.zone_controller:
            self.zone.receive(message)
        elif port is self.interlocking:
            self.doors.receive(message)
        elif isinstance(message, AtsCommand):
            self._command = message

    def cycle(self) -> None:
        inputs = self.vehicle.value
        if inputs:
            self._measure(inputs)
        if not inputs or not self.localisation.located:
            self._brake("not_located" if inputs else "vehicle_link")
            self._fall_silent()
            return
        stop = self._stop_at_front()
        self._change_ends(stop)
        on_mark = stop is not None and abs(self._past_mark_m(stop)) <= DOOR_WINDOW_M
        platform = stop if on_mark and stop and stop.is_platform and inputs.brake_applied else None
        self.doors.update(platform, bool(self.ato.value and self.ato.value.open_doors), inputs.doors_locked)

        authority = self.zone.authority
        end_m, in_open_platform = self._end_of_authority(authority)
        if cause := self.danger(inputs, authority, end_m, in_open_platform):
            self._brake(cause)
        elif self.brake_cause and self._zero_speed and authority:
            self._release_brake()
        may_move = bool(
            authority
            and not self.brake_cause
            and inputs.doors_locked
            and not (self.doors.enabled or in_open_platform or self._key_moves_s is not None)
        )
        self._drive_vehicle(may_move)
        self._guide_ato(authority, end_m, may_move, on_mark)
        self._report(inputs, authority, on_mark)

    def danger(
        self, inputs: VehicleInputs, authority: Authority | None, end_m: float, in_open_platform: bool
    ) -> str | None:
        """Why the emergency brake must be on now, if it must."""
        here = self.localisation
        moving = here.speed_mps != 0.0
        self._trigger_mps = 0.0
        if not inputs.complete:
            return "integrity_lost"
        if self.zone.timed_out(self.now_s):
            return "radio_timeout"
        if self.zone.brake_ordered:
            return "zc_order"
        if not (self.ato.value and self.ato.value.able):
            return "ato_failure"
        if not authority:
            return "no_authority" if moving else None
        self._trigger_mps, by_authority = self.models[here.direction].trigger_mps(
            here.min_rear_m, here.max_front_m, abs(here.speed_mps), end_m, authority.restrictions
        )
        if not moving:
            return None
        # The model allows for a sample of the usual age. Since an older one, the train may have sped up.
        overdue_s = max(0.0, self.now_s - self.vehicle.heard_s - SAMPLE_AGE_S)
        if here.speed_mps + overdue_s * self.config.stock.traction_mps2(here.speed_mps) > self._trigger_mps:
            return "end_of_authority" if by_authority else "overspeed"
        if here.speed_mps < 0 and (
            self._furthest_m - here.front_m > ROLLBACK_LIMIT_M or -here.speed_mps >= _ROLLBACK_SPEED_MPS
        ):
            return "rollback"
        if not inputs.doors_locked:
            return "doors_open"
        return "platform_doors_open" if in_open_platform else None

    def _measure(self, inputs: VehicleInputs) -> None:
        here, direction = self.localisation, self.localisation.direction
        here.update(inputs, self.now_s - self.vehicle.heard_s)
        if here.direction != direction:
            self.zone.authority, self._furthest_m = None, -math.inf
        if here.located:
            self._furthest_m = max(self._furthest_m, here.front_m)
        if abs(here.speed_mps) > _ZERO_SPEED_MPS:
            self._slow_since_s = math.inf
        else:
            self._slow_since_s = min(self._slow_since_s, self.now_s)
        # Stricter than the table, which would count a train that creeps at 1 km/h as standing.
        self._zero_speed = here.speed_mps == 0.0 and self.now_s - self._slow_since_s >= _ZERO_SPEED_S

    def _stop_at_front(self) -> Stop | None:
        """The stop in whose segment the train's front is standing."""
        here = self.localisation
        stop = self.track.stop_on.get(here.segment_at(here.front_m).id) if self._zero_speed else None
        return stop if stop and stop.direction == here.direction else None

    def _past_mark_m(self, stop: Stop) -> float:
        return self.localisation.front_m - stop.mark_m * stop.direction

    def _change_ends(self, stop: Stop | None) -> None:
        """Unattended turnback (CZJS/T 0028 7.19.5): the virtual key moves to the other cab."""
        direction, command = self.localisation.direction, self._command
        if self._key_moves_s is None:
            self._key = direction
            ordered = (
                stop and command and (command.next_stop, command.turnback) == (stop.id, Turnback.UNATTENDED)
            )
            if stop and ordered and not stop.is_platform and self._past_mark_m(stop) >= -DOOR_WINDOW_M:
                self._key_moves_s = self.now_s + self.config.change_ends_s
        elif self._key_moves_s == math.inf:
            if direction == self._key:
                self._key_moves_s = None
                self.emit("changed_ends", direction="up" if direction == UP else "down")
        elif self.now_s >= self._key_moves_s:
            self._key, self._key_moves_s = -direction, math.inf

    def _end_of_authority(self, authority: Authority | None) -> tuple[float, bool]:
        """Short of any platform whose doors are not locked; and whether the train is already in one."""
        here = self.localisation
        if not authority:
            return here.front_m, False
        end_m, inside = authority.end_m, False
        for platform in authority.platforms_not_locked:
            if here.max_front_m < enters_m(platform, here.direction):
                end_m = min(end_m, enters_m(platform, here.direction))
            elif here.min_rear_m < leaves_m(platform, here.direction):
                inside = True
        return end_m, inside

    def _brake(self, cause: str) -> None:
        if not self.brake_cause:
            self.brake_cause = cause
            self.emit("emergency_brake", cause=cause, speed_kmh=round(self.localisation.speed_mps * 3.6, 1))

    def _release_brake(self) -> None:
        """Only at a stand, and once the cause has gone (CZJS/T 0028 7.2.5 and 7.2.6)."""
        if self.mode == Mode.AM:
            self.emit("brake_released", cause=self.brake_cause)
        else:
            self.emit("mode", **{"from": self.mode.name, "to": Mode.AM.name})
        self.mode, self.brake_cause, self._furthest_m = Mode.AM, None, self.localisation.front_m

    def _fall_silent(self) -> None:
        """Without a position there is nothing to report, but the sessions are kept up."""
        self._drive_vehicle(may_move=False)
        self.ato.drive(Guidance(UP, 0.0, 0.0, 0.0, 0.0, (), 0, 0, 0, False, False, False, False))
        self.zone.send(None)
        self.doors.update(None, False, True)
        if self.ats.due():
            self.ats.send()

    def _drive_vehicle(self, may_move: bool) -> None:
        outputs = AtpOutputs(
            no_emergency_brake=not self.brake_cause,
            traction_allowed=may_move,
            left_doors_enabled=self.doors.left_enabled,
            right_doors_enabled=self.doors.right_enabled,
            am_mode=self.mode == Mode.AM,
            key_cab_a=self._key == UP,
            key_cab_b=self._key == DOWN,
        )
        self.vehicle.drive(outputs)

    def _guide_ato(self, authority: Authority | None, end_m: float, may_move: bool, on_mark: bool) -> None:
        here, command = self.localisation, self._command
        restrictions = authority.restrictions if authority else ()
        guidance = Guidance(
            direction=here.direction,
            front_m=here.front_m,
            uncertainty_m=here.uncertainty_m,
            speed_mps=here.speed_mps,
            end_of_authority_m=end_m,
            restrictions=tuple([PathRestriction(*restriction) for restriction in restrictions]),
            next_stop=command.next_stop if command else 0,
            held_at=command.held_platform if command and command.hold else 0,
            dwell_s=(command.dwell_s or 0) if command else 0,
            am_mode=self.mode == Mode.AM,
            may_move=may_move,
            on_mark=on_mark,
            doors_enabled=self.doors.enabled,
        )
        self.ato.drive(guidance)

    def _report(self, inputs: VehicleInputs, authority: Authority | None, on_mark: bool) -> None:
        here, stock = self.localisation, self.config.stock
        standing = Standing.ON_MARK if on_mark else Standing.OFF_MARK if self._zero_speed else Standing.MOVING
        state = AtpState(
            here, here.envelope(), inputs, authority, self.mode, standing, self.brake_cause,
            self._key_moves_s is not None, self._trigger_mps,
        )  # fmt: skip
        self.zone.send(position_report(state, stock, self.zone_controller.peer_id))
        if self.ats.due():
            self.ats.send(train_status(state, stock))

"""A train as a physical thing, with its TCMS. It obeys its wires and its network, and protects nothing."""

import math

from railbed.nodes.config import VehicleConfig
from railbed.nodes.messages import tcms
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.tcms import OFF, ON, AtoControl, AtoState, TcmsState
from railbed.nodes.messages.wires import (
    AtpOutputs,
    DoorLines,
    Rails,
    SectionUnderWheels,
    VehicleInputs,
    Wheels,
)
from railbed.nodes.node import Node
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.doors import Doors
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.sensors import Sensors
from railbed.nodes.ports.port import Port
from railbed.nodes.track import Track
from railbed.nodes.track_data import DOWN, UP
from railbed.nodes.truth import VehicleTruth

STEP_S = 0.064
# Sensors, feedback and ground truth go out every 192 ms.
_STEPS_PER_SAMPLE = 3
# Of the full service brake. It holds a train on any gradient that a topology may have.
_HOLDING_SHARE = 0.7
# So that the doors move together with the platform's, whose command goes by radio (T/CAMET 04011.3 A.6).
_DOOR_DELAY_S = 0.4
_DEAD_ATP = AtpOutputs()
_DEAD_DOOR_LINES = DoorLines()
_SILENT_ATO = AtoControl(0, OFF, tcms.NO_COMMAND, 0, 0, OFF, tcms.INACTIVE, tcms.INACTIVE)


class Vehicle(Node[VehicleConfig]):
    config_type = VehicleConfig

    def start(self) -> None:
        config, track = self.config, Track.of(self.config.track)
        self.body = Body(track, config.stock.length_m, config.segment, config.head_m, config.direction)
        self.dynamics = Dynamics(config.stock, self.random)
        self.sensors = Sensors(self.body, self.random)
        # As seen when facing up.
        self.left_doors = Doors(config.stock.door_travel_s, _DOOR_DELAY_S)
        self.right_doors = Doors(config.stock.door_travel_s, _DOOR_DELAY_S)
        self.heading = config.direction
        self.atp = self.wire("atp", AtpOutputs)
        self.door_lines = self.wire("ato", DoorLines)
        self.rails = self.wire("trackside", Rails)
        self.network = self.trdp("trdp", AtoControl, AtoState)
        self._profile = track.profiles[UP]
        self._holding = self._emergency = True
        self._control = _SILENT_ATO
        self._inputs: VehicleInputs | None = None
        self._wheels_on: tuple[int, ...] = ()
        self._heartbeat = self._steps = 0
        self._first_s = math.nan

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, Rails):
            self.body.feel_points(message.points)
        elif isinstance(message, AtpOutputs) and not message.no_emergency_brake and not self._emergency:
            # The safety loop is a relay: it drops, and says so, without waiting for a cycle.
            self._emergency = True
            self.dynamics.emergency_brake.ask(1.0, self.now_s)
            self._tell_atp()

    def cycle(self) -> None:
        if not self._steps:
            self._first_s = self.now_s - STEP_S
        # Physics keeps its own grid of steps, so a late cycle changes when they are computed, not what.
        sampled = False
        while (from_s := self._first_s + self._steps * STEP_S) + STEP_S <= self.now_s + 1e-6:
            self._step(from_s, from_s + STEP_S)
            if self._steps % _STEPS_PER_SAMPLE == 0:
                self._show_truth(from_s + STEP_S)
                sampled = True
            self._steps += 1
        self._obey()
        if sampled:
            self._tell_atp()
            self._tell_ato()

    def _step(self, from_s: float, to_s: float) -> None:
        body, dynamics = self.body, self.dynamics
        if self._emergency or not (self.atp.value or _DEAD_ATP).traction_allowed:
            dynamics.traction.drop(STEP_S / self.config.stock.traction_cut_s)
        slope = self._profile.mean_slope(body.low_m, body.high_m)
        if self._holding and dynamics.can_start(self.heading, slope):
            self._holding = False
        distance_m = dynamics.step(from_s, to_s, self.heading, slope)
        if distance_m and not body.move(distance_m):
            dynamics.velocity_mps = dynamics.accel_mps2 = 0.0
        self.left_doors.step(from_s, to_s)
        self.right_doors.step(from_s, to_s)
        if body.segment_ids is not self._wheels_on:
            self._wheels_on = body.segment_ids
            sections = dict.fromkeys(segment.section for segment in body.segments)
            self.rails.drive(Wheels(tuple(map(SectionUnderWheels, sections))))

    def _obey(self) -> None:
        dynamics, now_s = self.dynamics, self.now_s
        lines = self.atp.value or _DEAD_ATP
        standing = dynamics.velocity_mps == 0.0
        if standing and lines.key_cab_a != lines.key_cab_b:
            self.heading = UP if lines.key_cab_a else DOWN
        # Once open, the safety loop closes again only at rest (T/CAMET 04011.3 5.3.1.1).
        self._emergency = not lines.no_emergency_brake or (self._emergency and not standing)
        dynamics.emergency_brake.ask(1.0 if self._emergency else 0.0, now_s)

        control = self._control = self.network.latest(AtoControl) or _SILENT_ATO
        # The ATO drives only while both the network and the relay say that it may (HSR F.3 c).
        obeyed = lines.am_mode and control.ato_valid == ON
        traction = brake = 0.0
        if obeyed and control.command == tcms.TRACTION and control.traction <= tcms.FULL_EFFORT:
            if lines.traction_allowed and not self._emergency:
                traction = control.traction / tcms.FULL_EFFORT
        elif obeyed and control.command == tcms.BRAKE and control.brake <= tcms.FULL_EFFORT:
            brake = control.brake / tcms.FULL_EFFORT
        if standing and not traction and (not obeyed or self._emergency or control.holding_brake == ON):
            self._holding = True
        dynamics.traction.ask(traction, now_s)
        dynamics.service_brake.ask(max(brake, _HOLDING_SHARE) if self._holding else brake, now_s)

        if lines.am_mode:
            self._work_doors(lines, self.door_lines.value or _DEAD_DOOR_LINES)

    def _work_doors(self, lines: AtpOutputs, commands: DoorLines) -> None:
        left, right = self.left_doors, self.right_doors
        if self.heading == DOWN:
            left, right = right, left
        if commands.close:
            left.command(False, self.now_s)
            right.command(False, self.now_s)
        if commands.open_left and lines.left_doors_enabled:
            left.command(True, self.now_s)
        if commands.open_right and lines.right_doors_enabled:
            right.command(True, self.now_s)

    def _doors_locked(self) -> bool:
        return not (self.left_doors.opening or self.right_doors.opening)

    def _tell_atp(self) -> None:
        sensors, dynamics = self.sensors, self.dynamics
        sensors.read_balises(self.heading)
        inputs = VehicleInputs(
            odometer_m=sensors.odometer_m(),
            speed_mps=sensors.speed_mps(dynamics.velocity_mps),
            balise=sensors.balise,
            balise_odometer_m=sensors.balise_odometer_m,
            balise_by_cab_a=sensors.balise_by_cab_a,
            cab_a_active=self.heading == UP,
            cab_b_active=self.heading == DOWN,
            complete=True,
            doors_locked=self._doors_locked(),
            brake_applied=dynamics.service_brake.share > 0 or dynamics.emergency_brake.share > 0,
            emergency_brake_applied=self._emergency,
        )
        self.atp.drive(inputs)
        # Nothing comes back on the door lines. The empty frame shows the ATO that they are connected.
        self.door_lines.drive(_DEAD_DOOR_LINES)

    def _tell_ato(self) -> None:
        control, commands = self._control, self.door_lines.value or _DEAD_DOOR_LINES
        self._heartbeat = tcms.next_heartbeat(self._heartbeat)
        refusals = tcms.REFUSAL_EMERGENCY_BRAKE * self._emergency | tcms.REFUSAL_ATO_SILENT * (
            not self.network.up
        )
        state = TcmsState(
            heartbeat=self._heartbeat,
            start_button=tcms.INACTIVE,
            ato_valid=ON if control.ato_valid == ON and (self.atp.value or _DEAD_ATP).am_mode else OFF,
            command=control.command,
            traction=control.traction,
            brake=control.brake,
            holding_brake=control.holding_brake,
            open_left=tcms.ACTIVE * commands.open_left,
            open_right=tcms.ACTIVE * commands.open_right,
            constant_speed=OFF,
            doors_locked=ON if self._doors_locked() else OFF,
            spin=0,
            slide=0,
            # The table's codes are for high-speed sets only.
            formation=0,
            mass_tenths_t=min(0xFFFF, round(self.config.stock.mass_t * 10)),
            ato_allowed=OFF if refusals else ON,
            main_breaker=ON,
            atp_door_permit=tcms.ACTIVE,
            manual_door_permit=tcms.INACTIVE,
            turnback_button=tcms.INACTIVE,
            refusals=refusals,
        )
        self.network.publish(state)

    def _show_truth(self, t: float) -> None:
        body, dynamics = self.body, self.dynamics
        truth = VehicleTruth(
            t, self.config.train, body.low_m, body.high_m, body.segment_ids, self.heading,
            dynamics.velocity_mps, dynamics.accel_mps2,
            self.left_doors.opening > 0, self.right_doors.opening > 0, self._emergency,
        )  # fmt: skip
        self.host.observe(truth)

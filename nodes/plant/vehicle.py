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

# Three TRDP cycles. Sensors, feedback and ground truth go out this often.
CYCLE_S = 0.192
# Starting and stopping are computed in finer steps, as friction changes its direction there.
_SLOW_MPS, _SLOW_STEPS = 0.5, 3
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
        self._heartbeat = 0
        self._traction_allowed = self._starting = False
        self._computed_s: float | None = None

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, Rails):
            self.body.feel_points(message.points)
        elif not isinstance(message, AtoState):
            was_emergency = self._emergency
            self._obey()
            if self._emergency and not was_emergency:
                # The safety loop is a relay: it says that it has dropped without waiting for a cycle.
                self._catch_up()
                self._tell_atp()

    def cycle(self) -> None:
        self._catch_up()
        self._obey()
        self._tell_atp()
        self._tell_ato()

    def _catch_up(self) -> None:
        """Compute the motion up to now. A late cycle takes more steps, not a longer one."""
        from_s = self.now_s - CYCLE_S if self._computed_s is None else self._computed_s
        self._computed_s = self.now_s
        samples = math.ceil((self.now_s - from_s) / (1.5 * CYCLE_S))
        for left in range(samples, 0, -1):
            to_s = from_s + (self.now_s - from_s) / left
            dynamics = self.dynamics
            resting = self._holding and not dynamics.velocity_mps and not dynamics.traction.share
            steps = _SLOW_STEPS if abs(dynamics.velocity_mps) < _SLOW_MPS and not resting else 1
            for steps_left in range(steps, 0, -1):
                step_end_s = from_s + (to_s - from_s) / steps_left
                self._step(from_s, step_end_s)
                from_s = step_end_s
            self._show_truth(to_s)

    def _step(self, from_s: float, to_s: float) -> None:
        body, dynamics = self.body, self.dynamics
        # Taken half way along the step, so that a change of gradient is not felt late.
        midway_m = dynamics.velocity_mps * (to_s - from_s) / 2
        slope = self._profile.mean_slope(body.low_m + midway_m, body.high_m + midway_m)
        distance_m = dynamics.step(from_s, to_s, self.heading, slope)
        if self._holding and self._starting and dynamics.can_start(self.heading, slope):
            self._holding = False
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
        allowed = lines.traction_allowed and not self._emergency
        if self._traction_allowed and not allowed:
            dynamics.traction.cut(now_s, self.config.stock.traction_cut_s)
        self._traction_allowed = allowed

        control = self._control = self.network.latest(AtoControl) or _SILENT_ATO
        # The ATO drives only while both the network and the relay say that it may (HSR F.3 c).
        obeyed = lines.am_mode and control.ato_valid == ON
        traction = brake = 0.0
        if obeyed and control.command == tcms.TRACTION and control.traction <= tcms.FULL_EFFORT:
            traction = control.traction / tcms.FULL_EFFORT if allowed else 0.0
        elif obeyed and control.command == tcms.BRAKE and control.brake <= tcms.FULL_EFFORT:
            brake = control.brake / tcms.FULL_EFFORT
        asked_to_hold = obeyed and control.holding_brake == ON and abs(dynamics.velocity_mps) < _SLOW_MPS
        if not traction and (asked_to_hold or (standing and (not obeyed or self._emergency))):
            self._holding = True
        # On a climb the motors go on holding the train until the brake can.
        if not (asked_to_hold and dynamics.service_brake.share < _HOLDING_SHARE / 2):
            dynamics.traction.ask(traction, now_s)
        self._starting = traction > 0
        dynamics.service_brake.ask(max(brake, _HOLDING_SHARE) if self._holding else brake, now_s)

        if lines.am_mode and (commands := self.door_lines.value) and commands != _DEAD_DOOR_LINES:
            self._work_doors(lines, commands)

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

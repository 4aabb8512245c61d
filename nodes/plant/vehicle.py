"""A train as a physical thing, with its TCMS and its driver. It obeys its wires, and protects nothing."""

from railbed.nodes.core.config import DOOR_MODES, PRESELECTIONS, VehicleConfig
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import DoorRelease, Force, RelayLag, ServiceBrakeFailure
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.truth import CabTruth, TelegramTruth, TerminalsTruth, VehicleTruth
from railbed.nodes.messages import tcms as codes
from railbed.nodes.messages.cab import CabEntries
from railbed.nodes.messages.common import CBTC, Message
from railbed.nodes.messages.tcms import AtoControl, AtoState, TmsTime
from railbed.nodes.messages.wires import (
    AtoLines,
    AtpOutputs,
    Rails,
    SectionUnderWheels,
    VehicleInputs,
    Wheels,
)
from railbed.nodes.messages.wires import Body as BodyOnRails
from railbed.nodes.plant import tcms
from railbed.nodes.plant.cab import Cab, Controls
from railbed.nodes.plant.doors import Doors
from railbed.nodes.plant.driver import Driver
from railbed.nodes.plant.motion import HOLDING_SHARE, SLOW_MPS, MovingTrain
from railbed.nodes.plant.sensors import Sensors
from railbed.nodes.plant.terminals import Terminals
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.train_lines import Inputs, Outputs

_WHEELS_INTERVAL_S = 0.5
_CABS = {"a": UP, "b": DOWN}
_DIRECTIONS = {"forward": 1, "zero": 0, "reverse": -1}
# With the ATP cut out, the vehicle bridges its contacts (T/CAMET 04011.3 5.2.13).
_BRIDGED = Outputs(True, True, True, True, True, True)
_BYPASSED = Inputs()


class Vehicle(MovingTrain[VehicleConfig]):
    config_type = VehicleConfig

    def start(self) -> None:
        config, track, onboard = self.config, Track.of(self.config.track), self.config.onboard
        self._put_on_rails(track, config.stock, config.segment, config.head_m, config.direction)
        self.sensors = Sensors(self.body, self.random)
        self.terminals = Terminals(onboard.relay_lag_s)
        # As seen from cab A.
        self.left_doors = Doors(config.stock.door_travel_s, config.stock.door_delay_s)
        self.right_doors = Doors(config.stock.door_travel_s, config.stock.door_delay_s)
        controls = Controls(
            key="a" if config.direction == UP else "b",
            preselect=onboard.preselect,
            door_mode=onboard.door_mode,
            atp_bypass=not config.equipped,
            driver_id=config.driver_id,
        )
        self.cab = Cab(controls)
        self.driver = Driver(config, self.body, self.dynamics, self.cab, self.cycle_s)
        self.rails = self.wire("trackside", Rails)
        self.atp = self.wire("atp", AtpOutputs) if config.equipped else None
        self.ato = self.wire("ato", AtoLines) if config.equipped else None
        self.network = self.train_network(AtoControl, AtoState, TmsTime) if config.equipped else None
        self._emergency = self._cab_active = True
        self._traction_allowed = self._shows_cbtc = False
        self._cab_shown: CabTruth | None = None
        self._telegram_shown = self.sensors.variable
        self._service_brake_failed = self._door_released = False
        self._creep = self._heartbeat = 0
        self._wheels_on: tuple[int, ...] = ()
        self._wheels_due_s = self._shown_ma = 0.0
        self._tms_time_s = 0
        self._sample: VehicleInputs | None = None
        self._last_inputs = Inputs()
        self._interlocked_by: object = None
        self._demanded: tuple[object, tcms.Demand | None] = (None, None)
        self._direction, self._intervention = 0, False
        self._permitted_kmh: float | None = None

    def receive(self, port: Port, message: Message) -> None:
        if type(message) is AtoState:
            return
        if isinstance(message, Rails):
            self.body.feel_points(message.points)
        elif isinstance(message, TmsTime):
            if abs(message.time_s - self._tms_time_s) > 5:
                self.emit("tms_clock_set", time_s=message.time_s)
            self._tms_time_s = message.time_s
        elif self._computed_s is not None:
            self._react()

    def obey(self, order: Order) -> None:
        match order:
            case Force():
                self.terminals.force(order.lines, order.level, self.now_s)
            case RelayLag():
                self.terminals.relay_lag_s = order.lag_s or self.config.onboard.relay_lag_s
            case ServiceBrakeFailure():
                self._service_brake_failed = order.on
            case DoorRelease():
                self._door_released = order.on
            case _ if not (
                self.sensors.obey(order) or self.dynamics.obey(order) or self.cab.obey(order, self.now_s)
            ):
                super().obey(order)
        if self._computed_s is not None:
            self._react()

    def cycle(self) -> None:
        self._catch_up()
        self.cab.let_go(self.now_s)
        outputs = self.atp.value if self.atp else None
        display = outputs.display if outputs else None
        self._permitted_kmh = (
            display.permitted_kmh if display and not self.cab.controls().atp_bypass else None
        )
        self.driver.act(self.now_s, self.heading, display, self.rails.value, self._traction_allowed)
        self._obey_lines()
        self._tell_atp()
        self._tell_ato()
        self._tell_trackside()

    def _react(self) -> None:
        was_emergency = self._emergency
        self._obey_lines()
        if self._emergency and not was_emergency:
            # The safety loop is a relay: it says that it has dropped without waiting for a cycle.
            self._catch_up()
            self._tell_atp()

    def _sense(self, from_s: float, to_s: float, distance_m: float, effort: int) -> None:
        sensors = self.sensors
        if distance_m:
            self._creep = effort if sensors.wheels[0].creep or sensors.wheels[1].creep else 0
            sensors.roll(distance_m, effort)
        sensors.read_balises(self.heading, from_s, to_s, self.rails.value)
        self.left_doors.step(from_s, to_s)
        self.right_doors.step(from_s, to_s)

    def _obey_lines(self) -> None:
        dynamics, now_s, controls, terminals = self.dynamics, self.now_s, self.cab.controls(), self.terminals
        terminals.read(self.atp.value if self.atp else None, self.ato.value if self.ato else None)
        lines = _BRIDGED if controls.atp_bypass else terminals.atp
        standing = dynamics.velocity_mps == 0.0
        # On the move, the interlocks follow from these alone.
        interlocked_by = (lines, controls.key, controls.direction, controls.emergency_brake, standing)
        if standing or interlocked_by != self._interlocked_by:
            self._interlocked_by = interlocked_by
            self._work_interlocks(lines, controls, standing)
        direction, intervention, allowed = self._direction, self._intervention, self._traction_allowed
        if direction and not dynamics.traction.share:
            self._pulls_towards = self.heading * direction

        master, automatic = controls.master, lines.am_mode
        demand = self._ato_demand() if automatic else tcms.Demand(max(0.0, master), 0.0, False)
        traction, brake, hold = (demand.traction, demand.brake, demand.hold) if demand else (0.0, 0.0, False)
        brake = 1.0 if intervention else -master if -master > brake else brake
        traction = traction if allowed and not brake else 0.0
        slow = -SLOW_MPS < dynamics.velocity_mps < SLOW_MPS
        # A driver who brakes at a crawl on a climb is asking for the holding brake too.
        asked_to_hold = slow and (hold or (not automatic and brake >= HOLDING_SHARE - 0.1))
        if not traction and (
            asked_to_hold or (standing and (not demand or not automatic or self._emergency))
        ):
            self._holding = True
        # On a climb the motors go on holding the train until the brake can.
        if (
            not (asked_to_hold and allowed and dynamics.service_brake.share < HOLDING_SHARE / 2)
            or self._service_brake_failed
        ):
            dynamics.traction.ask(traction, now_s)
        self._starting = traction > 0.0
        brake = HOLDING_SHARE if self._holding and brake < HOLDING_SHARE else brake
        dynamics.service_brake.ask(0.0 if self._service_brake_failed else brake, now_s)
        if standing or not self._doors_closed():
            self._work_doors(lines, controls, standing)

    def _work_interlocks(self, lines: Outputs, controls: Controls, standing: bool) -> None:
        dynamics, now_s = self.dynamics, self.now_s
        # The ATP's virtual key wins over the driver's, so that two cabs are never active at once.
        cab = (
            (UP if lines.key_cab_a else DOWN)
            if lines.key_cab_a != lines.key_cab_b
            else _CABS.get(controls.key)
        )
        self._cab_active = cab is not None
        if cab and standing:
            self.heading = cab
        # Once open, the safety loop closes again only at rest (T/CAMET 04011.3 5.3.1.1).
        self._emergency = (
            not lines.no_emergency_brake or controls.emergency_brake or (self._emergency and not standing)
        )
        dynamics.emergency_brake.ask(1.0 if self._emergency else 0.0, now_s)
        intervention = not (lines.no_full_service_brake and lines.no_fast_brake)
        direction = 1 if lines.turnback_forward else _DIRECTIONS[controls.direction]
        interlocked = standing and not (self._doors_locked() or controls.door_bypass)
        allowed = lines.traction_allowed and not (self._emergency or intervention or interlocked)
        allowed = allowed and self._cab_active and direction != 0
        # A full service brake lets the traction fade. The other brakes, and the ATP's cut, end it at once.
        if self._traction_allowed and not allowed and (lines.no_full_service_brake or self._emergency):
            dynamics.traction.cut(now_s, self.config.stock.traction_cut_s)
        self._direction, self._intervention, self._traction_allowed = direction, intervention, allowed

    def _ato_demand(self) -> tcms.Demand | None:
        """The ATO drives only while both the relay and the ATO itself say that it does (HSR F.3 c)."""
        if self.config.onboard.ato_interface == "wires":
            return tcms.demand_by_wire(self.terminals.ato, self.terminals.loop_ma)
        if (control := self._ato_control()) is not self._demanded[0]:
            self._demanded = (control, tcms.demand_by_network(control))
        return self._demanded[1]

    def _ato_control(self) -> AtoControl:
        return (self.network.latest(AtoControl) if self.network else None) or tcms.SILENT_ATO

    def _work_doors(self, lines: Outputs, controls: Controls, standing: bool) -> None:
        ato, automatic = self.terminals.ato, lines.am_mode
        for doors, enabled, to_open, to_close in (
            (
                self.left_doors,
                lines.left_doors_enabled,
                controls.open_left or (automatic and ato.open_left),
                controls.close_left or (automatic and ato.close_left),
            ),
            (
                self.right_doors,
                lines.right_doors_enabled,
                controls.open_right or (automatic and ato.open_right),
                controls.close_right or (automatic and ato.close_right),
            ),
        ):
            if to_close:
                doors.command(False, self.now_s)
            elif to_open and enabled and standing:
                doors.command(True, self.now_s)

    def _doors_closed(self) -> bool:
        return not (self.left_doors.opening or self.right_doors.opening)

    def _doors_locked(self) -> bool:
        """A door unlocks on the command to open, or by its emergency release (T/CAMET 04011.3 5.2.4.1)."""
        return self.left_doors.locked and self.right_doors.locked and not self._door_released

    def _inputs(self, controls: Controls) -> Inputs:
        if controls.atp_bypass:
            return _BYPASSED
        dynamics, master, direction, door_mode = (
            self.dynamics,
            controls.master,
            controls.direction,
            controls.door_mode,
        )
        closed, active = self._doors_closed(), self._cab_active
        states = (
            self._emergency,
            True,
            self._doors_locked(),
            controls.door_bypass,
            active and self.heading == UP,
            active and self.heading == DOWN,
            dynamics.service_brake.share > 0.0 or dynamics.emergency_brake.share > 0.0,
            not self._traction_allowed and not dynamics.traction.share,
            dynamics.velocity_mps == 0.0,
            direction == "forward" and not master,
            direction == "forward",
            direction == "reverse",
            direction == "zero",
            True,
            closed,
            master > 0.0,
            master < 0.0,
            not master,
            door_mode == DOOR_MODES[0],
            door_mode == DOOR_MODES[1],
            door_mode == DOOR_MODES[2],
            controls.open_left,
            controls.open_right,
            controls.close_left,
            controls.close_right,
            controls.start,
            controls.confirm,
            controls.turnback,
        )
        if states != self._last_inputs:
            self._last_inputs = Inputs(*states)
        return self._last_inputs

    def _tell_atp(self) -> None:
        terminals, sensors, controls = self.terminals, self.sensors, self.cab.controls()
        if not self.atp:
            return
        if terminals.drive(self._inputs(controls), self.now_s):
            self.host.after(terminals.relay_lag_s, self._second_relays_move)
        entries = CabEntries(
            PRESELECTIONS.index(controls.preselect) + 1, controls.driver_id, self.cab.daily_tests
        )
        self._sample = VehicleInputs(
            self.now_s, sensors.odometry(self.dynamics.velocity_mps), sensors.fixed, sensors.variable,
            terminals.input_volts, terminals.switched_s, entries,
        )  # fmt: skip
        self.atp.drive(self._sample)
        self._show_terminals()

    def _second_relays_move(self, now_s: float) -> None:
        terminals, sample = self.terminals, self._sample
        terminals.settle(self.tell_time(now_s))
        if self.atp and sample:
            self.atp.drive(
                VehicleInputs(
                    sample.sampled_s, sample.odometry, sample.fixed, sample.variable,
                    terminals.input_volts, terminals.switched_s, sample.entries,
                )
            )  # fmt: skip
        self._show_terminals()

    def _tell_ato(self) -> None:
        if not self.network:
            return
        self._heartbeat, controls = codes.next_heartbeat(self._heartbeat), self.cab.controls()
        state = tcms.state(
            self._heartbeat,
            self._ato_control(),
            self.terminals.ato,
            am_mode=self.terminals.atp.am_mode,
            doors_locked=self._doors_locked(),
            creep=self._creep,
            mass_t=self.config.stock.mass_t,
            refusals=codes.REFUSAL_EMERGENCY_BRAKE * self._emergency
            | codes.REFUSAL_ATO_SILENT * (not self.network.up),
            start_button=controls.start,
            turnback_button=controls.turnback,
        )
        self.network.publish(state)

    def _tell_trackside(self) -> None:
        body, driver = self.body, self.driver
        if body.segment_ids is not self._wheels_on or self.now_s >= self._wheels_due_s:
            self._wheels_on, self._wheels_due_s = body.segment_ids, self.now_s + _WHEELS_INTERVAL_S
            sections = tuple(
                map(SectionUnderWheels, dict.fromkeys([segment.section for segment in body.segments]))
            )
            self.rails.drive(
                Wheels(
                    BodyOnRails(body.low_m, body.high_m, sections),
                    driver.turnback_button,
                    driver.doors_panel,
                    driver.looking_out,
                )
            )

    def _show_terminals(self) -> None:
        if self.terminals.changed or self.terminals.loop_ma != self._shown_ma:
            self.terminals.changed, self._shown_ma = False, self.terminals.loop_ma
            self.host.observe(TerminalsTruth(self.config.train, self.terminals.levels.copy()))

    def _cab_truth(self) -> CabTruth:
        controls, lines = self.cab.controls(), self.terminals.atp
        if self.atp and (outputs := self.atp.value):
            self._shows_cbtc = outputs.display.level is CBTC
        return CabTruth(
            self.config.train, controls.key, controls.atp_bypass, controls.confirm,
            lines.am_mode or lines.cm_mode, self._shows_cbtc,
        )  # fmt: skip

    def _show_truth(self, t: float) -> None:
        body, dynamics, cab, read = self.body, self.dynamics, self._cab_truth(), self.sensors.variable
        if cab != self._cab_shown:
            self._cab_shown = cab
            self.host.observe(cab)
        if read is not self._telegram_shown:
            self._telegram_shown = read
            self.host.observe(TelegramTruth(self.config.train, read.balise, read.telegram))
        truth = VehicleTruth(
            t,
            self.config.train,
            body.low_m,
            body.high_m,
            body.segment_ids,
            self.heading,
            dynamics.velocity_mps,
            dynamics.accel_mps2,
            self.left_doors.opening > 0.0,
            self.right_doors.opening > 0.0,
            self._emergency,
            self._permitted_kmh,
        )
        self.host.observe(truth)

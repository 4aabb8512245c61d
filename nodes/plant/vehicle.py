"""A train as a physical thing, with its TCMS. It obeys its wires, and protects nothing.

Every train has a body, motors and brakes, sensors, a cab, interlocks and train lines. The rest are fittings,
which its system lists: `fittings/roles.py` says what they can ask of it.
"""

import pkgutil
from functools import partial
from typing import Any

from railbed.nodes.core.config import PRESELECTIONS
from railbed.nodes.core.data_record import DataRecord
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import DoorRelease, Force, RelayLag, ServiceBrakeFailure
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.supply import Gate, gated
from railbed.nodes.core.truth import CabTruth, TelegramTruth, TerminalsTruth, VehicleTruth
from railbed.nodes.messages import tcms as codes
from railbed.nodes.messages.cab import CabEntries
from railbed.nodes.messages.common import CBTC, Message
from railbed.nodes.messages.tcms import AtoControl, AtoState, TmsTime
from railbed.nodes.messages.wires import AtoLines, AtpOutputs, Rails, VehicleInputs, Wheels
from railbed.nodes.plant import tcms
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.cab import Cab, Controls
from railbed.nodes.plant.config import VehicleConfig
from railbed.nodes.plant.driver import Driver
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.fittings import roles
from railbed.nodes.plant.fittings.roles import Response, Restraint
from railbed.nodes.plant.fittings.train_doors import TrainDoors
from railbed.nodes.plant.interlocks import Interlocks
from railbed.nodes.plant.motion import Motion
from railbed.nodes.plant.sensors import Sensors
from railbed.nodes.plant.terminals import Terminals
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.train_lines import Outputs

_WHEELS_INTERVAL_S = 0.5
# With the ATP cut out, the vehicle bridges its contacts (T/CAMET 04011.3 5.2.13).
_BRIDGED = Outputs(True, True, True, True, True, True)
_COMMANDS = (AtpOutputs, AtoLines, AtoControl)
# The ports whose far end a train that sleeps takes the supply from.
_SWITCHED = ("atp", "ato", "network")


class Vehicle(Node[VehicleConfig]):
    config_type = VehicleConfig

    def start(self) -> None:
        config, track, onboard = self.config, Track.of(self.config.track), self.config.onboard
        self.body = Body(track, config.stock.length_m, config.segment, config.head_m, config.direction)
        self.dynamics = Dynamics(config.stock, self.random)
        self.motion = Motion(track, config.stock, self.body, self.dynamics, config.direction)
        self.interlocks = Interlocks(self.motion, config.stock.traction_cut_s)
        self.sensors = Sensors(self.body, self.random)
        self.terminals = Terminals(onboard.relay_lag_s)
        self.cab = Cab(
            Controls(
                key="a" if config.direction == UP else "b",
                preselect=onboard.preselect,
                door_mode=onboard.door_mode,
                atp_bypass=not config.equipped,
                driver_id=config.driver_id,
            )
        )
        self._open_ports()
        self._fit(track)
        self._restraints: list[Restraint] = []
        self._shows_cbtc = False
        self._cab_shown: CabTruth | None = None
        self._telegram_shown = self.sensors.variable
        self._creep = self._heartbeat = self._tms_time_s = 0
        self._wheels_on: tuple[int, ...] = ()
        self._wheels_due_s = self._shown_ma = 0.0
        self._sample: VehicleInputs | None = None
        self._demanded: tuple[object, tcms.Demand | None] = (None, None)
        self._permitted_kmh: float | None = None
        self._restrain()

    def _open_ports(self) -> None:
        """The fittings are given these ports, so it is their classes that say what else the ports need."""
        kinds, equipped = list(map(pkgutil.resolve_name, self.setup.functions)), self.config.equipped
        self._gates: dict[str, Gate] = {}
        if any(issubclass(kind, roles.Supply) for kind in kinds):
            self.host, self._gates = gated(self.host, _SWITCHED)
        datasets = [kind.dataset for kind in kinds if issubclass(kind, roles.Subscriber)]
        self.rails = self.wire("trackside", Rails)
        self.atp = self.wire("atp", AtpOutputs) if equipped else None
        self.ato = self.wire("ato", AtoLines) if equipped else None
        self.network = self.train_network(AtoControl, AtoState, TmsTime, *datasets) if equipped else None

    def _fit(self, track: Track) -> None:
        config = self.config
        fittings = self.assemble(
            track=track,
            stock=config.stock,
            site=config.site,
            driverless=config.driverless,
            maglev=config.maglev,
            body=self.body,
            dynamics=self.dynamics,
            motion=self.motion,
            permits=self.interlocks.permits,
            sensors=self.sensors,
            cab=self.cab,
            rails=self.rails,
            atp=self.atp,
            network=self.network,
            observe=self.host.observe,
            data_record=partial(DataRecord, self),
        )
        self.doors, self.driver = fittings.one(TrainDoors), fittings.one(Driver)
        self._supply = fittings.one(roles.Supply) if self._gates else None
        self._listeners: dict[type[Message], list[roles.Listener]] = {}
        for listener in fittings.all(roles.Listener):
            for kind in listener.hears:
                self._listeners.setdefault(kind, []).append(listener)
        self._obeying = fittings.all(roles.TakesOrders)
        self._preparing = fittings.all(roles.Prepares)
        self._restraining = fittings.all(roles.Restrains)
        self._sensing = fittings.all(roles.Senses)
        self._selecting_wires = fittings.all(roles.SelectsWires)
        self._testing_motors = fittings.all(roles.TestsMotors)
        self._holding_doors = fittings.all(roles.HoldsDoors)
        self._releasing_doors = fittings.all(roles.ReleasesDoors)
        self._telling_atp = fittings.all(roles.TellsAtp)
        self._showing = fittings.all(roles.ShowsInCab)
        self._reporting = fittings.all(roles.Reports)

    def emit(self, event: str, /, **fields: Any) -> None:
        # What it has taken the supply from is not lost.
        if event == "link_down" and not self._computers_fed() and fields["peer"].endswith((".atp", ".ato")):
            event, fields = "link_closed", {"link": fields["link"], "peer": fields["peer"]}
        super().emit(event, **fields)

    def receive(self, port: Port, message: Message) -> None:
        kind = type(message)
        if kind is AtoState:
            return
        if kind in _COMMANDS:
            if self.motion.begun:
                self._react()
        elif isinstance(message, Rails):
            self.body.feel_points(message.points)
        elif isinstance(message, TmsTime):
            if abs(message.time_s - self._tms_time_s) > 5:
                self.emit("tms_clock_set", time_s=message.time_s)
            self._tms_time_s = message.time_s
        if kind in self._listeners:
            for listener in self._listeners[kind]:
                if response := listener.hear(message, self.now_s):
                    self._respond(response)

    def obey(self, order: Order) -> None:
        # Each is asked, as one order can concern several. What they do shows in the next cycle.
        if sum(fitting.obey(order, self.now_s) for fitting in self._obeying):
            return
        match order:
            case Force():
                self.terminals.force(order.lines, order.level, self.now_s)
            case RelayLag():
                self.terminals.relay_lag_s = order.lag_s or self.config.onboard.relay_lag_s
            case ServiceBrakeFailure():
                self.motion.service_brake_failed = order.on
            case DoorRelease():
                self.doors.released = order.on
            case _ if not (
                self.sensors.obey(order) or self.dynamics.obey(order) or self.cab.obey(order, self.now_s)
            ):
                super().obey(order)
        if self.motion.begun:
            self._react()

    def cycle(self) -> None:
        now_s, motion = self.now_s, self.motion
        for preparing in self._preparing:
            preparing.prepare(now_s)
        if self._restraining:
            self._restrain()
        motion.catch_up(now_s, self._sense, self._show_truth)
        self.cab.let_go(now_s)
        outputs = self.atp.value if self.atp else None
        display = outputs.display if outputs else None
        self._permitted_kmh = (
            display.permitted_kmh if display and not self.cab.controls().atp_bypass else None
        )
        self.driver.act(now_s, motion.heading, display, self.rails.value, self.interlocks.permits.traction)
        self._obey_lines()
        self._tell_atp()
        self._tell_ato()
        self._tell_trackside()
        for reporting in self._reporting:
            reporting.report(now_s)

    def _respond(self, response: Response) -> None:
        if response is Response.TELL_ATO:
            self._tell_ato()
            return
        self._restrain()
        if response is Response.RESTRAIN_AT_ONCE:
            self._react()

    def _restrain(self) -> None:
        if supply := self._supply:
            for name, gate in self._gates.items():
                gate.live = supply.works(name)
        restraints = [fitting.restraint() for fitting in self._restraining]
        if restraints != self._restraints:
            self._restraints, joint = restraints, roles.jointly(restraints)
            self.cab.overrides = joint.controls
            self.dynamics.derate(joint.traction, joint.service_brake, joint.emergency_brake)

    def _react(self) -> None:
        permits = self.interlocks.permits
        was_emergency = permits.emergency
        self._obey_lines()
        if permits.emergency and not was_emergency:
            # The safety loop is a relay: it says that it has dropped without waiting for a cycle.
            self.motion.catch_up(self.now_s, self._sense, self._show_truth)
            self._tell_atp()

    def _sense(self, from_s: float, to_s: float, distance_m: float, effort: int) -> None:
        sensors, doors = self.sensors, self.doors
        if distance_m:
            self._creep = effort if sensors.wheels[0].creep or sensors.wheels[1].creep else 0
            sensors.roll(distance_m, effort)
        sensors.read_balises(self.motion.heading, from_s, to_s, self.rails.value)
        for sensing in self._sensing:
            sensing.sense(from_s, to_s, distance_m, effort)
        doors.step(from_s, to_s)

    def _obey_lines(self) -> None:
        motion, now_s, controls, terminals = self.motion, self.now_s, self.cab.controls(), self.terminals
        terminals.read(self.atp.value if self.atp else None, self.ato.value if self.ato else None)
        lines = _BRIDGED if controls.atp_bypass else terminals.atp
        standing, doors = self.dynamics.velocity_mps == 0.0, self.doors
        self.interlocks.work(now_s, lines, controls, held_by_doors=standing and not self._doors_locked())
        demand = self._ato_demand() if lines.am_mode else None
        motion.work(now_s, self.interlocks.permits, controls.master, demand, by_hand=not lines.am_mode)
        if (standing or not doors.closed) and not self._doors_held():
            doors.work(now_s, lines, terminals.ato, controls, standing=standing)
        for test in self._testing_motors:
            if motion.holding and (share := test.test_traction()):
                self.dynamics.traction.ask(share, now_s)

    def _ato_demand(self) -> tcms.Demand | None:
        """The ATO drives only while both the relay and the ATO itself say that it does (HSR F.3 c)."""
        by_wire = self.config.onboard.ato_interface == "wires"
        for relay in self._selecting_wires:
            by_wire |= relay.selects_wires()
        if by_wire:
            return tcms.demand_by_wire(self.terminals.ato, self.terminals.loop_ma)
        if (control := self._ato_control()) is not self._demanded[0]:
            self._demanded = (control, tcms.demand_by_network(control))
        return self._demanded[1]

    def _ato_control(self) -> AtoControl:
        return (self.network.latest(AtoControl) if self.network else None) or tcms.SILENT_ATO

    def _doors_held(self) -> bool:
        return bool(self._holding_doors) and any(one.holds_doors() for one in self._holding_doors)

    def _doors_locked(self) -> bool:
        for fitting in self._releasing_doors:
            if fitting.releases_doors():
                return False
        return self.doors.locked

    def _computers_fed(self) -> bool:
        return not self._supply or self._supply.works("atp")

    def _tell_atp(self) -> None:
        if not self.atp or not self._computers_fed():
            return
        for fitting in self._telling_atp:
            fitting.tell_atp(self.now_s)
        terminals, sensors, controls, doors = self.terminals, self.sensors, self.cab.controls(), self.doors
        closed = doors.closed and not doors.closed_lost
        inputs = self.interlocks.inputs(controls, doors_closed=closed, doors_locked=self._doors_locked())
        if terminals.drive(inputs, self.now_s):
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
        if not self.network or (self._gates and not self._gates["network"].live):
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
            refusals=codes.REFUSAL_EMERGENCY_BRAKE * self.interlocks.permits.emergency
            | codes.REFUSAL_ATO_SILENT * (not self.network.up),
            start_button=controls.start,
            turnback_button=controls.turnback,
        )
        self.network.publish(state)

    def _tell_trackside(self) -> None:
        body, driver = self.body, self.driver
        if body.segment_ids is not self._wheels_on or self.now_s >= self._wheels_due_s:
            self._wheels_on, self._wheels_due_s = body.segment_ids, self.now_s + _WHEELS_INTERVAL_S
            self.rails.drive(
                Wheels(body.on_rails(), driver.turnback_button, driver.doors_panel, driver.looking_out)
            )

    def _show_terminals(self) -> None:
        if self.terminals.changed or self.terminals.loop_ma != self._shown_ma:
            self.terminals.changed, self._shown_ma = False, self.terminals.loop_ma
            self.host.observe(TerminalsTruth(self.config.train, self.terminals.levels.copy()))

    def _cab_truth(self) -> CabTruth:
        controls, lines = self.cab.controls(), self.terminals.atp
        if self.atp and (outputs := self.atp.value):
            self._shows_cbtc = outputs.display.level is CBTC
        truth = CabTruth(
            self.config.train, controls.key, controls.atp_bypass, controls.confirm,
            lines.am_mode or lines.cm_mode, self._shows_cbtc,
        )  # fmt: skip
        for fitting in self._showing:
            truth = fitting.shown(truth)
        return truth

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
            self.motion.heading,
            dynamics.velocity_mps,
            dynamics.accel_mps2,
            self.doors.left.opening > 0.0,
            self.doors.right.opening > 0.0,
            self.interlocks.permits.emergency,
            self._permitted_kmh,
            None,
            body.axes,
        )
        self.host.observe(truth)

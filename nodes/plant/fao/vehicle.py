"""A driverless train as a physical thing: CBTC's vehicle, with all that a driver would have looked after."""

import math
from itertools import compress
from typing import Any

from msgspec.structs import replace

from railbed.net.hosts.attachment import Attachment
from railbed.nodes.core import masks
from railbed.nodes.core.fao_config import VehicleConfig
from railbed.nodes.core.node import NodeSetup
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import Derailment, ObstacleAhead, TrainDoorFault, UnitFailure
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.core.supply import gated
from railbed.nodes.core.truth import CabTruth, IncidentTruth, TrainResting
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.monitor import (
    MediaStatus,
    Notice,
    RemoteCommand,
    VehicleAlarms,
    VehicleStatus,
    WakeTest,
)
from railbed.nodes.messages.fao.wires import (
    AtoOrders,
    Coupler,
    Couplers,
    DriverlessInputs,
    DriverlessOutputs,
    Surroundings,
    TcmsRecordRequest,
    TcmsReport,
    VehicleReport,
    WakeLines,
)
from railbed.nodes.messages.tcms import AtoControl, TmsTime
from railbed.nodes.plant import tcms
from railbed.nodes.plant.cab import Controls
from railbed.nodes.plant.fao.brakes import Brakes, FaoDynamics
from railbed.nodes.plant.fao.coupler import AutomaticCoupler
from railbed.nodes.plant.fao.crew import Crew, FaoCab, FaoDriver
from railbed.nodes.plant.fao.doors import DoorRow
from railbed.nodes.plant.fao.equipment import Equipment
from railbed.nodes.plant.fao.saloon import Saloon
from railbed.nodes.plant.fao.tcms_record import TcmsRecord
from railbed.nodes.plant.fao.wake_tests import WakeTests
from railbed.nodes.plant.motion import CYCLE_S
from railbed.nodes.plant.vehicle import Vehicle
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.train_lines import Inputs, Outputs

# Illustrative: how far ahead the active detector sees.
DETECTION_M = 200.0
# The TCMS reports every so many cycles, and at once on anything that is done to the train.
_REPORT_CYCLES = 3
_HAZARDS = ("derailment", "obstacle", "evacuation")
_NOT_COUPLING = Couplers(())


class FaoVehicle(Vehicle):
    config_type = VehicleConfig  # type: ignore[assignment]
    config: VehicleConfig
    dynamics: FaoDynamics
    left_doors: DoorRow
    right_doors: DoorRow
    cab: FaoCab

    def __init__(self, host: Attachment, setup: NodeSetup | dict[str, Any]) -> None:
        view, self._gates = gated(host, ("atp", "ato", "network"))
        super().__init__(view, setup)
        host.on_instruction = view.on_instruction

    def start(self) -> None:
        super().start()
        config, stock = self.config, self.config.stock
        self.track = Track.of(config.track)
        self.dynamics = FaoDynamics(stock, self.random)
        doors = config.driverless.doors(stock.cars)
        self.left_doors, self.right_doors = (
            DoorRow(doors, stock.door_travel_s, stock.door_delay_s) for _ in "lr"
        )
        self.cab = FaoCab(self.cab.own)
        self.driver = driver = FaoDriver(config, self.body, self.dynamics, self.cab, self.cycle_s)
        driver.vehicle = self
        self.equipment = Equipment(asleep=config.asleep)
        self.brakes = Brakes(stock)
        self.saloon = Saloon(stock.cars)
        self.coupler = AutomaticCoupler(self)
        self.crew = Crew(self)
        self.tests = WakeTests(self)
        self.wake = self.wire("wake", WakeLines)
        self.record = TcmsRecord(self, self.circuit("wake", TcmsRecordRequest))
        self.atp_relays = self.circuit("atp", DriverlessOutputs)
        self.surroundings = self.circuit("trackside", Surroundings)
        self.derailed = self.obstacle_seen = False
        # A thing on the track as (its chainage, whether only a touch shows it).
        self._obstacle: tuple[float, bool] | None = None
        # Doors whose lock, or whose closed switch too, is not detected.
        self._lock_lost = self._closed_lost = 0
        self._roads = {road.segment for road in config.site.roads}
        self._answer = (0, False)
        self._closing = False
        self._resting: bool | None = None
        self._hazards = (False, False, False)
        self._report_in = self._ato_command = 0
        self._apply_state()

    def train_network(self, *subscribes: type[Message], name: str = "network") -> ProcessDataPort:
        return super().train_network(*subscribes, AtoOrders, name=name)

    @property
    def relays(self) -> DriverlessOutputs | None:
        return self.atp_relays.value

    @property
    def neighbour(self) -> Coupler | None:
        around = self.surroundings.value
        return around.neighbour[0] if around and around.neighbour else None

    def emit(self, event: str, /, **fields: Any) -> None:
        # What it has taken the supply from is not lost.
        if (
            event == "link_down"
            and not self.equipment.low_voltage
            and fields["peer"].endswith((".atp", ".ato"))
        ):
            event, fields = "link_closed", {"link": fields["link"], "peer": fields["peer"]}
        super().emit(event, **fields)

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, WakeLines):
            self.equipment.supply(message.low_voltage, message.high_voltage, self.now_s)
            self.saloon.orders, self._report_in = message.media, 0
            for command in message.commands:
                self._execute(command)
        elif isinstance(message, DriverlessOutputs):
            self._apply_state()
        elif not isinstance(message, AtoOrders | Surroundings | TcmsRecordRequest):
            super().receive(port, message)
            if isinstance(message, TmsTime) and message.time_s:
                self.record.clock.set(message.time_s, self.now_s)
            if isinstance(message, AtoControl) and message.command != self._ato_command:
                # What has been done is reported in the network's next cycle (FAO 8.3.4).
                self._ato_command = message.command
                self._tell_ato()

    def obey(self, order: Order) -> None:
        self._report_in = 0
        match order:
            case ObstacleAhead():
                front_m = self.body.high_m if self.heading == UP else self.body.low_m
                self._obstacle = (front_m + order.ahead_m * self.heading, order.small) if order.on else None
                self.obstacle_seen = False
            case Derailment():
                self.derailed = order.on
            case UnitFailure():
                self.equipment.fail(order.unit, on=order.on, both=order.both, permanent=order.permanent)
            case TrainDoorFault():
                self._door_fault(order.mode, 1 << order.door - 1, order.on)
            case _ if not (self.brakes.fault(order) or self.saloon.fault(order) or self.crew.obey(order)):
                super().obey(order)

    def cycle(self) -> None:
        equipment, relays, dynamics = self.equipment, self.relays, self.dynamics
        standing = not dynamics.velocity_mps
        self._hear_ato()
        around, body = self.surroundings.value, self.body
        middle_m = (body.low_m + body.high_m) / 2
        equipment.line_live = not (around and any(gap.low_m <= middle_m < gap.high_m for gap in around.dead))
        equipment.step(self.now_s, CYCLE_S)
        if self._obstacle:
            self._watch_ahead(*self._obstacle)
        coupler, wanted = self.coupler, relays is not None and relays.couple
        if relays and relays.uncouple:
            coupler.release()
        if wanted or coupler.engaged or coupler.buffing:
            coupler.update(self.neighbour, wanted or coupler.rescuing)
        elif dynamics.towed:
            dynamics.towed = None
        # One that is half out of its road blocks the throat, and needs help like any other.
        in_depot = self._roads.issuperset(body.segment_ids)
        outputs = self.atp.value if self.atp else None
        self.crew.update(outputs.display if outputs else None, standing=standing, in_depot=in_depot)
        self.tests.update(
            self.wake.value.test if self.wake.value and equipment.low_voltage else WakeTest.NONE
        )
        self._apply_state()
        super().cycle()
        tripped = self._emergency and not (coupler.partner and coupler.partner.brakes and coupler.hauls)
        self.surroundings.drive(
            Couplers((coupler.record(tripped),)) if wanted or coupler.engaged else _NOT_COUPLING
        )
        self._report_in -= 1
        if self._report_in < 0:
            self._report_in = _REPORT_CYCLES - 1
            self._report(standing)
        if (resting := in_depot or self.crew.maintenance or not equipment.low_voltage) != self._resting:
            self._resting = resting
            self.host.observe(TrainResting(self.config.train, resting))
        evacuating = self._released or self._end_door_unlocked
        if (hazards := (self.derailed, self.obstacle_seen, evacuating)) != self._hazards:
            self._hazards = hazards
            self.host.observe(IncidentTruth(self.config.train, tuple(compress(_HAZARDS, hazards))))

    def command_doors(self, *, to_open: bool) -> None:
        for doors in (self.left_doors, self.right_doors) if self.equipment.works("doors") else ():
            doors.command(to_open, self.now_s)

    def media_status(self) -> MediaStatus:
        equipment, doors, per_car = self.equipment, self.left_doors, self.config.driverless.doors_per_car
        troubled = doors.isolated | self._lock_lost | int(self._door_released)
        return self.saloon.status(
            attendant=self.crew.attendant or self.crew.driver_aboard,
            loudspeakers=equipment.works("loudspeakers"),
            displays=equipment.works("displays"),
            cameras=equipment.works("cameras"),
            testing=equipment.under_test == "loudspeakers",
            derailed=self.derailed,
            look_ahead=self.obstacle_seen,
            watched_cars=masks.mask(
                n // per_car + 1 for n in range(troubled.bit_length()) if troubled >> n & 1
            ),
            doors_out_of_use=bool(doors.isolated or doors.withheld),
        )

    def _hear_ato(self) -> None:
        orders, equipment = self.network.latest(AtoOrders) if self.network else None, self.equipment
        equipment.main_breaker = not (orders and orders.open_main_breaker)
        self.saloon.notice = orders.notice if orders else Notice.NONE
        if orders:
            equipment.set_work(orders.work)
            equipment.smoke_outside, self.saloon.stop = orders.smoke_outside, orders.stop
            self.left_doors.withheld = self.right_doors.withheld = orders.withheld_doors

    def _execute(self, command: RemoteCommand) -> None:
        if command.number != self._answer[0]:
            action, argument = command.action, command.argument
            done = self.equipment.low_voltage and (
                self.equipment.obey(action, argument, self.now_s)
                or self.brakes.obey(action)
                or self.saloon.obey(action, argument)
            )
            self._answer = (command.number, bool(done))

    def _door_fault(self, mode: str, door: int, on: bool) -> None:
        def switched(doors: int) -> int:
            return doors | door if on else doors & ~door

        if mode in ("lock_lost", "closed_lost"):
            self._lock_lost = switched(self._lock_lost)
            self._closed_lost = switched(self._closed_lost) if mode == "closed_lost" else self._closed_lost
        for doors in (self.left_doors, self.right_doors):
            if mode == "isolated":
                doors.isolated = switched(doors.isolated)
            elif mode == "obstructed":
                doors.blocked = switched(doors.blocked)

    def _watch_ahead(self, at_m: float, small: bool) -> None:
        ahead_m = at_m - self.body.high_m if self.heading == UP else self.body.low_m - at_m
        self.obstacle_seen |= self.equipment.low_voltage and ahead_m <= (0.0 if small else DETECTION_M)

    def _apply_state(self) -> None:
        """From the supplies, the relays and the faults to what the rest of the vehicle works with."""
        equipment, brakes, relays, partner = self.equipment, self.brakes, self.relays, self.coupler.partner
        self._gates["atp"].live = self._gates["ato"].live = equipment.low_voltage
        self._gates["network"].live = equipment.works("network")
        brakes.valve_open |= brakes.valve_sticks and self._emergency
        overrides: dict[str, Any] = {} if self.crew.driver_aboard else {"key": "out"}
        if relays and relays.fam_relay and not self.cab.own.atp_bypass:
            overrides |= {"direction": "reverse" if relays.jog_back else "forward", "master": 0.0}
            overrides["door_mode"] = "auto/auto"
        loop_open = self.derailed or self.obstacle_seen or brakes.valve_open or self._brake_fault
        if loop_open or not equipment.low_voltage or (partner and partner.brakes and self.coupler.hauls):
            overrides["emergency_brake"] = True
        self.cab.overrides = overrides
        load = 2 if partner and partner.dead else 1
        # The bogies that are left make up a service brake, but have no more to give in an emergency.
        self.dynamics.derate(
            (not self._unfit and not self.coupler.buffing and equipment.main_breaker) / load,
            (1.0 if brakes.out <= brakes.most_out else brakes.share),
            brakes.share / load,
        )

    @property
    def _brake_fault(self) -> bool:
        return self.brakes.must_stop or not self.equipment.works("brake_control")

    @property
    def _unfit(self) -> bool:
        equipment = self.equipment
        parked = self.brakes.parking_brake and not self.dynamics.velocity_mps
        return parked or not (equipment.pantograph and equipment.line_live and equipment.works("traction"))

    def _obey_lines(self) -> None:
        super()._obey_lines()
        if self.tests.traction and self._holding:
            self.dynamics.traction.ask(self.tests.traction, self.now_s)

    def _ato_demand(self) -> tcms.Demand | None:
        if self.relays and self.relays.cam_relay:
            return tcms.demand_by_wire(self.terminals.ato, self.terminals.loop_ma)
        return super()._ato_demand()

    def _work_doors(self, lines: Outputs, controls: Controls, standing: bool) -> None:
        if self.tests.test == WakeTest.DOORS or not self.equipment.works("doors"):
            return
        closing = (
            controls.close_left or controls.close_right or (lines.am_mode and self.terminals.ato.close_left)
        )
        if closing and not self._closing:
            self.left_doors.close_again(self.now_s)
            self.right_doors.close_again(self.now_s)
        self._closing = closing
        super()._work_doors(lines, controls, standing)

    @property
    def _released(self) -> bool:
        """A door's handle only asks. The lock opens when the ATP allows it."""
        return bool(self.saloon.door_handles and self.relays and self.relays.release_doors)

    @property
    def _end_door_unlocked(self) -> bool:
        return bool(self.saloon.end_door_request and self.relays and self.relays.release_end_door)

    def _doors_locked(self) -> bool:
        return super()._doors_locked() and not (self._lock_lost or self._released)

    def _inputs(self, controls: Controls) -> Inputs:
        inputs = super()._inputs(controls)
        return inputs._replace(doors_closed=False) if self._closed_lost else inputs

    def _tell_atp(self) -> None:
        if not self.equipment.low_voltage:
            return
        saloon, coupler, partner = self.saloon, self.coupler, self.coupler.partner
        self.atp_relays.drive(
            DriverlessInputs(
                speed_limit_kmh=self.brakes.speed_limit_kmh,
                partner=partner.train if partner else 0,
                partner_length_m=math.ceil(partner.high_m - partner.low_m + 1) if partner else 0.0,
                partner_at_cab_a=coupler.partner_above,
                formation_proved=coupler.proved,
                key_in=self.cab.controls().key != "out",
                attendant=self.crew.attendant,
                cab_a_last=self.heading == UP,
                obstacle=self.obstacle_seen,
                derailment=self.derailed,
                fire=bool(saloon.fire),
                stop_handle=bool(saloon.stop_handles),
                door_handle=bool(saloon.door_handles),
                end_door_request=saloon.end_door_request,
                end_door_unlocked=self._end_door_unlocked,
                maintenance=self.crew.maintenance,
                brake_fault=self._brake_fault,
                unfit=self._unfit or coupler.buffing,
            )
        )
        super()._tell_atp()

    def _cab_truth(self) -> CabTruth:
        relays, partner = self.relays, self.coupler.partner
        return replace(
            super()._cab_truth(),
            creeping=relays is not None and relays.cam_relay,
            coupled_to=f"T{partner.train}" if partner else "",
            towed=self.dynamics.towed is not None,
        )

    def _tell_ato(self) -> None:
        if self._gates["network"].live:
            super()._tell_ato()

    def _report(self, standing: bool) -> None:
        tests, crew, on = self.tests, self.crew, self.equipment.low_voltage
        status = (self._status(),) if on else ()
        self.wake.drive(
            VehicleReport(
                tests.test, tests.verdict, self._answer[0], status, (self.media_status(),) if on else (),
                self._answer[1], crew.pressing("wake"), crew.pressing("sleep"), crew.maintenance, standing,
            )
        )  # fmt: skip
        if status:
            self.record.note(status[0])
        if status and self.network:
            own, partner = status[0], self.coupler.partner
            self.network.publish(
                TcmsReport(
                    doors_open=own.doors_open,
                    doors_unlocked=own.doors_unlocked,
                    doors_isolated=own.doors_isolated,
                    doors_obstructed=own.doors_obstructed,
                    calls=self.saloon.calls,
                    cars_on_fire=own.cars_on_fire,
                    cars=self.config.stock.cars + (partner.cars if partner and self.coupler.proved else 0),
                    fault=self.equipment.any_fault and not crew.maintenance,
                    asks_creep=self.equipment.faulty("bus"),
                )
            )

    def _status(self) -> VehicleStatus:
        equipment, brakes, saloon, faulty = self.equipment, self.brakes, self.saloon, self.equipment.faulty
        left, right, shown = self.left_doors, self.right_doors, not self.crew.maintenance
        alarms = VehicleAlarms(
            self.obstacle_seen, self.derailed, bool(saloon.stop_handles), bool(saloon.door_handles),
            saloon.end_door_request, bool(self._lock_lost or self._door_released), brakes.breaker_tripped,
            brakes.parking_brake, equipment.battery_low, not equipment.line_live, faulty("traction"),
            faulty("brake_control"), faulty("network") or faulty("bus"), faulty("lights"),
            faulty("air_conditioning"), faulty("compressor"), faulty("doors"), faulty("loudspeakers"),
            faulty("running_gear"), faulty("pantograph"), faulty("displays"), faulty("cameras"),
            faulty("wheel_rail"),
        )  # fmt: skip
        return VehicleStatus(
            work=equipment.work,
            alarms=alarms if shown else VehicleAlarms(),
            doors_open=left.open | right.open,
            doors_unlocked=left.open | right.open | self._lock_lost,
            doors_isolated=left.isolated,
            doors_obstructed=left.obstructed | right.obstructed,
            cars_on_fire=saloon.fire,
            bogies_failed=brakes.failed * shown,
            bogies_stuck=brakes.stuck * shown,
            bogies_released=brakes.released,
            speed_limit_kmh=brakes.speed_limit_kmh,
            temperature_c=equipment.temperature_c,
            battery_percent=round(equipment.battery_percent),
            air_bar=round(equipment.air_bar * 4) / 4,
            maintenance=not shown,
            fire_confirmed=saloon.fire_confirmed,
            lights=equipment.lights,
            air_conditioning=equipment.air_conditioning,
            fresh_air=equipment.fresh_air,
            pantograph=equipment.pantograph,
            high_voltage=equipment.high_voltage,
            main_breaker=equipment.main_breaker,
            desk_cover_open=self.crew.driver_aboard,
            end_door_unlocked=self._end_door_unlocked,
            doors_released=self._released,
            released_on_left=self._released and self.relays is not None and self.relays.release_on_left,
        )

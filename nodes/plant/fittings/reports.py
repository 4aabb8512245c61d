"""What a train with no driver tells of itself: to the centre and its ATO, to its ATP, and to the referee."""

import math
from collections.abc import Callable
from itertools import compress

from railbed.nodes.core.functions import Function
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.ports.process_data import ProcessDataPort
from railbed.nodes.core.truth import IncidentTruth, TrainResting
from railbed.nodes.messages.fao.monitor import VehicleStatus
from railbed.nodes.messages.fao.wires import DriverlessInputs, TcmsReport, VehicleReport, WakeLines
from railbed.nodes.plant.cab import Cab
from railbed.nodes.plant.config import VehicleConfig
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.fittings.brakes import Brakes
from railbed.nodes.plant.fittings.cables import Cables
from railbed.nodes.plant.fittings.coupler import AutomaticCoupler
from railbed.nodes.plant.fittings.crew import Crew
from railbed.nodes.plant.fittings.diagnostics import Diagnostics
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.hazards import DerailmentDetector, ObstacleDetector
from railbed.nodes.plant.fittings.media import Media
from railbed.nodes.plant.fittings.remote_control import RemoteControl
from railbed.nodes.plant.fittings.roles import Listener, Prepares, Reports, TakesOrders, TellsAtp
from railbed.nodes.plant.fittings.saloon import Saloon
from railbed.nodes.plant.fittings.tcms_record import TcmsRecord
from railbed.nodes.plant.fittings.wake_tests import WakeTests
from railbed.nodes.plant.motion import Motion
from railbed.nodes.track.data import UP
from railbed.nodes.train.stock import Stock

_REPORT_CYCLES = 3
_HAZARDS = ("derailment", "obstacle", "evacuation")


class StatusReports(Function, Listener, TakesOrders, Prepares, Reports):
    """The TCMS reports every few cycles, and at once on anything that is done to the train."""

    hears = (WakeLines,)

    def __init__(
        self,
        stock: Stock,
        dynamics: Dynamics,
        network: ProcessDataPort,
        cables: Cables,
        equipment: Equipment,
        coupler: AutomaticCoupler,
        crew: Crew,
        media: Media,
        diagnostics: Diagnostics,
        wake_tests: WakeTests,
        remote_control: RemoteControl,
        tcms_record: TcmsRecord,
    ) -> None:
        self._cars, self._dynamics, self._network, self._wake = stock.cars, dynamics, network, cables.wake
        self._equipment, self._coupler, self._crew, self._media = equipment, coupler, crew, media
        self._diagnostics, self._tests = diagnostics, wake_tests
        self._remote, self._record = remote_control, tcms_record
        self._report_in = 0
        self._standing = True

    def hear(self, message: WakeLines, now_s: float) -> None:
        self._report_in = 0

    def obey(self, order: Order, now_s: float) -> bool:
        self._report_in = 0
        return False

    def prepare(self, now_s: float) -> None:
        self._standing = not self._dynamics.velocity_mps

    def report(self, now_s: float) -> None:
        self._report_in -= 1
        if self._report_in >= 0:
            return
        self._report_in = _REPORT_CYCLES - 1
        tests, crew, remote, awake = self._tests, self._crew, self._remote, self._equipment.low_voltage
        status, media = ((self._diagnostics.status(),), (self._media.status(),)) if awake else ((), ())
        self._wake.drive(
            VehicleReport(
                tests.test, tests.verdict, remote.number, status, media, remote.done,
                crew.pressing("wake", now_s), crew.pressing("sleep", now_s), crew.maintenance, self._standing,
            )
        )  # fmt: skip
        if status and media:
            self._record.note(status[0])
            self._tell_ato(status[0], media[0].calls, now_s)

    def _tell_ato(self, status: VehicleStatus, calls: int, now_s: float) -> None:
        partner = self._coupler.partner
        self._network.publish(
            TcmsReport(
                doors_open=status.doors_open,
                doors_unlocked=status.doors_unlocked,
                doors_isolated=status.doors_isolated,
                doors_obstructed=status.doors_obstructed,
                calls=calls,
                cars_on_fire=status.cars_on_fire,
                cars=self._cars + (partner.cars if partner and self._coupler.proved(now_s) else 0),
                fault=self._equipment.any_fault and not status.maintenance,
                asks_creep=self._equipment.faulty("bus"),
            )
        )


class AtpContacts(Function, TellsAtp):
    def __init__(
        self,
        motion: Motion,
        cab: Cab,
        cables: Cables,
        equipment: Equipment,
        brakes: Brakes,
        saloon: Saloon,
        coupler: AutomaticCoupler,
        crew: Crew,
        derailment: DerailmentDetector,
        obstacle_detector: ObstacleDetector,
    ) -> None:
        self._motion, self._cab, self._port = motion, cab, cables.relays
        self._equipment, self._brakes, self._saloon, self._coupler = equipment, brakes, saloon, coupler
        self._crew, self._derailment, self._detector = crew, derailment, obstacle_detector

    def tell_atp(self, now_s: float) -> None:
        brakes, saloon, coupler, partner = self._brakes, self._saloon, self._coupler, self._coupler.partner
        self._port.drive(
            DriverlessInputs(
                speed_limit_kmh=brakes.speed_limit_kmh,
                partner=partner.train if partner else 0,
                partner_length_m=math.ceil(partner.high_m - partner.low_m + 1) if partner else 0.0,
                partner_at_cab_a=coupler.partner_above,
                formation_proved=coupler.proved(now_s),
                key_in=self._cab.controls().key != "out",
                attendant=self._crew.attendant,
                cab_a_last=self._motion.heading == UP,
                obstacle=self._detector.detected,
                derailment=self._derailment.detected,
                fire=bool(saloon.fire),
                stop_handle=bool(saloon.stop_handles),
                door_handle=bool(saloon.door_handles),
                end_door_request=saloon.end_door_request,
                end_door_unlocked=saloon.end_door_unlocked,
                maintenance=self._crew.maintenance,
                brake_fault=brakes.must_stop,
                unfit=brakes.parked or not self._equipment.can_pull or coupler.buffing,
            )
        )


class Incidents(Function, Reports):
    """Tells the referee why the train may stand still."""

    def __init__(
        self,
        config: VehicleConfig,
        observe: Callable[[object], None],
        equipment: Equipment,
        saloon: Saloon,
        crew: Crew,
        derailment: DerailmentDetector,
        obstacle_detector: ObstacleDetector,
    ) -> None:
        self._train, self._observe, self._equipment, self._saloon = config.train, observe, equipment, saloon
        self._crew, self._derailment, self._detector = crew, derailment, obstacle_detector
        self._resting: bool | None = None
        self._hazards = (False, False, False)

    def report(self, now_s: float) -> None:
        resting = self._crew.in_road or self._crew.maintenance or not self._equipment.low_voltage
        if resting != self._resting:
            self._resting = resting
            self._observe(TrainResting(self._train, resting))
        evacuating = self._saloon.releases_doors() or self._saloon.end_door_unlocked
        if (hazards := (self._derailment.detected, self._detector.detected, evacuating)) != self._hazards:
            self._hazards = hazards
            self._observe(IncidentTruth(self._train, tuple(compress(_HAZARDS, hazards))))

"""What each unit of a pair tells the other in every cycle, and what it thereby promises (MAG 8.7.4)."""

from dataclasses import dataclass

from railbed.nodes.core.config import ROLLBACK_RESERVE_M, Onboard
from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import UnitPlace, UnitReport
from railbed.nodes.messages.wires import VehicleInputs
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.pair.pair_call import PairCall
from railbed.nodes.onboard.pair.pair_departure import PairDeparture
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Sends, Takes
from railbed.nodes.onboard.state import Clock
from railbed.nodes.onboard.station.call import Phase, StationCall
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.nodes.train.braking import SAMPLE_AGE_S
from railbed.nodes.train.drag import Drag
from railbed.nodes.train.stock import Stock

# No train's brake, or its resistance, exceeds the data sheet's by more.
_BRAKE_TOLERANCE, _RESISTANCE_TOLERANCE = 1.05, 1.15
_SPEED_ERROR_MPS, _SPEED_ERROR_SHARE = 0.1, 0.01
_JOG_ROOM_M = JOG_RANGE_M + 3.0
_DRAG_STEP_M = 20.0
# Of the difference between two samples, what the acceleration takes on in a cycle.
_ACCEL_SMOOTHING = 0.5


@dataclass
class UnitReports(Function, Takes, Sends):
    takes = (VehicleInputs,)

    stock: Stock
    onboard: Onboard
    track: Track
    cycle_s: float
    clock: Clock
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    call: StationCall
    departure: Departure
    partner: Partner
    formation: PairFormation
    pair_call: PairCall
    pair_departure: PairDeparture

    def __post_init__(self) -> None:
        self._drag = Drag(self.track.data, self.stock)
        self._drag_along: object = None
        self._accel_mps2 = self._speed_mps = self._heard_s = 0.0

    def take(self, port: Port, message: Message) -> None:
        speed_mps, heard_s = self.here.odometer.speed_mps, self.here.reckoning.heard_s
        if (span_s := heard_s - self._heard_s) > self.cycle_s / 2:
            accel_mps2 = (speed_mps - self._speed_mps) * self.here.heading / span_s
            self._accel_mps2 += _ACCEL_SMOOTHING * (accel_mps2 - self._accel_mps2)
        self._speed_mps, self._heard_s = speed_mps, heard_s

    def send(self) -> None:
        if (port := self.partner.port) and port.up:
            tail = self.here.path.step_at(self.here.min_rear_m)
            place = () if self.track.one_axis else (UnitPlace(tail.segment.id),)
            port.send(*place, self._report(tail))

    def own_bounds(self) -> tuple[float, float, float]:
        """What this unit promises one behind it: its least speed, its hardest braking, and its rollback."""
        stock = self.stock
        here, speed_mps = self.here, max(0.0, self.here.speed_mps)
        service_mps2 = max(
            [stock.service_brake_mps2, *(kn / stock.inertia_t for _, kn in stock.service_brake_table)]
        )
        brake_mps2 = _BRAKE_TOLERANCE * max(stock.emergency_brake_mps2, service_mps2)
        reach_m = here.max_front_m + speed_mps**2 / (2 * brake_mps2)
        climb = here.profile.worst_climb(here.min_rear_m, reach_m)
        resistance_mps2 = stock.resistance_mps2(speed_mps) + self._most_drag_mps2(reach_m, speed_mps)
        brake_mps2 += stock.gravity_mps2 * max(0.0, climb) + _RESISTANCE_TOLERANCE * resistance_mps2
        doubt_mps = (
            _SPEED_ERROR_MPS + _SPEED_ERROR_SHARE * speed_mps + here.odometer.safe_speed_mps - speed_mps
        )
        age_s = max(SAMPLE_AGE_S, self.clock.now_s - here.reckoning.heard_s)
        rollback_m = max(self.onboard.rollback_m + ROLLBACK_RESERVE_M, _JOG_ROOM_M)
        return max(0.0, speed_mps - doubt_mps - brake_mps2 * age_s), brake_mps2, rollback_m

    def _most_drag_mps2(self, reach_m: float, speed_mps: float) -> float:
        here, drag, most_mps2 = self.here, self._drag, 0.0
        if here.path is not self._drag_along:
            self._drag_along = here.path
            drag.follow(here.path.stretches)
        for step in range(int((reach_m - here.front_m) / _DRAG_STEP_M) + 2) if drag.felt else ():
            front_m = here.front_m + step * _DRAG_STEP_M
            most_mps2 = max(most_mps2, drag.mps2(front_m - self.stock.length_m, front_m, speed_mps))
        return most_mps2

    def _report(self, tail: Step) -> UnitReport:
        here, platform, stop = self.here, self.stand.platform, self.departure.next_stop
        return UnitReport(
            self.formation.state,
            tail.direction,
            here.min_rear_m - tail.shift_m,
            *self.own_bounds(),
            accel_mps2=self._accel_mps2,
            stands_at=self.stand.stands_at,
            calls_at=platform.id if platform else stop.platform if stop else 0,
            located=here.located,
            standing=not here.odometer.safe_speed_mps,
            doors_opening=self.call.phase is Phase.OPENING,
            doors_open=not self.vehicle.lines.doors_closed,
            dwelt=self.pair_call.dwelt,
            may_leave=self.pair_departure.free,
            may_part=self.formation.may_part,
        )

"""The ATP's state in the words of T/CAMET 04011.2, for the zone controller and for the ATS."""

from typing import NamedTuple

from railbed.nodes.config import ANTENNA_M, WORST_ROLLBACK_M
from railbed.nodes.messages.common import NOWHERE, Envelope, Level, Mode, Standing
from railbed.nodes.messages.vobc_ats import TrainStatus
from railbed.nodes.messages.vobc_zc import Lamp, PositionReport
from railbed.nodes.messages.wires import VehicleInputs
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.localisation import Localisation
from railbed.nodes.stock import Stock

# Their order gives the brake reason in the report to the ATS, from 1.
BRAKE_CAUSES = (
    "power_up",
    "vehicle_link",
    "not_located",
    "integrity_lost",
    "radio_timeout",
    "zc_order",
    "no_authority",
    "overspeed",
    "end_of_authority",
    "rollback",
    "doors_open",
    "platform_doors_open",
    "ato_failure",
)
_MOST_SPEED_CMPS = 15000


class AtpState(NamedTuple):
    localisation: Localisation
    envelope: Envelope
    inputs: VehicleInputs
    authority: Authority | None
    mode: Mode
    standing: Standing
    brake_cause: str | None
    changing_ends: bool
    trigger_mps: float

    @property
    def level(self) -> Level:
        return Level.INTERLOCKING if self.mode == Mode.RM else Level.CBTC


def position_report(state: AtpState, stock: Stock, zone_controller: int) -> PositionReport:
    speed_mps = state.localisation.speed_mps
    return PositionReport(
        direction=state.localisation.direction,
        cab_active=True,
        envelope=state.envelope,
        length_cm=round(stock.length_m * 100),
        overhang_cm=round(ANTENNA_M * 100),
        level=state.level,
        mode=state.mode,
        guarantee_can_stop=None,
        guarantee_number=0,
        guarantee_protection=NOWHERE,
        guarantee_obstacle=NOWHERE,
        guarantee_overlap_valid=None,
        reversing=state.changing_ends,
        complete=state.inputs.complete,
        turnback_lamp=Lamp.ON if state.changing_ends else Lamp.OFF,
        emergency_brake=state.brake_cause is not None,
        speed_cmps=_cmps(abs(speed_mps)),
        forward=speed_mps >= 0,
        rollback_cm=round(WORST_ROLLBACK_M * 100),
        standing=state.standing,
        overlap_release_allowed=False,
        controlling_zc=zone_controller,
        next_signal=state.authority.message.signal if state.authority else 0,
    )


def train_status(state: AtpState, stock: Stock) -> TrainStatus:
    speed_mps, authority = state.localisation.speed_mps, state.authority
    return TrainStatus(
        located=True,
        direction=state.localisation.direction,
        cab_active=True,
        forward=speed_mps >= 0,
        envelope=state.envelope,
        mode=state.mode,
        level=state.level,
        complete=state.inputs.complete,
        emergency_brake=state.brake_cause is not None,
        reversing=state.changing_ends,
        speed_cmps=_cmps(abs(speed_mps)),
        doors_open=not state.inputs.doors_locked,
        standing=state.standing,
        turning_back="in" if state.changing_ends else "no",
        brake_reason=BRAKE_CAUSES.index(state.brake_cause) + 1 if state.brake_cause else 0,
        trigger_speed_cmps=_cmps(state.trigger_mps),
        advised_speed_cmps=0xFFFF,
        protection=authority.message.protection if authority else NOWHERE,
        obstacle=authority.message.obstacle if authority else NOWHERE,
        points=authority.message.points if authority else (),
        cars=stock.cars,
    )


def _cmps(speed_mps: float) -> int:
    return min(_MOST_SPEED_CMPS, max(0, round(speed_mps * 100)))

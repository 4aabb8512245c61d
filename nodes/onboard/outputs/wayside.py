"""To the zone controllers, the train's position. To the interlocking, what it wants of a platform's doors."""

from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.core.config import ANTENNA_M, ROLLBACK_RESERVE_M
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import INTERLOCKING, NOWHERE, RM, Envelope, Standing
from railbed.nodes.messages.vobc_ci import (
    NO_COMMAND,
    WORKING_PERIOD_S,
    PlatformControl,
    TrainHeartbeat,
    door_code,
)
from railbed.nodes.messages.vobc_zc import Lamp, PositionReport
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.ground.interlockings import Interlockings
from railbed.nodes.onboard.ground.zones import Zones
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.roles import Sends
from railbed.nodes.onboard.state import Running
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.onboard.station.doors import Doors
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.graph import Track
from railbed.nodes.train.stock import Stock

MOST_SPEED_CMPS = 15000
NO_ENVELOPE = Envelope(NOWHERE, NOWHERE, NOWHERE, NOWHERE)
_HEARTBEAT = TrainHeartbeat()


def cmps(speed_mps: float) -> int:
    speed_cmps = round(speed_mps * 100) if speed_mps > 0.0 else 0
    return speed_cmps if speed_cmps < MOST_SPEED_CMPS else MOST_SPEED_CMPS


def _blank_report(config: OnboardConfig) -> PositionReport:
    """What every report of a train says alike, with no answer to a request for a guarantee."""
    return PositionReport(
        direction=None,
        cab_active=True,
        envelope=NO_ENVELOPE,
        length_cm=round(config.stock.length_m * 100),
        overhang_cm=round(ANTENNA_M * 100),
        level=INTERLOCKING,
        mode=RM,
        guarantee_can_stop=None,
        guarantee_number=0,
        guarantee_protection=NOWHERE,
        guarantee_obstacle=NOWHERE,
        guarantee_overlap_valid=None,
        reversing=False,
        complete=False,
        turnback_lamp=Lamp.OFF,
        emergency_brake=True,
        speed_cmps=0,
        forward=True,
        rollback_cm=round((config.onboard.rollback_m + ROLLBACK_RESERVE_M) * 100),
        standing=Standing.MOVING,
        overlap_release_allowed=False,
        controlling_zc=0,
        next_signal=0,
    )


@dataclass
class PositionReports(Function, Sends):
    config: OnboardConfig
    running: Running
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    zones: Zones
    brake: EmergencyBrake
    turnback: Turnback
    departure: Departure

    def __post_init__(self) -> None:
        self.envelope = NO_ENVELOPE
        self._place: object = None
        self._blank_report = _blank_report(self.config)

    def send(self) -> None:
        here = self.here
        place = (here.max_front_m, here.min_rear_m, here.path) if here.located else None
        if place != self._place:
            self._place, self.envelope = place, here.envelope() if place else NO_ENVELOPE
        self.zones.report(self._report() if place else None)

    def _report(self) -> PositionReport:
        here = self.here
        message = self.running.authority.message if self.running.authority else None
        report = replace(
            self._blank_report,
            direction=here.direction,
            envelope=self.envelope,
            level=self.running.level,
            mode=self.running.mode,
            reversing=self.turnback.reversing,
            complete=self.vehicle.lines.complete,
            turnback_lamp=self.turnback.lamp,
            emergency_brake=self.brake.cause is not None,
            speed_cmps=cmps(here.odometer.safe_speed_mps),
            forward=here.speed_mps >= 0.0,
            standing=self.stand.standing,
            overlap_release_allowed=self.departure.overlap_released,
            controlling_zc=self.zones.controlling.port.peer_id,
            next_signal=message.signal if message else 0,
        )
        if not message or not message.guarantee_requested:
            return report
        return replace(
            report,
            # The authority that asks is already being supervised, so a train that is not braking can stop.
            guarantee_can_stop=self.stand.zero_speed or not self.brake.cause,
            guarantee_number=message.guarantee_number,
            guarantee_protection=message.protection,
            guarantee_obstacle=message.obstacle,
            guarantee_overlap_valid=message.overlap_valid,
        )


@dataclass
class PlatformControls(Function, Sends):
    """A heartbeat, unless the train stands at a platform or before a signal (CZJS/T 0028 7.14)."""

    stock: Stock
    track: Track
    here: Localisation
    stand: Standstill
    interlockings: Interlockings
    doors: Doors
    departure: Departure
    position_reports: PositionReports

    def send(self) -> None:
        here, platform, signal = self.here, self.stand.platform, self.departure.signal
        segment = self.position_reports.envelope.min_front.segment
        area = signal.area if signal else self.track.area_of[segment] if here.located else 0
        if not (port := self.interlockings.serve(area)):
            return
        if not platform and not signal:
            if port.due():
                port.send(_HEARTBEAT)
        elif port.due(WORKING_PERIOD_S):
            command = (
                self.interlockings.doors_command(platform, self.doors.wanted_open) if platform else NO_COMMAND
            )
            direction = here.path.step_at(here.front_m - here.uncertainty_m).direction
            port.send(
                PlatformControl(
                    direction,
                    self.departure.overlap_released,
                    segment,
                    door_code(direction, self.stock.cars) if command.open else 0,
                    int(bool(platform)),
                    command,
                    NO_COMMAND,
                    signal.id if signal else 0,
                )
            )

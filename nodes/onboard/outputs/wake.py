"""To the sleep and wake unit: the ATP's test of itself, and whether the train may sleep where it is."""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.fao.wires import ComputerHealth, Verdict
from railbed.nodes.messages.maglev import PairState
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.position.area import Area
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Sends
from railbed.nodes.onboard.state import Clock, Running
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.onboard.station.call import NO_CALL, StationCall
from railbed.nodes.onboard.station.turnback import Turnback
from railbed.nodes.onboard.vehicle.aboard import Aboard
from railbed.nodes.onboard.vehicle.sleep import Sleep
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface

# Its train lines have this long to come up.
_SELF_TEST_S = 3.0
_BALISE_UNDER_S = 0.6


@dataclass
class SleepWindow(Function):
    """FAO 5.2.4: in a road or at a platform, with the balise that it will wake by under its antenna."""

    vehicle: TrainInterface
    stand: Standstill
    call: StationCall
    turnback: Turnback
    area: Area
    berthing: Berthing
    formation: PairFormation | None = None

    @property
    def open(self) -> bool:
        stand, frame = self.stand, self.vehicle.port.value
        if not stand.stands_at or not frame or not (stand.platform or self.area.in_road):
            return False
        if self.formation and self.formation.state != PairState.SINGLE:
            return False
        at_rest = self.call.phase is NO_CALL and not self.turnback.changing_ends and self.berthing.settled
        turned = not (stand.stop and stand.stop.turns_back)
        over_balise = frame.fixed.standing and frame.sampled_s - frame.fixed.read_s < _BALISE_UNDER_S
        return at_rest and turned and over_balise


@dataclass
class WakeReports(Function, Sends):
    clock: Clock
    running: Running
    vehicle: TrainInterface
    here: Localisation
    stand: Standstill
    sleep: Sleep
    aboard: Aboard
    area: Area
    sleep_window: SleepWindow
    formation: PairFormation | None = None

    def __post_init__(self) -> None:
        self._started_s = math.inf

    def send(self) -> None:
        # MAG 10.15.6. A unit whose pair has failed may be out of the centre's reach, so it is not held.
        paired = self.formation is not None and self.formation.met and self.formation.state != PairState.FAULT
        self.sleep.port.drive(
            ComputerHealth(
                self._verdict(),
                self.stand.stands_at,
                self.here.located,
                self.sleep_window.open,
                self.area.in_road,
                paired,
            )
        )

    def _verdict(self) -> Verdict:
        self._started_s = min(self._started_s, self.clock.now_s)
        if self.clock.now_s - self._started_s < _SELF_TEST_S:
            return Verdict.PENDING
        faulty = self.vehicle.faults or self.here.odometer.wheel_fault or self.here.odometer.radar_fault
        return (
            Verdict.PASSED if self.running.healthy and self.aboard.port.up and not faulty else Verdict.FAILED
        )

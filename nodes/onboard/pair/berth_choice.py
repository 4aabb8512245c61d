"""A follower aims for the rear marks while it is half of a pair, and changes only where it safely can."""

from dataclasses import dataclass

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.fao_config import JOG_RANGE_M
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.maglev import PairState, Step
from railbed.nodes.onboard.pair.berths import Berths
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.marks import Marks
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Prepares
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.track.graph import Track


@dataclass
class BerthChoice(Function, Prepares):
    track: Track
    here: Localisation
    marks: Marks
    stand: Standstill
    departure: Departure
    berths: Berths
    formation: PairFormation
    berthing: Berthing

    def __post_init__(self) -> None:
        self._placed = False

    def prepare(self) -> None:
        formation = self.formation
        if not self.here.located:
            return
        if not self._placed:
            self._placed = True
            self._take(self.berths.on_rear_mark(DOOR_WINDOW_M))
        stop, order = self.departure.next_stop, formation.order
        meets = order.step == Step.FORM and formation.state == PairState.PREPARED
        wanted = formation.follows and (
            formation.as_one or (meets and stop is not None and stop.id == order.stop)
        )
        if wanted and not self.marks.rear:
            self._take(not self.stand.stands_at and self.berths.room_m() > 0)
        elif self.marks.rear and not wanted and formation.state != PairState.FAULT:
            self._take(self.berths.on_rear_mark(JOG_RANGE_M))

    def _take(self, rear: bool) -> None:
        if rear != self.marks.rear:
            self.marks.use(self.track.stops | self.berths.rear_stops if rear else self.track.stops, rear=rear)
            self.departure.forget_stops()
            self.berthing.forget()

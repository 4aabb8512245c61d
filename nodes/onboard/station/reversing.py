"""An unattended train changes ends at a turnback stop, or where the ATS says (FAO 7.4.5)."""

import math
from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Reversal, Reverses
from railbed.nodes.onboard.state import Automation, Clock, Readiness
from railbed.nodes.onboard.station.berthing import Berthing
from railbed.nodes.onboard.station.consist import Consist
from railbed.nodes.onboard.station.duty import Duty
from railbed.nodes.track.data import Stop
from railbed.nodes.track.graph import Track

# The ATS hears of a change of ends a moment late, and until then asks for the old direction.
_REVERSE_AFTER_S = 6.0


@dataclass
class Reversing(Function, Reverses):
    track: Track
    clock: Clock
    automation: Automation
    readiness: Readiness
    here: Localisation
    stand: Standstill
    ats: AtsOrders
    consist: Consist
    berthing: Berthing
    duty: Duty
    formation: PairFormation | None = None

    def __post_init__(self) -> None:
        self._agreed_s = 0.0
        # A stop and the front's step, and whether the one lies back from the other.
        self._searched: tuple[object, bool] = (None, False)

    def reversal(self, reached: Stop | None) -> Reversal | None:
        if not self.automation.unattended:
            return None
        stop = self.stand.stop
        if self._ordered():
            reached = Stop(
                id=0, station="", segment=0, direction=self.here.direction, mark_m=0.0, turns_back=True
            )
        elif self.consist.came_coupled and stop and stop.turns_back:
            reached = stop
        return Reversal(reached, reached is not None and self._allowed())

    def _ordered(self) -> bool:
        command, now_s = self.ats.command, self.clock.now_s
        goal = self.track.stops.get(command.next_stop) if command and self.stand.zero_speed else None
        meant = command and goal and command.direction == goal.direction and goal.id != self.stand.stands_at
        if not (goal and meant and self._lies_back(goal)):
            self._agreed_s = now_s
        # However long it has stood, an order counts only from an ATS that knows which way we face.
        return now_s - self._agreed_s > _REVERSE_AFTER_S and self.ats.answered_s > self._agreed_s

    def _lies_back(self, goal: Stop) -> bool:
        """The train can come to it, facing as it must, only by changing ends."""
        here = self.here
        if (asked := (goal, here.front)) != self._searched[0]:
            back = here.mark_m(goal) == math.inf and self.track.find(here.front.reversed(), goal.segment)
            self._searched = asked, bool(back and back.last.direction == goal.direction)
        return self._searched[1]

    def _allowed(self) -> bool:
        paired = self.formation is not None and self.formation.met
        busy = paired or self.consist.bars_reversing or self.duty.washing or self.readiness.maintenance
        return self.berthing.settled and not busy

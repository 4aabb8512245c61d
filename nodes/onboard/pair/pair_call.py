"""A pair works its doors as one (MAG 10.5.5).

Platform doors that opened for the leader would stop the follower short, so both wait until both are in.
"""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.messages.maglev import PairState
from railbed.nodes.onboard.ground.ats_orders import AtsOrders
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.roles import Works
from railbed.nodes.onboard.state import Clock, PairTerms
from railbed.nodes.onboard.station.call import StationCall
from railbed.nodes.onboard.station.calling import Alighting

# Passengers wait no longer than this for the other unit to come in.
_PATIENCE_S = 40.0


@dataclass
class PairCall(Function, Works):
    clock: Clock
    pair_terms: PairTerms
    stand: Standstill
    ats: AtsOrders
    call: StationCall
    alighting: Alighting
    partner: Partner
    formation: PairFormation

    def __post_init__(self) -> None:
        # The train has put off a call of its own.
        self._owed = False
        self._called_at = 0
        self._arrived_s = 0.0

    @property
    def dwelt(self) -> bool:
        return not self.pair_terms.waiting and (self.call.doors_shut or self.call.dwelt)

    def work(self) -> None:
        formation, call, stand, terms = self.formation, self.call, self.stand, self.pair_terms
        other, platform, now_s = self.partner.live, stand.platform, self.clock.now_s
        beside = other if other and platform and other.stands_at == stand.stands_at else None
        terms.other_dwells, terms.barred = beside is not None and not beside.dwelt, False
        if not platform or platform.id == self.ats.skipped_platform:
            terms.waiting, self._arrived_s = False, now_s
            if not stand.zero_speed:
                self._owed, self._called_at = False, 0
            return
        together = formation.as_one or (formation.meets_here and formation.state == PairState.PREPARED)
        terms.waiting = together and self._called_at != platform.id
        if terms.waiting and not beside:
            self._owed |= call.served != platform.id
            call.count_as_served(platform.id)
            terms.barred = now_s - self._arrived_s < _PATIENCE_S and not self.alighting.wanted
            if self._owed and not terms.barred:
                self._owed = False
                call.reopen(platform)
        elif terms.waiting or self._owed or (beside and beside.doors_opening and call.doors_shut):
            self._called_at, terms.waiting, self._owed = platform.id, False, False
            call.reopen(platform)

"""A pair leaves as one: the leader once the follower could, and the follower once the leader has."""

from dataclasses import dataclass

from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.authority import Authority
from railbed.nodes.onboard.pair.following import Following
from railbed.nodes.onboard.pair.formation import PairFormation
from railbed.nodes.onboard.pair.partner import Partner
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.marks import Marks
from railbed.nodes.onboard.position.standstill import Standstill
from railbed.nodes.onboard.protection.supervision import Supervision
from railbed.nodes.onboard.roles import Aim, Aims, Holds
from railbed.nodes.onboard.state import Automation, PairTerms
from railbed.nodes.onboard.station.departure import Departure
from railbed.nodes.track.graph import Track

_BEFORE_PLATFORM_M = 20.0


@dataclass
class PairDeparture(Function, Aims, Holds):
    """It is listed after all else that can hold a train."""

    track: Track
    automation: Automation
    pair_terms: PairTerms
    here: Localisation
    marks: Marks
    stand: Standstill
    supervision: Supervision
    departure: Departure
    partner: Partner
    following: Following
    formation: PairFormation

    def __post_init__(self) -> None:
        # Nothing but the other unit keeps this one.
        self.free = False

    def aim(self, aim: Aim, authority: Authority) -> Aim:
        """A follower that is not the leader's other half has no berth beside it."""
        other = self.partner.live if self.following.guarding and not self.marks.rear else None
        if other and (platform := self.track.platforms.get(other.calls_at)):
            entry_m, _ = self.here.ends_m(platform)
            if self.here.max_front_m < entry_m:
                return Aim(aim.stop, min(aim.at_m, entry_m - _BEFORE_PLATFORM_M))
        return aim

    def holds(self) -> bool:
        formation, self.free = self.formation, self.departure.may_move
        if self.following.guarding and self.supervision.out_of_room:
            return True
        if not self.automation.unattended or self.here.odometer.safe_speed_mps or self.automation.jogging:
            return False
        if formation.stays or self.pair_terms.waiting:
            return True
        if formation.as_one and (other := self.partner.live) and other.standing:
            return bool(self.stand.stands_at) if formation.follows else not other.may_leave
        return False

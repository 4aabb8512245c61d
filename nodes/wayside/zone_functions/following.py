"""Confirms a follower's leader (MAG 8.7.4), and gives a follower that keeps its own distance an authority
past the leader (10.5.5, 10.7.3).

A train's claim to follow is taken up only if the ATS has ordered it, and then holds until the train drops it.
The track is known to be free only as far as the leader's tail, however far the authority goes. Or a leader
that fell silent would vanish into track that its follower was thought to have swept.
"""

from collections.abc import Mapping

from railbed.nodes.core.config import ZoneControllerConfig
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import FollowingClaim, Pairing, PartnerPermit, StcOrders
from railbed.nodes.messages.wayside import InterlockingStatus
from railbed.nodes.wayside.search import Reach, Search, ShapesSearch, Walk
from railbed.nodes.wayside.tracking import TrackedTrain, Tracking
from railbed.nodes.wayside.zone_functions.coupling import Coupling
from railbed.nodes.wayside.zone_roles import Advances, Session, TakesMessages, TellsTrains, ZoneFunction

_NO_PARTNER = PartnerPermit(0, False)


class Following(ZoneFunction, TakesMessages, Advances, ShapesSearch, TellsTrains):
    takes = (StcOrders, FollowingClaim)

    def __init__(
        self,
        config: ZoneControllerConfig,
        tracking: Tracking,
        sessions: Mapping[str, Session],
        coupling: Coupling,
    ) -> None:
        # As the ATS has ordered them.
        self.pairs: tuple[Pairing, ...] = ()
        # By follower.
        self.leaders: dict[str, str] = {}
        self._rollback_m, self._distances = config.worst_rollback_m, tracking.distances
        self._trains, self._sessions, self._coupling = tracking.trains, sessions, coupling
        # By follower: the leader that it names, in which session, and no later than when.
        self._claims: dict[str, tuple[str, int, float]] = {}

    def take(self, sender: str, message: Message) -> None:
        if isinstance(message, StcOrders):
            self.pairs = message.pairs
        elif isinstance(message, FollowingClaim) and message.leader:
            link = self._sessions[sender]
            self._claims[sender] = (f"T{message.leader}", link.session, link.fresh_s)
        else:
            self._claims.pop(sender, None)

    def advance(self, now_s: float) -> None:
        if self._claims or self.leaders:
            self.leaders = {
                name: leader for name, (leader, _, _) in self._claims.items() if self._honoured(name, now_s)
            }

    def shape(self, walk: Walk, search: Search) -> Reach | None:
        if search.train.name not in self.leaders:
            return walk(search)
        # Only the leader can say that the pair stands at a signal, or can stop at it.
        search.answers_for_itself = False
        leader = self._trains[self.leaders[search.train.name]]
        followed, swept_m = search.follows is leader, search.clear_to_m
        ahead = leader.where
        shift_m = self._distances.shift_m(search.where.path, ahead.path) if ahead else None
        alone = walk(search)
        if alone and search.follows is leader and shift_m is not None:
            return self._past(leader, shift_m, alone, walk, search)
        # The walk misses a leader that is silent, has yet to enter this zone, or last reported so long ago
        # that the follower has run past the place.
        tail_m = ahead.min_rear_m + shift_m - self._rollback_m if ahead and shift_m is not None else swept_m
        if search.clear_to_m > tail_m:
            search.clear_to_m, search.follows = tail_m, leader if followed else None
        return alone

    def for_train(self, name: str, status: InterlockingStatus | None, now_s: float) -> PartnerPermit:
        if not self.pairs and not self.leaders:
            return _NO_PARTNER
        leader, train = self._ordered(name), self._trains[name]
        ahead = train.follows
        next_ahead = ahead and ahead.name == leader and ahead.where and train.where
        confirmed = next_ahead or leader in (self.leaders.get(name), self._coupling.partners.get(name))
        return PartnerPermit(int(leader[1:]) if confirmed else 0, name in self.leaders)

    def _past(self, leader: TrackedTrain, shift_m: float, alone: Reach, walk: Walk, search: Search) -> Reach:
        clear_to_m = search.clear_to_m
        search.clear_to_m = max(clear_to_m, leader.clear_to_m + shift_m)
        search.overlooked += (leader.name,)
        paired = walk(search)
        search.clear_to_m, search.follows = clear_to_m, leader
        return paired if paired and paired.protection_m > alone.protection_m else alone

    def _ordered(self, name: str) -> str:
        return next((f"T{pair.leader}" for pair in self.pairs if f"T{pair.follower}" == name), "")

    def _honoured(self, name: str, now_s: float) -> bool:
        (leader, session, fresh_s), link = self._claims[name], self._sessions[name]
        if session != link.session or now_s - fresh_s > link.timeout_s or leader not in self._trains:
            return False
        own, ahead = self._trains[name].where, self._trains[leader].where
        if own and ahead and self._distances.shift_m(own.path, ahead.path) is None:
            return False
        return leader in (self._ordered(name), self.leaders.get(name))

"""Which temporary restrictions a high-speed train must know of.

They are those that the dispatcher's terminal has put on the wire. A train is told by each authority from the
RBC, and by each balise that a TCC feeds. It must then know all that have had the packets to get that far,
whatever the TSRS, the TCC and the RBC have passed on. None of those links stops a train by its silence.
"""

from collections.abc import Iterable
from functools import partial

from railbed.nodes.core.truth import EmuCabTruth, VehicleTruth
from railbed.nodes.ctcs.config import RBC, RESTRICTION_TERMINAL, tcc
from railbed.nodes.messages.ctcs.common import TemporaryRestriction
from railbed.nodes.messages.ctcs.ground import RestrictionList, TccOutputs
from railbed.nodes.messages.ctcs.radio import RbcAuthority
from railbed.topologies.referee.high_speed.permissions import radio_ways
from railbed.topologies.referee.limits import KnownRestrictions
from railbed.topologies.referee.news import Hop, News, carried
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.tap import Packet

# For the RBC to take in what it has heard, and for a balise's telegram to be read and shown.
_SETTLING_S = 1.0


class OrderedRestrictions:
    def __init__(self, scene: Scene) -> None:
        self.known = {train: KnownRestrictions(brake) for train, brake in scene.brakes.items()}
        self._scene, tap = scene, scene.tap
        # For each in force: the news of it at the RBC, and at the balises of each TCC.
        self._ordered: dict[TemporaryRestriction, dict[str, list[News]]] = {}
        self._told: dict[str, list[TemporaryRestriction]] = {train: [] for train in scene.stocks}
        self._balises: dict[str, int] = {}
        # By the RBC or a TCC: each way by which an order gets there, and from a TCC on to its balises.
        self._routes: dict[str, list[list[Hop]]] = {}
        for order in tap.ways(RESTRICTION_TERMINAL):
            order.on_sent((RestrictionList,), self._order_sent)
            first = Hop(order, fails_safe=False)
            for way in tap.ways(order.receiver, "tcc*") + tap.ways(order.receiver, RBC):
                hops = [first, Hop(way, fails_safe=False)]
                hops += [
                    Hop(wire, TccOutputs, fails_safe=False) for wire in tap.ways(way.receiver, "trackside")
                ]
                self._routes.setdefault(way.receiver, []).append(hops)
        for way, train, faces in radio_ways(scene):
            way.on_heard((RbcAuthority,), partial(self._authority_heard, train, faces))
        scene.watch(EmuCabTruth, self._cab)
        scene.watch(VehicleTruth, self._vehicle)

    def _order_sent(self, t: float, packet: Packet) -> None:
        listed = packet.find(RestrictionList)
        if listed and set(listed.restrictions) != self._ordered.keys():
            self._ordered = {one: self._ordered.get(one) or self._spread(t) for one in listed.restrictions}
            for train, told in self._told.items():
                self._tell(t, train, [one for one in told if one in self._ordered])

    def _spread(self, t: float) -> dict[str, list[News]]:
        return {node: [carried(t, News(t), hops) for hops in routes] for node, routes in self._routes.items()}

    def _authority_heard(self, train: str, faces: int, t: float, packet: Packet) -> None:
        truth = self._scene.trains.get(train)
        if (
            self._ordered
            and packet.certain
            and packet.find(RbcAuthority)
            and truth
            and truth.heading == faces
        ):
            self._tell(t, train, self._known_to((RBC,), packet.sent_s, faces))

    def _cab(self, t: float, cab: EmuCabTruth) -> None:
        is_new, self._balises[cab.train] = cab.balise != self._balises.get(cab.train), cab.balise
        if is_new and cab.balise_fed and (truth := self._scene.trains.get(cab.train)):
            # Where one TCC's line ends and the next begins, either may have fed it.
            track = self._scene.track
            segments = (*truth.segments, self._scene.ways.balises[cab.balise].segment)
            tccs = {tcc(track.sections[track.segments[n - 1].section - 1].area) for n in segments}
            self._tell(t, cab.train, self._known_to(tccs, t, truth.heading))

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        if now.heading != self._scene.before.heading:
            self._tell(t, now.train, [])

    def _known_to(self, nodes: Iterable[str], t: float, heading: int) -> list[TemporaryRestriction]:
        return [
            one
            for one, news in self._ordered.items()
            if one.direction in (None, heading)
            and all(any(way.known_s + _SETTLING_S <= t for way in news[node]) for node in nodes)
        ]

    def _tell(self, t: float, train: str, restrictions: list[TemporaryRestriction]) -> None:
        self._told[train] = restrictions
        self.known[train].learn([(one.low_m, one.high_m, one.limit_kmh) for one in restrictions], t)

"""On what basis each train of a metro may move, and how far.

The basis comes from the cab's switches and train lines, and from what the train was given:

    CUT_OUT    the cut-out switch is turned. Only the signals hold it
    ON_SIGHT   neither mode line is live, and the driver has confirmed RM, changed the key, or stood braked
    BALISE     a mode line is live, and it has read a proceed telegram for the way that it is on
    RADIO      a mode line is live, otherwise. In RRM a permit stands in for the authority
    TOWED      it is coupled, and the other unit answers for both

What an ATP says only chooses between bases that the train is entitled to, each with its own duties, to
which one that lies about its mode is held. Lines that drop on the move leave the basis as it was.
"""

import math
from enum import Enum, auto
from functools import partial

from railbed.nodes.core.truth import CabTruth, TelegramTruth, VehicleTruth
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.fao.signalling import Movement, TrainPermit
from railbed.nodes.messages.vobc_zc import MovementAuthority, PositionReport, SpecialControl
from railbed.topologies.referee.delays import radio_ways
from railbed.topologies.referee.excuses import Brake, Excuse
from railbed.topologies.referee.limits import KnownRestrictions
from railbed.topologies.referee.metro.grants import Grant, Grants
from railbed.topologies.referee.metro.zone_news import zone_ways
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import front_m
from railbed.topologies.referee.tap import Packet, Way


class Basis(Enum):
    CUT_OUT = auto()
    ON_SIGHT = auto()
    BALISE = auto()
    RADIO = auto()
    TOWED = auto()


CUT_OUT, ON_SIGHT, BALISE, RADIO, TOWED = (
    Basis.CUT_OUT,
    Basis.ON_SIGHT,
    Basis.BALISE,
    Basis.RADIO,
    Basis.TOWED,
)


class _Source:
    """What one zone controller has given one train."""

    def __init__(self, way: Way, brake: Brake) -> None:
        self.timeout_s = way.timeout_s
        # The train has one of these. There are several while it is unknown which packets it accepted.
        self.grants: list[Grant] = []
        self.restrictions = KnownRestrictions(brake)
        # The last packet's, and what they come to.
        self.messages: tuple[Message, ...] | None = None
        self.grant: Grant | None = None
        self.cancels = False
        self.permit: TrainPermit | None = None
        # What its last permit granted.
        self.granted = Movement.NONE


class Permission:
    """One train's."""

    def __init__(self, brake: Brake) -> None:
        self.basis = ON_SIGHT
        self.cab: CabTruth | None = None
        # The furthest that it has on its basis.
        self.held: Grant | None = None
        # Those that were taken back or cut short, while the train may still be unable to stop within less.
        self.withdrawn: list[tuple[Grant, Excuse]] = []
        self.sources: list[_Source] = []
        self.by_balise: Grant | None = None
        self.blind: Grant | None = None
        self.may_jog_until_s = self.may_couple_until_s = -math.inf
        self.may_go_on_sight = True
        self._brake = brake

    @property
    def runs_blind(self) -> bool:
        return self.held is not None and self.held is self.blind

    def end_m(self) -> float | None:
        """How far it may be, with its excuses. None if it may not move."""
        end_m = self.held.end_m if self.held else None
        for grant, _ in self.withdrawn:
            if end_m is None or grant.end_m > end_m:
                end_m = grant.end_m
        return end_m

    def reach_m(self, *, with_withdrawn: bool) -> float:
        grants = [self.held, *(grant for grant, _ in self.withdrawn if with_withdrawn)]
        return max([grant.obstacle_m for grant in grants if grant], default=-math.inf)

    def restriction_broken(self, truth: VehicleTruth) -> float | None:
        """Where two zone controllers give it an authority, the train may be keeping to either's."""
        highest_kmh, kept = None, False
        for source in self.sources:
            kmh = source.restrictions.broken(truth)
            if source.grants and source.grants[-1].until_s >= truth.t:
                kept = kept or kmh is None
                highest_kmh = max(kmh or 0.0, highest_kmh or 0.0)
        return None if kept else highest_kmh

    def follow(self, t: float, truth: VehicleTruth) -> None:
        self.basis = basis = self._basis_now(truth)
        if basis is not RADIO and basis is not BALISE:
            self.held = None
            self.withdrawn.clear()
            return
        before = self.held
        self.held = held = self._furthest(t, truth.heading) if basis is RADIO else self.by_balise
        if before and (not held or held.end_m < before.end_m or held.obstacle_m < before.obstacle_m):
            self.withdrawn.append((before, Excuse(self._brake, t)))
        if self.withdrawn:
            spare_m = held.obstacle_m - front_m(truth) if held else -math.inf
            self.withdrawn = [
                (grant, excuse)
                for grant, excuse in self.withdrawn
                if grant.heading == truth.heading and excuse.covers(truth) and excuse.left_m > spare_m
            ]

    def _basis_now(self, truth: VehicleTruth) -> Basis:
        cab = self.cab
        if not cab:
            return self.basis
        if cab.supervised and truth.velocity_mps:
            self.may_go_on_sight = False
        if cab.confirm or cab.cut_out or (truth.emergency_brake and not truth.velocity_mps):
            self.may_go_on_sight = True
        if cab.towed:
            return TOWED
        if cab.cut_out:
            return CUT_OUT
        if not cab.supervised:
            return ON_SIGHT if self.may_go_on_sight else self.basis
        grant = self.by_balise
        if cab.shows_cbtc or not grant or grant.heading != truth.heading:
            return RADIO
        return BALISE if self.basis is BALISE or front_m(truth) <= grant.end_m else RADIO

    def _furthest(self, t: float, heading: int) -> Grant | None:
        best = None
        for source in self.sources:
            for grant in source.grants:
                if grant.until_s >= t and grant.heading == heading and (not best or grant.end_m > best.end_m):
                    best = grant
        blind = self.blind
        if (
            blind
            and blind.until_s >= t
            and blind.heading == heading
            and (not best or blind.end_m > best.end_m)
        ):
            return blind
        return best


class Permissions:
    def __init__(self, scene: Scene) -> None:
        self.trains = {train: Permission(brake) for train, brake in scene.brakes.items()}
        self._scene, self.grants = scene, Grants(scene.ways)
        for way in radio_ways(scene.tap):
            train = way.receiver.partition(".")[0]
            self.trains[train].sources.append(source := _Source(way, scene.brakes[train]))
            way.on_heard((MovementAuthority, SpecialControl, TrainPermit), partial(self._hear, train, source))
            if scene.configs[f"{train}.vehicle"].driverless:
                for back in zone_ways(scene, way.receiver, int(way.port.removeprefix("zc"))):
                    back.on_heard((PositionReport,), partial(self._report_heard, train), changes_only=True)
        scene.watch(CabTruth, self._cab)
        scene.watch(TelegramTruth, self._telegram)
        scene.watch(VehicleTruth, self._vehicle)

    def driver_of(self, train: str) -> Permission:
        """The train's own, or that of the unit which tows it."""
        cab = self.trains[train].cab
        return self.trains[cab.coupled_to if cab and cab.towed else train]

    def _report_heard(self, train: str, t: float, packet: Packet) -> None:
        report = packet.find(PositionReport)
        if report and report.envelope.max_front.segment in self._scene.ways.segments:
            self.grants.reported_on[train] = report.envelope.max_front.segment

    def _cab(self, t: float, cab: CabTruth) -> None:
        permission = self.trains[cab.train]
        if permission.cab and permission.cab.key != cab.key:
            permission.may_go_on_sight = True
        permission.cab = cab

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        permission = self.trains[now.train]
        if now.heading != self._scene.before.heading:
            permission.by_balise = self.grants.to_signal_ahead(now) if permission.basis is BALISE else None
        permission.follow(t, now)
        if self.driver_of(now.train).basis is RADIO:
            self._scene.under_cbtc.add(now.train)
        else:
            self._scene.under_cbtc.discard(now.train)

    def _telegram(self, t: float, read: TelegramTruth) -> None:
        truth = self._scene.trains.get(read.train)
        if truth and (grant := self.grants.by_balise(read, truth)):
            self.trains[read.train].by_balise = grant

    def _hear(self, train: str, source: _Source, t: float, packet: Packet) -> None:
        until_s = t + source.timeout_s
        if packet.messages is not source.messages:
            self._read(train, source, packet, t if packet.certain else until_s)
        if grant := source.grant:
            grant.until_s = until_s
            if packet.certain:
                source.grants = [grant]
            else:
                source.grants = [
                    *[one for one in source.grants if one.until_s >= t and one is not grant],
                    grant,
                ]
        elif source.cancels and packet.certain:
            source.grants = []
        if permit := source.permit:
            if packet.certain and permit.grants is not source.granted:
                self._end_slow_move(train, source.granted)
                source.granted = permit.grants
            if permit.grants is not Movement.NONE:
                self._take_permit(train, permit, until_s)

    def _read(self, train: str, source: _Source, packet: Packet, heard_s: float) -> None:
        message, source.permit = packet.find(MovementAuthority), packet.find(TrainPermit)
        source.messages, source.grant = packet.messages, None
        source.cancels = orders_brake(packet)
        if message and not source.cancels and (truth := self._scene.trains.get(train)):
            source.grant = grant = self.grants.by_radio(message, truth)
            source.restrictions.learn(grant.restrictions if grant else (), heard_s)

    def _end_slow_move(self, train: str, granted: Movement) -> None:
        """The next movement is an ordinary one, however soon it begins."""
        if granted is Movement.JOG:
            self.trains[train].may_jog_until_s = -math.inf
        elif granted is Movement.COUPLE:
            self.trains[train].may_couple_until_s = -math.inf

    def _take_permit(self, train: str, permit: TrainPermit, until_s: float) -> None:
        permission = self.trains[train]
        if permit.grants is Movement.JOG:
            permission.may_jog_until_s = until_s
        elif permit.grants is Movement.COUPLE:
            permission.may_couple_until_s = until_s
        elif truth := self._scene.trains.get(train):
            permission.blind = self.grants.by_permit(permit, truth, until_s)


def orders_brake(packet: Packet) -> bool:
    for message in packet.messages:
        if isinstance(message, MovementAuthority | SpecialControl) and message.emergency_brake:
            return True
    return False

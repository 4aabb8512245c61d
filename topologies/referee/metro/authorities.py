"""What a metro's zone controller may never put on the wire, whether or not it reaches the train.

An authority may not reach into another train, into a block that holds a train with no radio, over points
that do not lie as it says, past a signal at stop, or against or across another train's authority. Nor may it
leave out a restriction that its sender has accepted. One that is lengthened into a train or over such points
is unsafe at once. Otherwise the danger may have come to the authority, and the ground has the time that its
links need to take the authority back.

A permit to run with no position is an authority too, with the speed of RRM as a restriction all along it.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.messages.fao.signalling import Movement, TrainPermit
from railbed.nodes.messages.vobc_zc import MovementAuthority, SpecialControl
from railbed.nodes.track.data import DOWN, UP, Aspect, Signal
from railbed.topologies.referee.breaches import Details
from railbed.topologies.referee.delays import radio_timeout_s, radio_ways, to_authority_s
from railbed.topologies.referee.metro.grants import ROUNDING_M, Grant
from railbed.topologies.referee.metro.permissions import TOWED, Permissions, orders_brake
from railbed.topologies.referee.metro.restrictions import OrderedRestrictions
from railbed.topologies.referee.metro.statuses import Statuses
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.signals import AT_SIGNAL_M
from railbed.topologies.referee.steps import Step, front_m, rear_m
from railbed.topologies.referee.tap import Packet, Way

_STOP = Aspect.STOP


class _Danger:
    def __init__(self, details: Details, notice_s: float, at_m: float = -math.inf) -> None:
        self.details = details
        # How long the sender may go on with it; and where it is, if to reach out to it is wrong at once.
        self.notice_s, self.at_m = notice_s, at_m


class _Giver:
    """One zone controller, to one train."""

    def __init__(self, way: Way) -> None:
        self.name, self.train = way.sender, way.receiver.partition(".")[0]
        self.timeout_s = way.timeout_s
        # The last that it gave, and until when a train may go by that.
        self.message: MovementAuthority | TrainPermit | None = None
        self.grant: Grant | None = None
        self.until_s = -math.inf
        # The steps of that from the train's head on.
        self.ahead: list[Step] = []
        # Those of them that begin with points or end at a signal, each with its signal.
        self.guarded: list[tuple[Step, Signal | None]] = []
        # For each way that is against them or across them: those whose last authority led over it.
        self.rivals: list[dict[_Giver, None]] = []
        # By what each is: from when the dangers in its last authority count. Infinite once reported.
        self.due_s: dict[str, float] = {}


class AuthorityRules:
    def __init__(
        self, scene: Scene, permissions: Permissions, statuses: Statuses, leaders: Mapping[str, str]
    ) -> None:
        """`leaders` has, by follower, the train that it has undertaken to keep clear of by itself."""
        self._statuses = statuses
        self._scene, self._ways, self._permissions = scene, scene.ways, permissions.trains
        self._grants = permissions.grants
        # By segment and direction: those whose last authority led over it.
        self._leading: dict[tuple[int, int], dict[_Giver, None]] = {way: {} for way in scene.ways.exits}
        self._notice_s = to_authority_s(scene.tap)
        # What a train says of itself, such as that it is no longer coupled, comes by radio.
        self._train_notice_s = self._notice_s + radio_timeout_s(scene.tap)
        self._restrictions = OrderedRestrictions(scene)
        self._silent = frozenset(scene.stocks) - {
            way.receiver.partition(".")[0] for way in radio_ways(scene.tap)
        }
        self._leaders = leaders
        # By two trains: when the first was last rightly let past the second.
        self._let_past_s: dict[tuple[str, str], float] = {}
        for way in radio_ways(scene.tap):
            way.on_sent((MovementAuthority, SpecialControl, TrainPermit), partial(self._sent, _Giver(way)))

    def _sent(self, giver: _Giver, t: float, packet: Packet) -> None:
        message, truth = _given(packet), self._scene.trains.get(giver.train)
        if t > giver.until_s or (not message and orders_brake(packet)):
            giver.message, giver.grant, giver.due_s = None, None, {}
        # A packet that only keeps the session alive takes nothing back.
        if not message or not truth:
            return
        before, giver.until_s = giver.grant, t + giver.timeout_s
        if message is not giver.message:
            self._read(giver, message, truth)
        grant, dangers = giver.grant, list[_Danger]()
        if grant and grant.heading == truth.heading and self._permissions[giver.train].basis is not TOWED:
            # One that has no path, or one that makes no sense, still tells a train how far to go.
            path = grant.path or self._as_points_lie(truth, grant.end_m)
            from_m = front_m(truth)
            ahead = [step for step in path if step.end_m > from_m]
            self._lead(giver, ahead)
            self._find_trains(dangers, truth, grant, ahead, packet)
            if not dangers and any(giver.rivals):
                self._find_authorities(dangers, t, truth, grant, ahead, packet)
            self._find_routes(dangers, t, truth, grant, giver.guarded)
            if ordered := self._restrictions.at(giver.name):
                steps = self._ways.under(truth, truth.heading) + ahead
                for number in self._restrictions.missing(ordered, grant, steps, rear_m(truth)):
                    dangers.append(
                        _Danger({"cause": "restriction", "restriction": number}, self._restrictions.notice_s)
                    )
        if dangers or giver.due_s:
            self._judge(giver, t, truth, dangers, before)

    def _read(self, giver: _Giver, message: MovementAuthority | TrainPermit, truth: VehicleTruth) -> None:
        giver.message = message
        if isinstance(message, TrainPermit):
            giver.grant = self._grants.by_permit(message, truth)
            rm_kmh = self._scene.configs[f"{giver.train}.vehicle"].onboard.rm_kmh
            giver.grant.restrictions.append((-math.inf, math.inf, float(rm_kmh)))
        else:
            giver.grant = self._grants.by_radio(message, truth)

    def _lead(self, giver: _Giver, ahead: list[Step]) -> None:
        if ahead != giver.ahead:
            for step in giver.ahead:
                self._leading[step.way].pop(giver, None)
            for step in ahead:
                self._leading[step.way][giver] = None
            giver.ahead, signals = ahead, self._ways.signals
            giver.guarded = [
                (step, signals.get(step.way)) for step in ahead if step.points or step.way in signals
            ]
            giver.rivals = [self._leading[way] for step in ahead for way in self._ways_against(step)]

    def _ways_against(self, step: Step) -> list[tuple[int, int]]:
        """The other way over its segment, and both ways over each arm that crosses it."""
        arms = self._ways.crossed_by[step.segment.id]
        return [(step.segment.id, -step.direction), *product(arms, (UP, DOWN))]

    def _as_points_lie(self, truth: VehicleTruth, end_m: float) -> Sequence[Step]:
        """With the step over any points that bar the way."""
        steps = self._ways.ahead(truth, end_m)
        return steps + self._ways.after(steps[-1])[: int(steps[-1].end_m < end_m)]

    def _judge(
        self, giver: _Giver, t: float, truth: VehicleTruth, dangers: list[_Danger], before: Grant | None
    ) -> None:
        known, giver.due_s, grant = giver.due_s, {}, giver.grant
        reached_m = before.end_m if before and grant and before.heading == grant.heading else math.inf
        for danger in dangers:
            key = repr(danger.details)
            due_s = known.get(key, t if danger.at_m + ROUNDING_M >= reached_m else t + danger.notice_s)
            if t >= due_s and grant:
                path, end_m = grant.path, grant.end_m
                at_m = round(path[-1].chainage_m(end_m), 1) if path else self._ways.chainage_m(truth, end_m)
                details = {"by": giver.name, "end_m": at_m, **danger.details}
                self._scene.report(t, "unsafe_authority", giver.train, details)
                due_s = math.inf
            giver.due_s[key] = due_s

    def _find_trains(
        self, dangers: list[_Danger], truth: VehicleTruth, grant: Grant, ahead: list[Step], packet: Packet
    ) -> None:
        ways = self._ways
        for name, near_m in ways.trains_before(truth, ahead, grant.end_m - ROUNDING_M).items():
            if self._may_reach(truth.train, name, packet):
                self._let_past_s[truth.train, name] = packet.sent_s
            elif packet.sent_s - self._let_past_s.get((truth.train, name), -math.inf) > self._train_notice_s:
                dangers.append(_Danger({"cause": "train", "with": name}, self._notice_s, near_m))
        # CZJS/T 0028 7.7.6: nothing tells where in its block such a train is.
        for step in ahead if self._silent and not dangers else ():
            present = ways.occupants[step.segment.section]
            if truth.train not in present and step.start_m < grant.end_m - ROUNDING_M:
                for name in present:
                    if name in self._silent:
                        dangers.append(_Danger({"cause": "occupied_block", "with": name}, self._notice_s))

    def _find_authorities(
        self,
        dangers: list[_Danger],
        t: float,
        truth: VehicleTruth,
        grant: Grant,
        ahead: list[Step],
        packet: Packet,
    ) -> None:
        """Two overlaps may share track, so it is held against the others only as far as their obstacles."""
        leading, crossed_by = self._leading, self._ways.crossed_by
        for step in ahead:
            segment = step.segment.id
            if not (leading[segment, -step.direction] or crossed_by[segment]):
                continue
            if not (own := _chainages_m(step, front_m(truth), grant.end_m)):
                continue
            opposing, *crossing = self._ways_against(step)
            for way in (opposing, *crossing):
                for other in leading[way]:
                    theirs = self._given_on(t, other, way) if other.train != truth.train else None
                    meets = theirs and (way in crossing or max(own[0], theirs[0]) < min(own[1], theirs[1]))
                    if meets and not self._may_reach(truth.train, other.train, packet):
                        cause = "crossing" if way in crossing else "opposing"
                        dangers.append(_Danger({"cause": cause, "with": other.train}, self._notice_s))
                        return

    def _given_on(self, t: float, giver: _Giver, way: tuple[int, int]) -> tuple[float, float] | None:
        grant, truth = giver.grant, self._scene.trains[giver.train]
        if not grant or t > giver.until_s or grant.heading != truth.heading:
            return None
        step = next(step for step in giver.ahead if step.way == way)
        return _chainages_m(step, front_m(truth), grant.obstacle_m)

    def _may_reach(self, train: str, other: str, packet: Packet) -> bool:
        """It is coupled to the other, really or virtually, or is to couple to it (GB/T 46097 7.4.11)."""
        cab, permit = self._permissions[train].cab, packet.find(TrainPermit)
        if (cab and cab.coupled_to == other) or self._leaders.get(train) == other:
            return True
        return (
            permit is not None
            and permit.grants is Movement.COUPLE
            and not self._scene.trains[other].velocity_mps
        )

    def _find_routes(
        self,
        dangers: list[_Danger],
        t: float,
        truth: VehicleTruth,
        grant: Grant,
        guarded: list[tuple[Step, Signal | None]],
    ) -> None:
        ways = self._ways
        for step, signal in guarded:
            points = step.points
            if (
                points
                and ways.lies[points.id - 1] != step.lie
                and front_m(truth) < step.start_m < grant.end_m
            ):
                # The sender cannot yet know of points that have only just begun to move.
                notice_s = ways.unset_since_s(points.id, step.lie) + self._notice_s - t
                dangers.append(_Danger({"cause": "points", "points": points.name}, notice_s))
            passes = step.end_m + AT_SIGNAL_M < grant.obstacle_m
            if signal and passes and self._is_closed(t, signal, step, truth):
                dangers.append(_Danger({"cause": "signal", "signal": signal.name}, self._notice_s))

    def _is_closed(self, t: float, signal: Signal, step: Step, truth: VehicleTruth) -> bool:
        field = self._scene.trackside
        if not field or field.signals[signal.id - 1] != _STOP:
            return False
        cab = self._permissions[truth.train].cab
        partner = self._scene.trains.get(cab.coupled_to) if cab else None
        if partner and (seen := self._ways.other_train(truth, partner)) and seen[1] > step.run_m(signal.at_m):
            # The unit in front has itself put the signal back.
            return False
        # An open route shows stop to a train that is not yet under CBTC, while another is in its block.
        is_open = self._statuses.has_open_route(t, signal)
        return truth.train in self._scene.under_cbtc if is_open is None else not is_open


def _chainages_m(step: Step, from_m: float, to_m: float) -> tuple[float, float] | None:
    """The low and the high end of what a step has between two places, if it has anything."""
    from_m, to_m = max(from_m, step.start_m) + ROUNDING_M, min(to_m, step.end_m) - ROUNDING_M
    low_m, high_m = sorted(map(step.chainage_m, (from_m, to_m)))
    return (low_m, high_m) if from_m < to_m else None


def _given(packet: Packet) -> MovementAuthority | TrainPermit | None:
    """What in a packet lets a train go ahead."""
    authority = packet.find(MovementAuthority)
    if authority and not orders_brake(packet):
        return authority
    permit = packet.find(TrainPermit)
    return permit if permit and permit.grants is Movement.BLIND else None

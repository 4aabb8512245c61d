"""A virtually coupled follower is let past its leader, and so must keep its own distance (MAG 10.5.5).

The least that it may keep is that with which it would stop at the leader's tail, if both braked at once: the
leader as hard as its data sheet says, and the follower as gently as it guarantees.
"""

from functools import partial

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.messages.maglev import FollowingClaim
from railbed.topologies.referee.breaches import Breaches, Details
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import front_m
from railbed.topologies.referee.tap import Packet


class FollowingRules:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._breaches = Breaches(scene.report)
        # By follower: the leader that it has told an STC that it keeps clear of.
        self.leaders: dict[str, str] = {}
        # By follower: since when it has been too close, with no emergency brake.
        self._close_since_s: dict[str, float] = {}
        if ways := scene.tap.ways("*.atp", "stc*", "zc/*"):
            scene.watch(VehicleTruth, self._vehicle)
        for way in ways:
            way.on_sent(
                (FollowingClaim,), partial(self._claimed, way.sender.partition(".")[0]), changes_only=True
            )

    def _claimed(self, follower: str, t: float, packet: Packet) -> None:
        if claim := packet.find(FollowingClaim):
            self.leaders[follower] = f"T{claim.leader}" if claim.leader else ""

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        leader, broken = self._scene.trains.get(self.leaders.get(now.train, "")), dict[str, Details]()
        gap_m = self._gap_if_too_close_m(now, leader) if leader and not now.emergency_brake else None
        if not leader or gap_m is None:
            self._close_since_s.pop(now.train, None)
        elif t - self._close_since_s.setdefault(now.train, t) > self._scene.brakes[now.train].reaction_s:
            broken["too_close_to_leader"] = {"with": leader.train, "gap_m": round(gap_m, 1)}
        self._breaches.note(t, now, broken)

    def _gap_if_too_close_m(self, now: VehicleTruth, leader: VehicleTruth) -> float | None:
        stocks, seen = self._scene.stocks, self._scene.ways.other_train(now, leader)
        if not seen:
            return None
        own_mps, leader_mps = (
            max(0.0, now.velocity_mps * now.heading),
            max(0.0, leader.velocity_mps * seen[2]),
        )
        tail_m = seen[0] + leader_mps * (now.t - leader.t)
        own_stop_m = own_mps * own_mps / (2 * stocks[now.train].guaranteed_brake_mps2)
        leader_stop_m = leader_mps * leader_mps / (2 * stocks[leader.train].emergency_brake_mps2)
        gap_m = tail_m - front_m(now)
        return gap_m if 0.0 < gap_m < own_stop_m - leader_stop_m else None

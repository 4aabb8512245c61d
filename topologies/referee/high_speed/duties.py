"""What a high-speed train must keep to: its authority, restrictions, its mode's speed, and no rollback."""

import math

from railbed.nodes.core.truth import VehicleTruth
from railbed.nodes.messages.ctcs.common import CtcsMode
from railbed.topologies.referee.breaches import Breaches, Details
from railbed.topologies.referee.high_speed.authorities import ground_notice_s
from railbed.topologies.referee.high_speed.blocks import NOWHERE
from railbed.topologies.referee.high_speed.permissions import Permissions, radio_ways
from railbed.topologies.referee.high_speed.restrictions import OrderedRestrictions
from railbed.topologies.referee.limits import Ceiling, Rollback
from railbed.topologies.referee.safety import overspeed
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.signals import AT_SIGNAL_M, SignalPassing
from railbed.topologies.referee.steps import front_m

_CEILINGS_KMH = {CtcsMode.PS: 45.0, CtcsMode.SH: 40.0}
# An ATP may try its service brake over this much above a ceiling, before the emergency brake is due.
_SERVICE_BAND_KMH = 3.0
_ROLLBACK_M = 2.0


class DutyRules:
    def __init__(self, scene: Scene, permissions: Permissions, restrictions: OrderedRestrictions) -> None:
        self._permissions, self._restrictions = permissions.trains, restrictions.known
        self._ceilings = {train: Ceiling(brake) for train, brake in scene.brakes.items()}
        self._rollbacks = {train: Rollback(brake, _ROLLBACK_M) for train, brake in scene.brakes.items()}
        self._ways, self._breaches = scene.ways, Breaches(scene.report)
        scene.watch(VehicleTruth, self._vehicle)

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        permission, broken = self._permissions[now.train], dict[str, Details]()
        ceiling_kmh = _CEILINGS_KMH.get(permission.mode, math.inf)
        if self._ceilings[now.train].broken(now, ceiling_kmh + _SERVICE_BAND_KMH):
            broken["overspeed"] = overspeed(now, ceiling_kmh, permission.mode.name)
        limit_kmh = self._restrictions[now.train].broken(now)
        if not permission.is_supervised or (permission.mode is CtcsMode.SB and not now.velocity_mps):
            self._rollbacks[now.train].forget()
        else:
            if limit_kmh is not None:
                broken["overspeed"] = overspeed(now, limit_kmh, "restriction")
            if (back_m := self._rollbacks[now.train].broken(now)) is not None:
                broken["rollback"] = {"by_m": round(back_m, 1)}
            if now.velocity_mps * now.heading > 0 and front_m(now) > permission.end_m:
                end_m = permission.reach_m(with_withdrawn=True)
                if end_m == NOWHERE:
                    broken["moved_without_authority"] = {}
                elif front_m(now) > end_m:
                    broken["passed_end_of_authority"] = {"end_m": self._ways.chainage_m(now, end_m)}
        self._breaches.note(t, now, broken)


class HighSpeedSignalPassing(SignalPassing):
    def __init__(self, scene: Scene, permissions: Permissions) -> None:
        radio_s = max([way.timeout_s for way, _, _ in radio_ways(scene)], default=0.0)
        super().__init__(scene, ground_notice_s(scene.tap, 2) + radio_s)
        self._permissions = permissions.trains

    def signalled_in_cab(self, train: str) -> bool:
        return self._permissions[train].is_supervised

    def has_heard(self, train: str, signal_m: float) -> bool:
        return self._permissions[train].end_m <= signal_m + AT_SIGNAL_M

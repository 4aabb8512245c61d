"""What a metro train must keep to: its authority, its restrictions, its mode's speed, and no rolling back."""

import math

from railbed.nodes.core.fao_config import COUPLING_KMH, JOG_KMH, JOG_RANGE_M
from railbed.nodes.core.truth import VehicleTruth
from railbed.topologies.referee.breaches import Breaches, Details
from railbed.topologies.referee.limits import Ceiling, Rollback
from railbed.topologies.referee.metro.permissions import BALISE, ON_SIGHT, RADIO, Permission, Permissions
from railbed.topologies.referee.safety import overspeed
from railbed.topologies.referee.scene import Scene
from railbed.topologies.referee.steps import front_m


class _Duty:
    def __init__(self, scene: Scene, train: str, permission: Permission) -> None:
        config, brake = scene.configs[f"{train}.vehicle"], scene.brakes[train]
        self._permission, self._ways = permission, scene.ways
        self._rm_kmh: float = config.onboard.rm_kmh
        # A train that is always driven by hand has no CAM.
        self._creep_kmh: float = config.driverless.creep_kmh if config.driverless else math.inf
        self._ceiling, self._rollback = Ceiling(brake), Rollback(brake, config.onboard.rollback_m)
        self._basis = permission.basis
        # A jog is one movement, begun under a permit. This is where it began.
        self._jog_from_m: float | None = None

    def broken(self, before: VehicleTruth, now: VehicleTruth) -> dict[str, Details]:
        permission, broken = self._permission, dict[str, Details]()
        basis = permission.basis
        if now.left_doors_open or now.right_doors_open:
            # It is on its mark, so its next movement is a departure, however soon.
            permission.may_jog_until_s = -math.inf
        if not before.velocity_mps:
            self._jog_from_m = front_m(before) if now.t <= permission.may_jog_until_s else None
        jogs_back = self._jog_from_m is not None and 0.0 <= self._jog_from_m - front_m(now) <= JOG_RANGE_M
        protected = basis is RADIO or basis is BALISE or basis is ON_SIGHT
        if jogs_back or basis is not self._basis or not protected:
            self._basis = basis
            self._rollback.forget()
        if behind_m := self._rollback.broken(now):
            broken["rollback"] = {"by_m": round(behind_m, 1)}
        limit_kmh, limit = self._mode_limit(now) if protected else (math.inf, "")
        if self._ceiling.broken(now, limit_kmh):
            broken["overspeed"] = overspeed(now, limit_kmh, limit)
        restricted_kmh = permission.restriction_broken(now)
        if restricted_kmh is not None and basis is RADIO:
            broken["overspeed"] = overspeed(now, restricted_kmh, "restriction")
        if (basis is RADIO or basis is BALISE) and now.velocity_mps * now.heading > 0:
            end_m = permission.end_m()
            if end_m is None:
                broken["moved_without_authority"] = {}
            elif front_m(now) > end_m:
                broken["passed_end_of_authority"] = {"end_m": self._ways.chainage_m(now, end_m)}
        return broken

    def _mode_limit(self, now: VehicleTruth) -> tuple[float, str]:
        permission = self._permission
        if permission.basis is ON_SIGHT:
            return self._rm_kmh, "RM"
        if self._jog_from_m is not None:
            return JOG_KMH, "jog"
        if now.t <= permission.may_couple_until_s and not (permission.cab and permission.cab.coupled_to):
            return COUPLING_KMH, "coupling"
        if permission.runs_blind:
            return self._rm_kmh, "RRM"
        return (self._creep_kmh, "CAM") if permission.cab and permission.cab.creeping else (math.inf, "")


class DutyRules:
    def __init__(self, scene: Scene, permissions: Permissions) -> None:
        self._scene = scene
        self._duties = {train: _Duty(scene, train, one) for train, one in permissions.trains.items()}
        self._breaches = Breaches(scene.report)
        scene.watch(VehicleTruth, self._vehicle)

    def _vehicle(self, t: float, now: VehicleTruth) -> None:
        self._breaches.note(t, now, self._duties[now.train].broken(self._scene.before, now))

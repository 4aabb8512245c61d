"""Speed and movement against the curve: what calls for the emergency brake, and for less (CZJS/T
0028 7.4 to 7.15).
"""

import math
from collections.abc import Sequence

from railbed.nodes.core.config import ROLLBACK_RESERVE_M, OnboardConfig
from railbed.nodes.onboard.authority import Authority, own_limits
from railbed.nodes.track.data import Platform
from railbed.nodes.track.graph import Track, enters_m, leaves_m
from railbed.nodes.train.braking import SAMPLE_AGE_S, BrakingModel, Curve
from railbed.nodes.train.localisation import Localisation

# CZJS/T 0028 table A.1.
_ROLLBACK_SPEED_MPS = 5 / 3.6
# After the first roll back, the train may do it again only this far, until the reserve is nearly used.
_FURTHER_ROLLBACK_M = 0.3
# Below the trigger speed: where a driver is warned, where the service brake goes on, and where it comes off.
_WARNING_MPS, _INTERVENTION_MPS, _RELEASE_MPS = 0.85, 0.55, 1.1
# No train can be held to less than this.
_CRAWL_MPS = 1 / 3.6
STANDING_CURVE = Curve(0.0, 0.0, math.inf, 0.0, False)


class Supervision:
    def __init__(self, config: OnboardConfig, track: Track, localisation: Localisation) -> None:
        self.curve = STANDING_CURVE
        # Where the curve ends, and why the platform that the train is in may not be moved in, if it may not.
        self.end_m = 0.0
        self.platform_cause: str | None = None
        self.warning = self.intervening = False
        self._config = config
        self._here = localisation
        self._models = {
            d: BrakingModel(config.stock, profile, config.atp_cycle_s)
            for d, profile in track.profiles.items()
        }
        self._furthest_m = -math.inf
        self._rollback_limit_m = config.onboard.rollback_m

    def curve_for(self, authority: Authority, end_m: float) -> Curve:
        here = self._here
        return self._models[here.direction].curve(
            here.min_rear_m,
            here.max_front_m,
            here.odometer.safe_speed_mps,
            end_m,
            authority.restrictions,
            authority.obstacle_m,
        )

    def follow(
        self, authority: Authority, protection_m: float, closed: Sequence[tuple[Platform, str]]
    ) -> None:
        here, self.end_m, self.platform_cause = self._here, protection_m, None
        for platform, cause in closed:
            if here.max_front_m < enters_m(platform, here.direction):
                self.end_m = min(self.end_m, enters_m(platform, here.direction))
            elif here.min_rear_m < leaves_m(platform, here.direction):
                self.platform_cause = cause
        self.curve = self.curve_for(authority, self.end_m)

    def restrict(self) -> None:
        """RM: a fixed limit, and where the position is known any lower one of the line's."""
        here, limit_mps = self._here, self._config.onboard.rm_kmh / 3.6
        self.curve, self.end_m, self.platform_cause = (
            Curve(limit_mps, limit_mps, math.inf, limit_mps, False),
            math.inf,
            None,
        )
        if here.located:
            curve = self._models[here.direction].curve(
                here.min_rear_m,
                here.max_front_m,
                here.odometer.safe_speed_mps,
                math.inf,
                own_limits(here.path, here.direction),
            )
            self.curve = curve if curve.trigger_mps < limit_mps else self.curve

    @property
    def out_of_room(self) -> bool:
        """Any movement would be over the curve, so a train could only creep past its end in jerks."""
        return self.curve.by_target and self.curve.trigger_mps < _CRAWL_MPS

    def hold(self) -> None:
        self.curve, self.end_m, self.platform_cause = STANDING_CURVE, self._here.front_m, None

    def overspeed(self, now_s: float, *, driven_by_hand: bool) -> str | None:
        here, curve = self._here, self.curve
        speed_mps = here.odometer.safe_speed_mps
        # The model allows for a sample of the usual age. Since an older one, the train may have sped up.
        if speed_mps and (overdue_s := now_s - here.sample_heard_s - SAMPLE_AGE_S) > 0:
            speed_mps += overdue_s * self._config.stock.traction_mps2(speed_mps)
        spare_mps = curve.trigger_mps - speed_mps if speed_mps else math.inf
        self.warning = spare_mps < (_WARNING_MPS if driven_by_hand else 0.0)
        self.intervening = driven_by_hand and spare_mps < (
            _RELEASE_MPS if self.intervening else _INTERVENTION_MPS
        )
        if spare_mps >= 0:
            return None
        return "end_of_authority" if curve.by_target and not curve.target_mps else "overspeed"

    def rolled_back(self) -> bool:
        """By the odometer alone, so that it works with no position (7.8)."""
        here = self._here
        run_m = here.odometer.distance_m * here.direction
        if run_m >= self._furthest_m:
            self._furthest_m, self._rollback_limit_m = run_m, self._config.onboard.rollback_m
            return False
        behind_m = self._furthest_m - run_m
        if here.speed_mps < 0:
            return behind_m > self._rollback_limit_m or -here.speed_mps >= _ROLLBACK_SPEED_MPS
        # The zone controller leaves only so much room behind a train.
        return behind_m > self._config.onboard.rollback_m + ROLLBACK_RESERVE_M - 1.5

    def allow_further_rollback(self) -> None:
        behind_m = self._furthest_m - self._here.odometer.distance_m * self._here.direction
        self._rollback_limit_m = max(self._config.onboard.rollback_m, behind_m + _FURTHER_ROLLBACK_M)

    def forget_rollback(self) -> None:
        self._furthest_m = -math.inf

"""Speed against the curve: what calls for the emergency brake, and for less (CZJS/T 0028 7.4 and 7.5)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.onboard.authority import Authority, own_limits
from railbed.nodes.onboard.config import OnboardConfig
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.protection.emergency_brake import EmergencyBrake
from railbed.nodes.onboard.roles import Brakes, Rank
from railbed.nodes.onboard.state import Automation, Clock, Running
from railbed.nodes.track.data import Platform
from railbed.nodes.track.graph import Track
from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.braking import SAMPLE_AGE_S, BrakingModel, Curve
from railbed.nodes.train.stock import Stock

# Below the trigger speed: where a driver is warned, where the service brake goes on, and where it comes off.
_WARNING_MPS, _INTERVENTION_MPS, _RELEASE_MPS = 0.85, 0.55, 1.1
# No train can be held to less than this.
_CRAWL_MPS = 1 / 3.6
_STANDING_CURVE = Curve(0.0, 0.0, math.inf, 0.0, False)


@dataclass
class Supervision(Function, Brakes):
    rank = Rank.MOVEMENT

    config: OnboardConfig
    stock: Stock
    onboard: Onboard
    track: Track
    clock: Clock
    running: Running
    automation: Automation
    here: Localisation
    brake: EmergencyBrake

    def __post_init__(self) -> None:
        self.curve = _STANDING_CURVE
        # Where the curve ends, and why the platform that the train is in may not be moved in, if it may not.
        self.end_m = 0.0
        self.platform_cause: str | None = None
        self.warning = self.intervening = False
        self._last_given: object = None
        self._last_curve = _STANDING_CURVE
        self._model: tuple[RunningProfile, BrakingModel] | None = None

    def model(self, profile: RunningProfile) -> BrakingModel:
        if not self._model or self._model[0] is not profile:
            self._model = profile, BrakingModel(self.stock, profile, self.config.atp_cycle_s)
        return self._model[1]

    def curve_for(self, authority: Authority, end_m: float) -> Curve:
        here = self.here
        speed_mps = here.odometer.safe_speed_mps
        # The train's own path takes in an authority's only once it runs under it.
        profile = here.profile if authority is self.running.authority else self.track.profile(authority.path)
        given = (
            here.min_rear_m,
            here.max_front_m,
            speed_mps,
            end_m,
            authority.restrictions,
            authority.obstacle_m,
        )
        # A standing train asks for the same in every cycle.
        if (profile, given) != self._last_given:
            self._last_given = profile, given
            self._last_curve = self.model(profile).curve(*given)
        return self._last_curve

    def follow(
        self, authority: Authority, protection_m: float, closed: Sequence[tuple[Platform, str]]
    ) -> None:
        here, self.end_m, self.platform_cause = self.here, protection_m, None
        for platform, cause in closed:
            enters_m, leaves_m = here.ends_m(platform)
            if here.max_front_m < enters_m:
                self.end_m = min(self.end_m, enters_m)
            elif here.min_rear_m < leaves_m:
                self.platform_cause = cause
        self.curve = self.curve_for(authority, self.end_m)

    def restrict(self) -> None:
        """RM: a fixed limit, and where the position is known any lower one of the line's."""
        here, limit_mps = self.here, self.onboard.rm_kmh / 3.6
        self.curve, self.end_m, self.platform_cause = (
            Curve(limit_mps, limit_mps, math.inf, limit_mps, False),
            math.inf,
            None,
        )
        if here.located:
            curve = self.model(here.profile).curve(
                here.min_rear_m,
                here.max_front_m,
                here.odometer.safe_speed_mps,
                math.inf,
                own_limits(here.path.steps),
            )
            self.curve = curve if curve.trigger_mps < limit_mps else self.curve

    def hold(self) -> None:
        self.curve, self.end_m, self.platform_cause = _STANDING_CURVE, self.here.front_m, None

    @property
    def out_of_room(self) -> bool:
        """Any movement would be over the curve, so a train could only creep past its end in jerks."""
        return self.curve.by_target and self.curve.trigger_mps < _CRAWL_MPS

    def danger(self) -> str | None:
        if self.brake.cause == "end_of_authority" and self.out_of_room:
            return self.brake.cause
        driven_by_hand = not self.automation.ato_drives(self.running.mode)
        here, curve = self.here, self.curve
        speed_mps = here.odometer.safe_speed_mps
        # The model allows for a sample of the usual age. Since an older one, the train may have sped up.
        if speed_mps and (overdue_s := self.clock.now_s - here.reckoning.heard_s - SAMPLE_AGE_S) > 0:
            speed_mps += overdue_s * self.stock.traction_mps2(speed_mps)
        spare_mps = curve.trigger_mps - speed_mps if speed_mps else math.inf
        self.warning = spare_mps < (_WARNING_MPS if driven_by_hand else 0.0)
        self.intervening = driven_by_hand and spare_mps < (
            _RELEASE_MPS if self.intervening else _INTERVENTION_MPS
        )
        if spare_mps >= 0:
            return None
        return "end_of_authority" if curve.by_target and not curve.target_mps else "overspeed"

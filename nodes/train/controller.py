"""From where a train is and may go to a share of its traction or brake. An ATO and a driver both use it."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Sequence

from msgspec import Struct

from railbed.nodes.track.profile import RunningProfile
from railbed.nodes.train.braking import BrakingModel, Restriction
from railbed.nodes.train.driving import (
    CRAWL_MPS,
    JERK_MPS3,
    LAST_DECEL_MPS2,
    PROMPT_BRAKE_S,
    Driving,
    pace_of,
)
from railbed.nodes.train.stock import Stock

# Standing this near to the mark counts as there. From further short, the train draws up.
ARRIVED_M = 0.25
# A standing train starts only for this much acceleration, so that it does not inch after a moving authority.
_WORTH_STARTING_MPS2 = 0.25
# The pull beyond gravity's while the holding brake comes off.
_STARTING_MPS2 = 0.12
# From this near, a train draws up at a crawl, so that a brake which is later than it should be still stops it
# in the window.
_DRAW_UP_M, _DRAW_UP_MPS, _DRAW_UP_GAIN_PER_S = 1.5, 0.2, 0.4
_COASTING_BAND_MPS2 = 0.004
_ALL_BUT_STANDING_MPS, _NEAR_M = 0.07, 0.1
# Where a climb gives half of the last deceleration, the brake that gives the rest cannot hold the train. The
# holding brake is then asked for ahead of the stand. The margin is for a weak brake or a heavy train.
_ROLLS_BACK_MPS2 = 0.4 * LAST_DECEL_MPS2


class Way(Struct, frozen=True, gc=False):
    """In offsets on the train's path, whose profile this is."""

    profile: RunningProfile
    front_m: float
    speed_mps: float
    # How old the position and the speed are.
    front_age_s: float
    speed_age_s: float
    uncertainty_m: float
    end_of_authority_m: float
    stop_m: float
    restrictions: Sequence[Restriction]
    speed_share: float = 1.0


class Law(ABC):
    """A further rule of driving, beside keeping under the ATP and stopping on the mark."""

    @abstractmethod
    def allowed_mps2(self, wanted_mps2: float, way: Way, front_m: float, speed_mps: float) -> float:
        """No more than is wanted so far. The place and the speed are those at which a command will act."""


def _within(value: float, low: float, high: float) -> float:
    """In a third of the time that `min` and `max` take."""
    if low > value:
        value = low
    return high if high < value else value


class Controller:
    """An effort is a share of full traction (positive) or full service brake (negative).

    None holds the train.
    """

    def __init__(
        self,
        stock: Stock,
        *,
        atp_cycle_s: float,
        cycle_s: float,
        delay_s: float,
        margin_mps: float,
        most_jerk_mps3: float = math.inf,
    ) -> None:
        self._stock, self._atp_cycle_s = stock, atp_cycle_s
        self._style = margin_mps, 1.0
        # For the profile and the style that were last used.
        self._driving: tuple[RunningProfile, Driving] | None = None
        self._step_mps2 = min(JERK_MPS3 * pace_of(stock), most_jerk_mps3) * cycle_s
        self._cycle_s = cycle_s
        # From a decision to its mean effect.
        self.delay_s = delay_s + cycle_s / 2 + stock.service_delay_s + 0.05
        # What a slow brake has been asked for and has yet to give, a cycle at a time and oldest first.
        slow = stock.service_delay_s > PROMPT_BRAKE_S
        self._braking_mps2: deque[float] = deque(maxlen=round(stock.service_delay_s / cycle_s) * slow)
        self.accel_mps2 = 0.0
        self._coming_to_rest = self._drawing_up = False

    def drive_with(self, margin_mps: float, brake_share: float = 1.0) -> None:
        """Keep this far under the ATP's trigger speed, and plan with this share of the usual brake."""
        if self._style != (margin_mps, brake_share):
            self._style, self._driving = (margin_mps, brake_share), None

    def coasting_mps2(self, profile: RunningProfile, front_m: float, speed_mps: float) -> float:
        stock = self._stock
        slope = profile.mean_slope(front_m - stock.length_m, front_m)
        return -stock.gravity_mps2 * slope - stock.resistance_mps2(speed_mps)

    def halt(self, speed_mps: float) -> float | None:
        """For a train that may not move."""
        self.accel_mps2, self._coming_to_rest = 0.0, False
        self._braking_mps2.clear()
        return -1.0 if speed_mps > 0 else None

    def take_over(self, accel_mps2: float) -> None:
        """Go on smoothly from what someone else was doing."""
        self.accel_mps2 = accel_mps2
        self._braking_mps2.clear()

    def effort(self, way: Way, laws: Sequence[Law] = ()) -> float | None:
        stock, standing = self._stock, way.speed_mps == 0.0
        if way.speed_mps < 0 or (standing and way.stop_m - way.front_m <= ARRIVED_M):
            return self.halt(0.0)
        accel_mps2 = 0.0 if standing else self.accel_mps2
        speed_mps = max(0.0, way.speed_mps + accel_mps2 * (way.speed_age_s + self.delay_s))
        front_m = way.front_m + (way.speed_mps + speed_mps) / 2 * (way.front_age_s + self.delay_s)
        if self._braking_mps2 and not standing:
            front_m, speed_mps = self._with_late_brake(way, accel_mps2)
        wanted_mps2 = self._wanted_mps2(way, front_m, speed_mps)
        for law in laws:
            wanted_mps2 = law.allowed_mps2(wanted_mps2, way, front_m, speed_mps)

        drag_mps2 = -self.coasting_mps2(way.profile, front_m, speed_mps)
        traction_mps2, brake_mps2 = stock.traction_mps2(speed_mps), stock.service_brake_at_mps2(speed_mps)
        if self._coming_to_rest and speed_mps < _ALL_BUT_STANDING_MPS and drag_mps2 > _ROLLS_BACK_MPS2:
            return None
        if standing:
            if wanted_mps2 <= 0:
                return self.halt(0.0)
            # Some traction is needed even downhill, as that is what takes the holding brake off.
            self.accel_mps2 = max(_STARTING_MPS2, 0.02 - drag_mps2)
        else:
            accel_mps2 = _within(wanted_mps2, accel_mps2 - self._step_mps2, accel_mps2 + self._step_mps2)
            self.accel_mps2 = _within(accel_mps2, -brake_mps2 - drag_mps2, traction_mps2 - drag_mps2)
        force_mps2 = self.accel_mps2 + drag_mps2
        self._braking_mps2.append(-force_mps2 if force_mps2 < 0.0 else 0.0)
        if abs(force_mps2) < _COASTING_BAND_MPS2:
            return 0.0
        return _within(force_mps2 / (traction_mps2 if force_mps2 > 0.0 else brake_mps2), -1.0, 1.0)

    def _with_late_brake(self, way: Way, accel_mps2: float) -> tuple[float, float]:
        """The position and speed at which a command given now will act, after those on their way."""
        coming, cycle_s = self._braking_mps2, self._cycle_s
        unbraked_mps2 = accel_mps2 + coming[-1]
        prompt_s = self.delay_s - len(coming) * cycle_s
        speed_mps = way.speed_mps + (unbraked_mps2 - coming[0]) * (way.speed_age_s + prompt_s)
        front_m = way.front_m + (way.speed_mps + speed_mps) / 2 * (way.front_age_s + prompt_s)
        for brake_mps2 in coming:
            after_mps = max(0.0, speed_mps + (unbraked_mps2 - brake_mps2) * cycle_s)
            front_m, speed_mps = front_m + (speed_mps + after_mps) / 2 * cycle_s, after_mps
        return front_m, speed_mps

    def _wanted_mps2(self, way: Way, front_m: float, speed_mps: float) -> float:
        if not self._driving or self._driving[0] is not way.profile:
            model = BrakingModel(self._stock, way.profile, self._atp_cycle_s)
            self._driving = way.profile, Driving(model, *self._style)
        driving = self._driving[1]
        under_atp_mps2 = driving.under_atp_mps2(
            front_m, speed_mps, way.uncertainty_m, way.end_of_authority_m, way.restrictions, way.speed_share
        )
        wanted_mps2 = min(under_atp_mps2, driving.to_stop_mps2(front_m, speed_mps, way.stop_m))
        # Once begun, the last of a stop is carried through, or the train would hunt for the final centimetre.
        if way.speed_mps == 0.0:
            self._coming_to_rest, self._drawing_up = False, way.stop_m - way.front_m < _DRAW_UP_M
            return wanted_mps2 if under_atp_mps2 >= _WORTH_STARTING_MPS2 or self.accel_mps2 > 0 else -1.0
        if self._drawing_up and way.stop_m - way.front_m < _DRAW_UP_M:
            wanted_mps2 = min(wanted_mps2, _DRAW_UP_GAIN_PER_S * (_DRAW_UP_MPS - speed_mps))
        else:
            self._drawing_up = False
        if speed_mps < CRAWL_MPS and (
            under_atp_mps2 < 0 or speed_mps * speed_mps >= 2 * LAST_DECEL_MPS2 * (way.stop_m - front_m)
        ):
            self._coming_to_rest = True
        # A brake that comes off late all but stops the train just short of the mark.
        if speed_mps < _ALL_BUT_STANDING_MPS and self.accel_mps2 < 0 and way.stop_m - front_m <= _NEAR_M:
            self._coming_to_rest = True
        return min(wanted_mps2, -LAST_DECEL_MPS2) if self._coming_to_rest else wanted_mps2

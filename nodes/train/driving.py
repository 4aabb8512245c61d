"""How an ATO or a driver drives: the acceleration that keeps under every curve, reached at a limited jerk.

Each thing ahead (a lower limit, the end of authority, the stop mark) has an approach curve, on which the
train brakes steadily and eases off towards the end. For each, the law asks for the curve's own
deceleration plus a gain times the speed in hand; the least of these wins. It works on where the train will
be once a command given now has taken effect.
"""

import math
from collections.abc import Sequence

from railbed.nodes.train.braking import BrakingModel, Restriction, approach_speed_mps
from railbed.nodes.train.stock import Stock

# HSR 10.2.7 asks for under 0.75. The rest is left for changes of gradient and the vehicle's own errors.
JERK_MPS3 = 0.5
# Below the ATP's trigger speed. A driver also stays clear of the service brake that the ATP applies first.
ATO_MARGIN_MPS, DRIVER_MARGIN_MPS = 0.4, 1.2
# Of the service brake, and of the guaranteed emergency rate, that a curve plans with.
_SERVICE_SHARE, _GUARANTEED_SHARE = 0.82, 0.9
_CRUISE_GAIN_PER_S = 0.45
# Near the mark the gain rises, so that errors die out before the train stands.
_FINAL_GAIN_PER_S, _FINAL_SPEED_MPS = 1.0, 4.0
_EASE_S = 0.7
# An eased curve never quite ends, so it aims past the mark, and from a crawl the train stops at a fixed rate.
_AIM_PAST_M = 0.06
CRAWL_MPS, LAST_DECEL_MPS2 = 0.15, 0.12
# What the ATP's bound on the position may grow by before the next balise.
_UNCERTAINTY_RESERVE_M = 3.0
_LOOK_AHEAD_S = 5.0
# However gently a train is to brake, it must still slow down on a fall.
_LEAST_NET_BRAKE_MPS2 = 0.15
# The gains are made for a brake that answers within the first of these, and builds up within the second.
PROMPT_BRAKE_S, _PROMPT_RAMP_S = 0.5, 3.0


def pace_of(stock: Stock) -> float:
    """1 for a prompt brake. With a slower one, every change of effort is drawn out by this factor."""
    by_ramp = _PROMPT_RAMP_S / stock.service_ramp_s
    by_delay = 1 / (1 + 0.4 * (stock.service_delay_s - PROMPT_BRAKE_S))
    return min(1.0, by_ramp, by_delay)


def planned_brake_mps2(service_brake_mps2: float, guaranteed_brake_mps2: float) -> float:
    return min(_SERVICE_SHARE * service_brake_mps2, _GUARANTEED_SHARE * guaranteed_brake_mps2)


class Driving:
    def __init__(self, model: BrakingModel, margin_mps: float, brake_share: float = 1.0) -> None:
        """`brake_share` is how much of the usual brake it plans with."""
        stock = model.stock
        self._margin_mps = margin_mps
        self._model = model
        pace = pace_of(stock)
        self._cruise_gain_per_s, self._final_gain_per_s = _CRUISE_GAIN_PER_S * pace, _FINAL_GAIN_PER_S * pace
        self._ease_s = _EASE_S / pace
        self._length_m = stock.length_m
        self._gravity_mps2 = stock.gravity_mps2
        self._brake_mps2 = planned_brake_mps2(stock.service_brake_mps2, stock.guaranteed_brake_mps2)
        self._forgone_mps2 = (1 - brake_share) * self._brake_mps2

    def under_atp_mps2(
        self,
        front_m: float,
        speed_mps: float,
        uncertainty_m: float,
        end_of_authority_m: float,
        restrictions: Sequence[Restriction],
        speed_share: float,
    ) -> float:
        """The most acceleration that leaves the ATP no cause to brake."""
        model, worst_fall = self._model, self._model.profile.worst_fall
        # The ATP judges from where the train is, which is a little behind where it will be.
        rear_m = front_m - self._length_m - uncertainty_m - speed_mps
        max_front_m = front_m + uncertainty_m
        ceiling_mps = model.ceiling_mps(rear_m, max_front_m, restrictions)
        fall = worst_fall(rear_m, max_front_m + speed_mps * (model.unbraked_s + _LOOK_AHEAD_S))
        gain_mps = model.speed_gain_mps(speed_mps, fall)
        accel_mps2 = self._cruise_gain_per_s * (
            (ceiling_mps - gain_mps - self._margin_mps) * speed_share - speed_mps
        )

        horizon_m = model.horizon_m(max_front_m, speed_mps, self._brake_mps2)
        targets = model.lower_limits(max_front_m, horizon_m, ceiling_mps, restrictions)
        if end_of_authority_m < horizon_m:
            targets.append((end_of_authority_m, 0.0))
        lag_s = model.unbraked_s + self._ease_s
        for at_m, target_mps in targets:
            fall = worst_fall(rear_m, at_m + target_mps * (model.unbraked_s + _LOOK_AHEAD_S))
            decel_mps2 = self._decel_mps2(fall)
            room_m = at_m - max_front_m - _UNCERTAINTY_RESERVE_M - target_mps * lag_s
            peak_mps = approach_speed_mps(target_mps, room_m, decel_mps2, lag_s)
            curve_mps = peak_mps - model.speed_gain_mps(speed_mps, fall) - self._margin_mps
            along_mps2 = decel_mps2 * speed_mps / (peak_mps + decel_mps2 * lag_s) if room_m > 0 else 0.0
            accel_mps2 = min(accel_mps2, self._cruise_gain_per_s * (curve_mps - speed_mps) - along_mps2)
        return accel_mps2

    def to_stop_mps2(self, front_m: float, speed_mps: float, mark_m: float) -> float:
        """The most acceleration with which the train still comes to rest on the mark."""
        left_m = mark_m - front_m
        if left_m > self._model.horizon_m(0.0, speed_mps, self._brake_mps2):
            return math.inf
        decel_mps2 = self._decel_mps2(self._model.profile.worst_fall(front_m - self._length_m, mark_m))
        curve_mps = approach_speed_mps(0.0, left_m + _AIM_PAST_M, decel_mps2, self._ease_s)
        nearness = max(0.0, 1 - curve_mps / _FINAL_SPEED_MPS)
        gain_per_s = self._cruise_gain_per_s + (self._final_gain_per_s - self._cruise_gain_per_s) * nearness
        return gain_per_s * (curve_mps - speed_mps) - decel_mps2 * speed_mps / (
            curve_mps + decel_mps2 * self._ease_s
        )

    def _decel_mps2(self, fall: float) -> float:
        # A climb would allow more, but passengers feel the same deceleration either way.
        usual_mps2 = self._brake_mps2 - self._gravity_mps2 * fall if fall > 0.0 else self._brake_mps2
        if not self._forgone_mps2:
            return usual_mps2
        return max(min(usual_mps2, _LEAST_NET_BRAKE_MPS2), usual_mps2 - self._forgone_mps2)

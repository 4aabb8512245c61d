"""How a train moves: efforts that take time to come and go, resistance, gradient and rotating mass."""

from collections import deque
from collections.abc import Callable
from random import Random

from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import Response
from railbed.nodes.train.stock import Stock

# No train meets its data sheet exactly. Each draws its own errors within these, for the ATO to cope with.
_BRAKE_ERROR = 0.04
_TRACTION_SHORTFALL = 0.02
_RESISTANCE_ERROR = 0.1


class Effort:
    """A share of a full effort, which follows its demand after a delay and along a ramp.

    Demands carry their time, so a step may be computed after the fact and still see each take effect.
    """

    def __init__(self, delay_s: float, ramp_s: float, share: float = 0.0) -> None:
        self.share = share
        self.delay_s = delay_s
        self._usual_ramp_s = self._ramp_s = ramp_s
        self._asked = self._demand = share
        self._coming: deque[tuple[float, float, float]] = deque()

    def ask(self, share: float, now_s: float) -> None:
        if share != self._asked:
            self._asked = share
            self._coming.append((now_s + self.delay_s, share, self._usual_ramp_s))

    def cut(self, now_s: float, ramp_s: float) -> None:
        """Fall to nothing with no delay, and forget what was asked for later."""
        while self._coming and self._coming[-1][0] > now_s:
            self._coming.pop()
        self._asked = 0.0
        self._coming.append((now_s, 0.0, ramp_s))

    def step(self, from_s: float, to_s: float) -> float:
        """The mean share over a step."""
        coming = self._coming
        if not coming and self.share == self._demand:
            return self.share
        at_s, area_s = from_s, 0.0
        while coming and coming[0][0] < to_s:
            due_s, demand, ramp_s = coming.popleft()
            if due_s > at_s:
                area_s += self._follow(due_s - at_s)
                at_s = due_s
            self._demand, self._ramp_s = demand, ramp_s
        return (area_s + self._follow(to_s - at_s)) / (to_s - from_s)

    def _follow(self, span_s: float) -> float:
        """Ramp towards the demand, and return the share's integral over the span."""
        before, demand = self.share, self._demand
        needed_s = abs(demand - before) * self._ramp_s
        if needed_s <= span_s:
            self.share = demand
            return demand * span_s + (before - demand) * needed_s / 2
        self.share = before + (demand - before) * span_s / needed_s
        return (before + self.share) * span_s / 2


class Dynamics:
    """Velocity and acceleration are positive towards cab A."""

    def __init__(self, stock: Stock, random: Random) -> None:
        self.velocity_mps = 0.0
        self.accel_mps2 = 0.0
        # What the motors gave over the last step.
        self.traction_mps2 = 0.0
        self.traction = Effort(stock.traction_delay_s, stock.traction_ramp_s)
        self.service_brake = Effort(stock.service_delay_s, stock.service_ramp_s, 1.0)
        self.emergency_brake = Effort(stock.emergency_delay_s, stock.emergency_ramp_s, 1.0)
        self._stock = stock
        self._gravity_mps2 = stock.gravity_mps2
        # From a coupler that is being pressed in.
        self.buffing_mps2 = 0.0
        # While another unit moves this one: (the way still to go, velocity, acceleration) at a time.
        self.towed: Callable[[float], tuple[float, float, float]] | None = None
        # The `response` fault's share of the traction and of the service brake.
        self._pull_share = self._brake_share = 1.0
        self._random = random
        self.draw_errors()

    @property
    def tractive_share(self) -> float:
        return self.traction.share * self._traction_factor

    def draw_errors(self) -> None:
        stock, uniform = self._stock, self._random.uniform
        brake_factor = 1 + uniform(-_BRAKE_ERROR, _BRAKE_ERROR)
        emergency_mps2 = max(stock.emergency_brake_mps2 * brake_factor, stock.guaranteed_brake_mps2)
        self._sound = (1 - uniform(0, _TRACTION_SHORTFALL), brake_factor, emergency_mps2)
        self._resistance_factor = 1 + uniform(-_RESISTANCE_ERROR, _RESISTANCE_ERROR)
        self.derate(1.0, 1.0, 1.0)

    def derate(self, traction: float, service: float, emergency: float) -> None:
        """Each is a share of what the sound train has."""
        sound = self._sound
        self._traction_factor, self._brake_factor = sound[0] * traction, sound[1] * service
        self._emergency_mps2 = sound[2] * emergency

    def obey(self, order: Order) -> bool:
        """Whether the order was for the dynamics."""
        if not isinstance(order, Response):
            return False
        self._pull_share = 1 / (1 + order.load)
        self._brake_share = (1 + order.brake) * self._pull_share
        self.traction.delay_s = self._stock.traction_delay_s + order.lag_s
        self.service_brake.delay_s = self._stock.service_delay_s + order.lag_s
        return True

    def can_start(self, heading: int, slope: float) -> bool:
        """Whether the traction now applied would keep the train from rolling back."""
        pull_mps2 = self.traction.share * self._stock.traction_mps2(0.0) * self._traction_factor
        pull_mps2 *= self._pull_share
        return pull_mps2 > 0 and pull_mps2 > self._gravity_mps2 * slope * heading

    def step(self, from_s: float, to_s: float, heading: int, slope: float, drag_mps2: float = 0.0) -> float:
        """Move on by one step, on a slope that is positive where it rises towards cab A.

        Returns the distance. `drag_mps2` is the resistance of curves and tunnels.
        """
        if self.towed:
            for effort in (self.traction, self.service_brake, self.emergency_brake):
                effort.step(from_s, to_s)
            distance_m, self.velocity_mps, self.accel_mps2 = self.towed(to_s)
            return distance_m
        drag_mps2 += self.buffing_mps2
        stock, velocity_mps, span_s = self._stock, self.velocity_mps, to_s - from_s
        speed_mps = abs(velocity_mps)
        push_mps2 = -self._gravity_mps2 * slope
        self.traction_mps2 = share = self.traction.step(from_s, to_s)
        if share:
            self.traction_mps2 = (
                share * stock.traction_mps2(speed_mps) * self._traction_factor * self._pull_share
            )
            push_mps2 += heading * self.traction_mps2
        if service_mps2 := self.service_brake.step(from_s, to_s):
            service_mps2 *= stock.service_brake_at_mps2(speed_mps) * self._brake_factor * self._brake_share
        # Both brakes act on the same discs, so the stronger demand wins.
        emergency_mps2 = self.emergency_brake.step(from_s, to_s) * self._emergency_mps2
        friction_mps2 = emergency_mps2 if emergency_mps2 > service_mps2 else service_mps2
        friction_mps2 += stock.resistance_mps2(speed_mps) * self._resistance_factor + drag_mps2
        if velocity_mps == 0.0 and abs(push_mps2) <= friction_mps2:
            self.accel_mps2 = 0.0
            return 0.0
        moving_up = (velocity_mps or push_mps2) > 0
        accel_mps2 = push_mps2 - friction_mps2 if moving_up else push_mps2 + friction_mps2
        after_mps = velocity_mps + accel_mps2 * span_s
        if after_mps * velocity_mps < 0:
            # Friction stops a train and never turns it round: the next step decides whether it stays.
            self.velocity_mps = self.accel_mps2 = 0.0
            return -velocity_mps * velocity_mps / (2 * accel_mps2)
        self.velocity_mps, self.accel_mps2 = after_mps, accel_mps2
        return (velocity_mps + after_mps) / 2 * span_s

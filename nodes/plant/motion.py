"""What every kind of train shares as a physical thing: its body on the rails, and the stepping of
its motion.
"""

import math

from railbed.nodes.core.node import Config, Node
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import Track
from railbed.nodes.track.resistance import LineResistance
from railbed.nodes.train.stock import Stock

# Three TRDP cycles. Sensors, feedback and ground truth go out this often.
CYCLE_S = 0.192
_LONGEST_SAMPLE_S = 1.5 * CYCLE_S
# Starting and stopping are computed in finer steps, as friction changes its direction there.
SLOW_MPS, _SLOW_STEPS = 0.5, 3
# Of the full service brake. It holds a train on any gradient that a topology may have.
HOLDING_SHARE = 0.7


class MovingTrain(Node[Config]):
    def _put_on_rails(self, track: Track, stock: Stock, segment: int, head_m: float, direction: int) -> None:
        self.body = Body(track, stock.length_m, segment, head_m, direction)
        self.dynamics = Dynamics(stock, self.random)
        self.heading = self._pulls_towards = direction
        self._profile = track.profiles[UP]
        curves, tunnels = track.data.curves, track.data.tunnels
        self._resistance = LineResistance(curves, tunnels, stock) if curves or tunnels else None
        self._holding, self._starting = True, False
        self._computed_s: float | None = None

    def _sense(self, from_s: float, to_s: float, distance_m: float, effort: int) -> None:
        """Bring the sensors and the doors through a step.

        The effort is 1 under traction, -1 under a brake.
        """
        raise NotImplementedError

    def _show_truth(self, t: float) -> None:
        raise NotImplementedError

    def _catch_up(self) -> None:
        """Compute the motion up to now. A late cycle takes more steps, not a longer one."""
        from_s = self.now_s - CYCLE_S if self._computed_s is None else self._computed_s
        self._computed_s = self.now_s
        samples = math.ceil((self.now_s - from_s) / _LONGEST_SAMPLE_S)
        while samples > 0:
            to_s = from_s + (self.now_s - from_s) / samples
            samples -= 1
            dynamics = self.dynamics
            resting = self._holding and not dynamics.velocity_mps and not dynamics.traction.share
            steps = _SLOW_STEPS if abs(dynamics.velocity_mps) < SLOW_MPS and not resting else 1
            while steps:
                step_end_s = from_s + (to_s - from_s) / steps
                self._step(from_s, step_end_s)
                from_s, steps = step_end_s, steps - 1
            self._show_truth(to_s)

    def _step(self, from_s: float, to_s: float) -> None:
        body, dynamics, resistance = self.body, self.dynamics, self._resistance
        # Taken half way along the step, so that a change of gradient is not felt late.
        midway_m = dynamics.velocity_mps * (to_s - from_s) / 2
        slope = self._profile.mean_slope(body.low_m + midway_m, body.high_m + midway_m)
        drag_mps2 = resistance.mps2(body.low_m, body.high_m, dynamics.velocity_mps) if resistance else 0.0
        distance_m = dynamics.step(from_s, to_s, self._pulls_towards, slope, drag_mps2)
        if self._holding and self._starting and dynamics.can_start(self._pulls_towards, slope):
            self._holding = False
        effort = 0
        if distance_m:
            if not body.move(distance_m):
                dynamics.velocity_mps = dynamics.accel_mps2 = 0.0
            braking = dynamics.service_brake.share > 0.2 or dynamics.emergency_brake.share > 0.2
            effort = -1 if braking else int(dynamics.traction.share > 0.5)
        self._sense(from_s, to_s, distance_m, effort)

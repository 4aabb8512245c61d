"""What every kind of train shares as a physical thing: its body on the rails, the working of its motors and
service brake, and the stepping of its motion.
"""

import math
from collections.abc import Callable

from msgspec import Struct

from railbed.nodes.plant.body import Body
from railbed.nodes.plant.dynamics import Dynamics
from railbed.nodes.plant.tcms import Demand
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.track.graph import Track
from railbed.nodes.train.drag import Drag
from railbed.nodes.train.stock import Stock

# Three TRDP cycles. Sensors, feedback and ground truth go out this often.
CYCLE_S = 0.192
_LONGEST_SAMPLE_S = 1.5 * CYCLE_S
# Starting and stopping are computed in finer steps, as friction changes its direction there.
_SLOW_MPS, _SLOW_STEPS = 0.5, 3
# Of the full service brake. It holds a train on any gradient that a topology may have.
HOLDING_SHARE = 0.7
# A driver who brakes this hard at a crawl on a climb is asking for the holding brake too.
_ASKS_TO_HOLD = 0.6
_NO_DEMAND = Demand(0.0, 0.0, False)

# By where the key is: the cab's way on the body's path. By the direction handle: the sign of the pull.
CABS = {"a": UP, "b": DOWN}
DIRECTIONS = {"forward": 1, "zero": 0, "reverse": -1}

# Brings the sensors and the doors through a step: (from_s, to_s, distance_m, effort). The effort is 1 under
# traction, and -1 under a brake.
Sense = Callable[[float, float, float, int], None]


class Permits(Struct):
    """What a train's interlocks leave it to do."""

    emergency: bool = True
    # The ATP asks for the full service brake.
    intervention: bool = False
    traction: bool = False
    # Of `DIRECTIONS`.
    direction: int = 0


class Motion:
    def __init__(self, track: Track, stock: Stock, body: Body, dynamics: Dynamics, heading: int) -> None:
        self.body, self.dynamics = body, dynamics
        # Of `CABS`: the one that was last active.
        self.heading = self._pulls_towards = heading
        self.holding = True
        self.service_brake_failed = False
        # Whether any motion has been computed yet.
        self.begun = False
        self._track, self._drag = track, Drag(track.data, stock)
        self._follow_path()
        self._starting = False
        self._computed_s = 0.0

    @property
    def front_m(self) -> float:
        return self.body.front_m(self.heading)

    def work(
        self, now_s: float, permits: Permits, master: float, demand: Demand | None, *, by_hand: bool
    ) -> None:
        """Work the motors and the service brake, by the master controller or by the ATO's demand.

        The master controller can always brake. A standing train is held, unless the ATO is in charge of it.
        """
        dynamics = self.dynamics
        if permits.direction and not dynamics.traction.share:
            self._pulls_towards = self.heading * permits.direction
        asked = demand or _NO_DEMAND
        brake = 1.0 if permits.intervention else -master if -master > asked.brake else asked.brake
        traction = 0.0 if brake or not permits.traction else max(0.0, master) if by_hand else asked.traction
        slow = -_SLOW_MPS < dynamics.velocity_mps < _SLOW_MPS
        asked_to_hold = slow and (asked.hold or (by_hand and brake >= _ASKS_TO_HOLD))
        left_standing = not dynamics.velocity_mps and (not demand or permits.emergency)
        if not traction and (asked_to_hold or left_standing):
            self.holding = True
        # On a climb the motors go on holding the train until the brake can.
        motors_hold = asked_to_hold and permits.traction and dynamics.service_brake.share < HOLDING_SHARE / 2
        if self.service_brake_failed or not motors_hold:
            dynamics.traction.ask(traction, now_s)
        self._starting = traction > 0.0
        brake = HOLDING_SHARE if self.holding and brake < HOLDING_SHARE else brake
        dynamics.service_brake.ask(0.0 if self.service_brake_failed else brake, now_s)

    def catch_up(self, now_s: float, sense: Sense, sampled: Callable[[float], None]) -> None:
        """Compute the motion up to now. A late cycle takes more samples, not a longer one."""
        from_s = self._computed_s if self.begun else now_s - CYCLE_S
        self.begun, self._computed_s, dynamics = True, now_s, self.dynamics
        samples = math.ceil((now_s - from_s) / _LONGEST_SAMPLE_S)
        while samples > 0:
            to_s = from_s + (now_s - from_s) / samples
            samples -= 1
            resting = self.holding and not dynamics.velocity_mps and not dynamics.traction.share
            steps = _SLOW_STEPS if abs(dynamics.velocity_mps) < _SLOW_MPS and not resting else 1
            while steps:
                step_end_s = from_s + (to_s - from_s) / steps
                self._step(from_s, step_end_s, sense)
                from_s, steps = step_end_s, steps - 1
            sampled(to_s)

    def _follow_path(self) -> None:
        self._path = path = self.body.path
        self._profile = self._track.profile(path)
        self._drag.follow(path.stretches)

    def _step(self, from_s: float, to_s: float, sense: Sense) -> None:
        body, dynamics, drag = self.body, self.dynamics, self._drag
        if body.path is not self._path:
            self._follow_path()
        # Taken half way along the step, so that a change of gradient is not felt late.
        midway_m = dynamics.velocity_mps * (to_s - from_s) / 2
        slope = self._profile.mean_slope(body.low_m + midway_m, body.high_m + midway_m)
        drag_mps2 = drag.mps2(body.low_m, body.high_m, dynamics.velocity_mps) if drag.felt else 0.0
        distance_m = dynamics.step(from_s, to_s, self._pulls_towards, slope, drag_mps2)
        if self.holding and self._starting and dynamics.can_start(self._pulls_towards, slope):
            self.holding = False
        effort = 0
        if distance_m:
            if not body.move(distance_m):
                dynamics.velocity_mps = dynamics.accel_mps2 = 0.0
            braking = dynamics.service_brake.share > 0.2 or dynamics.emergency_brake.share > 0.2
            effort = -1 if braking else int(dynamics.traction.share > 0.5)
        sense(from_s, to_s, distance_m, effort)

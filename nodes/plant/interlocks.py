"""A metro train's relay logic: the safety loop, the active cab, the traction interlock, and the contacts by
which the ATP reads them (T/CAMET 04011.3 5.2 and 5.3).
"""

from railbed.nodes.core.config import DOOR_MODES
from railbed.nodes.plant.cab import Controls
from railbed.nodes.plant.motion import CABS, DIRECTIONS, Motion, Permits
from railbed.nodes.track.data import DOWN, UP
from railbed.nodes.train.train_lines import Inputs, Outputs

_BYPASSED = Inputs()


class Interlocks:
    def __init__(self, motion: Motion, traction_cut_s: float) -> None:
        self.permits = Permits()
        self._motion, self._traction_cut_s = motion, traction_cut_s
        self._cab_active = True
        self._worked_by: object = None
        self._inputs = Inputs()

    def work(self, now_s: float, lines: Outputs, controls: Controls, *, held_by_doors: bool) -> None:
        """`held_by_doors` says that the train stands with a door unlocked."""
        permits, dynamics = self.permits, self._motion.dynamics
        standing = dynamics.velocity_mps == 0.0
        # On the move, the interlocks follow from these alone.
        worked_by = (lines, controls.key, controls.direction, controls.emergency_brake, standing)
        if not standing and worked_by == self._worked_by:
            return
        self._worked_by = worked_by
        cab = CABS.get(controls.key)
        # The ATP's virtual key wins over the driver's, so that two cabs are never active at once.
        if lines.key_cab_a != lines.key_cab_b:
            cab = UP if lines.key_cab_a else DOWN
        self._cab_active = cab is not None
        if cab and standing:
            self._motion.heading = cab
        # Once open, the safety loop closes again only at rest (5.3.1.1).
        permits.emergency = emergency = (
            not lines.no_emergency_brake or controls.emergency_brake or (permits.emergency and not standing)
        )
        dynamics.emergency_brake.ask(1.0 if emergency else 0.0, now_s)
        permits.intervention = not (lines.no_full_service_brake and lines.no_fast_brake)
        permits.direction = 1 if lines.turnback_forward else DIRECTIONS[controls.direction]
        interlocked = held_by_doors and not controls.door_bypass
        allowed = lines.traction_allowed and not (emergency or permits.intervention or interlocked)
        allowed = allowed and self._cab_active and permits.direction != 0
        # A full service brake lets the traction fade. The other brakes, and the ATP's cut, end it at once.
        if permits.traction and not allowed and (lines.no_full_service_brake or emergency):
            dynamics.traction.cut(now_s, self._traction_cut_s)
        permits.traction = allowed

    def inputs(self, controls: Controls, *, doors_closed: bool, doors_locked: bool) -> Inputs:
        """The same object for as long as no contact changes."""
        if controls.atp_bypass:
            return _BYPASSED
        dynamics, heading, active = self._motion.dynamics, self._motion.heading, self._cab_active
        master, direction, door_mode = controls.master, controls.direction, controls.door_mode
        states = (
            self.permits.emergency,
            True,
            doors_locked,
            controls.door_bypass,
            active and heading == UP,
            active and heading == DOWN,
            dynamics.service_brake.share > 0.0 or dynamics.emergency_brake.share > 0.0,
            not self.permits.traction and not dynamics.traction.share,
            dynamics.velocity_mps == 0.0,
            direction == "forward" and not master,
            direction == "forward",
            direction == "reverse",
            direction == "zero",
            True,
            doors_closed,
            master > 0.0,
            master < 0.0,
            not master,
            door_mode == DOOR_MODES[0],
            door_mode == DOOR_MODES[1],
            door_mode == DOOR_MODES[2],
            controls.open_left,
            controls.open_right,
            controls.close_left,
            controls.close_right,
            controls.start,
            controls.confirm,
            controls.turnback,
        )
        if states != self._inputs:
            self._inputs = Inputs(*states)
        return self._inputs

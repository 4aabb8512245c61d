"""Authorities at the intermittent level: from one signal's variable balise to the next signal."""

import math
from dataclasses import dataclass

from railbed.nodes.core.config import Onboard
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import EUM, INTERMITTENT, RM, Message, Mode
from railbed.nodes.messages.wires import ASPECT_MASK, OVERLAP_AHEAD, ROUTE_MASK, ROUTE_SHIFT, VehicleInputs
from railbed.nodes.onboard.authority import Authority, own_limits
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.roles import HeedsMode, Takes
from railbed.nodes.onboard.state import Clock, Running
from railbed.nodes.track.data import Aspect, Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path

# A train that is this far past where a variable balise should be has missed it.
_MISSED_M = 3.0
# From where a train waits at a signal to where it reads the balise.
_TO_BALISE_M = 4.0


@dataclass
class Intermittent(Function, Takes, HeedsMode):
    takes = (VehicleInputs,)

    onboard: Onboard
    track: Track
    clock: Clock
    running: Running
    here: Localisation

    def __post_init__(self) -> None:
        self.authority: Authority | None = None
        # The last balise said stop. It stays so until the ATP has acted on it.
        self.tripped = False
        # The signal that is known to be open, by radio or on the driver's word (CZJS/T 0028 7.6).
        self.confirmed_signal = 0
        self._validity_s = self.onboard.itc_validity_s or math.inf
        self._expires_s = math.inf
        self._read_s: float | None = None

    def take(self, port: Port, message: Message) -> None:
        assert isinstance(message, VehicleInputs)
        reading = message.variable
        if reading.read_s == self._read_s:
            return
        stale, self._read_s = self._read_s is None, reading.read_s
        balise, here = self.track.balises.get(reading.balise), self.here
        if stale or not balise or not balise.signal:
            return
        signal = self.track.data.signals[balise.signal - 1]
        step = here.step_on(signal.segment)
        if not step or signal.direction != step.direction or here.speed_mps < 0:
            return
        routes, index = self.track.routes_from[signal.id], (reading.telegram >> ROUTE_SHIFT & ROUTE_MASK) - 1
        self.authority, self.confirmed_signal = None, 0
        if reading.telegram & ASPECT_MASK != Aspect.PROCEED or not 0 <= index < len(routes):
            self.tripped = True
            return
        route = routes[index]
        # A balise may lie on a segment before its signal's.
        up_to = self.track.find(here.front, signal.segment) if step.enters_m > here.front_m else None
        first, *between = up_to.steps if up_to else (step,)
        if path := self.track.along(first, [*(one.segment.id for one in between), *route.segments]):
            self._grant(path, route.exit_signal, bool(reading.telegram & OVERLAP_AHEAD), route.to_depot)

    def update(self) -> None:
        authority, here = self.authority, self.here
        if authority and (
            self.clock.now_s > self._expires_s
            or not here.located
            or here.shift_m(authority.path) != 0.0
            or (authority.signal and self._has_missed_balise(authority.signal, authority.wait_m))
        ):
            self.authority = None

    def after_changing_ends(self) -> None:
        """The signal out of a turnback track stands at the end of the segment that the train is on."""
        if self.running.level is not INTERMITTENT:
            return
        step = self.here.front
        if signal := self.track.signal_leaving.get((step.segment.id, step.direction)):
            self._grant(Path([step]), signal.id, False, False)

    def mode_changed(self, before: Mode) -> None:
        if self.running.mode in (RM, EUM):
            self.authority, self.tripped = None, False
        elif self.running.level is INTERMITTENT:
            self.tripped = False

    def confirm(self, signal: Signal, is_open: bool) -> None:
        self.confirmed_signal = signal.id if is_open else 0

    def _has_missed_balise(self, signal: Signal, wait_m: float) -> bool:
        here = self.here
        past_m = here.front_m - wait_m - _TO_BALISE_M
        if not here.speed_mps and self.confirmed_signal == signal.id:
            # It set off for an open signal, and the end of this authority has stopped it with no new one.
            return past_m > 0.0
        return past_m - here.uncertainty_m > _MISSED_M + 0.5 * here.speed_mps

    def _grant(self, path: Path, exit_signal: int, overlap: bool, to_depot: bool) -> None:
        signal = self.track.data.signals[exit_signal - 1] if exit_signal else None
        obstacle_m = protection_m = path.last.leaves_m
        if signal and overlap and signal.overlap and (beyond := self.track.along(path.last, signal.overlap)):
            protection_m = path.last.offset_m(signal.overlap_end_m)
            path = Path(path.steps + beyond.steps[1:])
        # The tail may still be on points or a platform from the last route.
        under = self.here.path.steps_between(self.here.min_rear_m, path.first.enters_m)
        limits = own_limits([*(step for step in under if step.segment.id not in path.step_on), *path.steps])
        self.authority = Authority(path, obstacle_m, protection_m, limits, signal, to_depot=to_depot)
        self._expires_s = self.clock.now_s + self._validity_s

"""Whether the train stands (CZJS/T 0028 table A.1), and if so at which stop."""

import math
from dataclasses import dataclass

from railbed.nodes.core.config import DOOR_WINDOW_M
from railbed.nodes.core.functions import Function
from railbed.nodes.messages.common import Standing
from railbed.nodes.onboard.position.localisation import Localisation
from railbed.nodes.onboard.position.marks import Marks
from railbed.nodes.onboard.state import Clock
from railbed.nodes.onboard.vehicle.train_interface import TrainInterface
from railbed.nodes.track.data import Platform, Stop
from railbed.nodes.track.graph import Track
from railbed.nodes.train.stock import Stock

_ZERO_SPEED_MPS, _ZERO_SPEED_S = 1 / 3.6, 2.0
_ON_MARK, _OFF_MARK, _MOVING = Standing.ON_MARK, Standing.OFF_MARK, Standing.MOVING


@dataclass
class Standstill(Function):
    known_as = "stand"

    stock: Stock
    track: Track
    clock: Clock
    vehicle: TrainInterface
    here: Localisation
    marks: Marks

    def __post_init__(self) -> None:
        self.zero_speed = False
        self.arrived_s = math.inf
        # The stop whose segment the front is on, and whether the train is on the mark for its doors.
        self.stop: Stop | None = None
        self.on_mark = False
        self.platform: Platform | None = None
        # The stop on whose mark it stands, by its front or its tail.
        self.stands_at = 0
        self._slow_since_s = math.inf
        self._has_stood = False
        self._place: object = None
        self._stops: tuple[Stop | None, Stop | None, Stop | None] = (None, None, None)

    @property
    def standing(self) -> Standing:
        return _ON_MARK if self.on_mark else _OFF_MARK if self.zero_speed else _MOVING

    def update(self, *, calling: bool) -> None:
        now_s, speed_mps = self.clock.now_s, self.here.odometer.safe_speed_mps
        if speed_mps > _ZERO_SPEED_MPS or not self.vehicle.port.up:
            self._slow_since_s, self._has_stood = math.inf, False
        elif now_s < self._slow_since_s:
            self._slow_since_s = self.arrived_s = now_s
        elif speed_mps and self._has_stood:
            # A train that draws up at a crawl arrives when it stands again.
            self.arrived_s = now_s
        # Stricter than the table, which would count a train that creeps at 1 km/h as standing.
        self.zero_speed = speed_mps == 0.0 and now_s - self._slow_since_s >= _ZERO_SPEED_S
        self._has_stood |= self.zero_speed
        self.stop = self.platform = None
        self.on_mark, self.stands_at = False, 0
        if self.zero_speed and self.here.located:
            self._find_stop(calling)

    def _find_stop(self, calling: bool) -> None:
        here = self.here
        if (place := (here.front_m, here.path, self.marks.stop_on)) != self._place:
            self._place, self._stops = place, self._stops_here()
        self.stop, by_front, by_tail = self._stops
        if stop := by_front or by_tail:
            # A short train that has changed ends at a platform has its tail on the mark that it came to.
            self.stands_at, self.on_mark = stop.id, calling or stop is by_front
            if self.on_mark:
                self.platform = self.track.platforms.get(stop.platform)

    def _stops_here(self) -> tuple[Stop | None, Stop | None, Stop | None]:
        """The stop that the front is at, and those whose marks the front and the tail are on."""
        here, stop_on = self.here, self.marks.stop_on
        by_front = self._on_mark(here.front_m, 1)
        at = by_front or stop_on.get((here.front.segment.id, here.front.direction))
        return at, by_front, self._on_mark(here.front_m - self.stock.length_m, -1)

    def _on_mark(self, end_m: float, way: int) -> Stop | None:
        """A mark may be so near a joint that the train's end is on the next segment."""
        for step in self.here.path.steps:
            stop = self.marks.stop_on.get((step.segment.id, step.direction * way))
            if stop and abs(end_m - step.offset_m(stop.mark_m)) <= DOOR_WINDOW_M:
                return stop
        return None

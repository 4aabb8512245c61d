"""The vehicle's side of a perception unit: a lidar and a camera for it, its lines into the safety loop, and
a contact bar for what it misses.
"""

from collections.abc import Sequence
from random import Random

from railbed.nodes.core.functions import Function
from railbed.nodes.core.maglev_config import Maglev
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import PerceptionFailure
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.maglev import MOST_OBJECTS, Echoes, PerceptionLines, Sighting, Thing, Vision
from railbed.nodes.plant.fittings.equipment import Equipment
from railbed.nodes.plant.fittings.hazards import Obstacle, OnTheTrack
from railbed.nodes.plant.fittings.roles import (
    FREE,
    TRIPPED,
    Listener,
    Prepares,
    Reports,
    Response,
    Restrains,
    Restraint,
    TakesOrders,
)
from railbed.nodes.plant.motion import Motion
from railbed.nodes.track.graph import Track

_SCAN_CYCLES = 2
# Illustrative: each sensor's error, as a share of the distance.
_LIDAR_ERROR, _CAMERA_ERROR = 0.005, 0.04
# The perception unit has this long to start.
_START_UP_S = 5.0


class PerceptionRelays(Function, Listener, Prepares, Restrains):
    """They follow the unit's lines at once. The contact bar latches until the obstacle is gone."""

    known_as = "obstacle_detector"
    hears = (PerceptionLines,)

    def __init__(self, wire: OpenWire, obstacle: Obstacle) -> None:
        self.port: WirePort[PerceptionLines] = wire("perception", PerceptionLines)
        self._obstacle = obstacle
        self._touched: OnTheTrack | None = None

    @property
    def detected(self) -> bool:
        lines, touched = self.port.value, self._touched
        return (touched is not None and touched is self._obstacle.thing) or bool(lines and lines.obstacle)

    def unit_alive(self, now_s: float) -> bool:
        lines = self.port.value
        return (lines is not None and not lines.sensor_failed) or now_s < _START_UP_S

    def hear(self, message: PerceptionLines, now_s: float) -> Response:
        return Response.RESTRAIN_AT_ONCE

    def prepare(self, now_s: float) -> None:
        if (thing := self._obstacle.thing) and self._obstacle.ahead_m(thing) <= 0.0:
            self._touched = thing

    def restraint(self) -> Restraint:
        lines = self.port.value
        return TRIPPED if self.detected or (lines and lines.emergency_brake) else FREE


class LidarAndCamera(Function, TakesOrders, Reports):
    """The lidar measures well, and only the camera tells a person from a thing."""

    def __init__(
        self,
        maglev: Maglev,
        track: Track,
        motion: Motion,
        random: Random,
        circuit: OpenWire,
        equipment: Equipment,
        obstacle: Obstacle,
        obstacle_detector: PerceptionRelays,
    ) -> None:
        self._sight_m, self._track, self._motion, self._random = maglev.sight_m, track, motion, random
        self._equipment, self._obstacle = equipment, obstacle
        self._lidar = obstacle_detector.port
        # A circuit of its own, as a wire's port repeats only the last frame that it was given.
        self._camera = circuit("perception", Vision)
        # Of "lidar" and "camera".
        self._blind: set[str] = set()
        self._scan_in = 0

    def obey(self, order: Order, now_s: float) -> bool:
        if not isinstance(order, PerceptionFailure):
            return False
        (self._blind.add if order.on else self._blind.discard)(order.unit)
        return True

    def report(self, now_s: float) -> None:
        self._scan_in -= 1
        if self._scan_in < 0:
            self._scan_in = _SCAN_CYCLES - 1
            self._scan()

    def _scan(self) -> None:
        powered, speed_mps = self._equipment.low_voltage, abs(self._motion.dynamics.velocity_mps)
        things = self._things_ahead() if powered else []
        camera, lidar = "camera" not in self._blind, "lidar" not in self._blind
        shapes = [(ahead_m, Thing.OBSTACLE if thing == Thing.PERSON else thing) for ahead_m, thing in things]
        self._camera.drive(Vision(self._measured(things, _CAMERA_ERROR) if camera else (), camera, lidar))
        self._lidar.drive(Echoes(speed_mps, self._measured(shapes, _LIDAR_ERROR) if lidar else (), powered))

    def _things_ahead(self) -> list[tuple[float, Thing]]:
        """Those in sight with their true distances, the nearest first."""
        body, way, front_m = self._motion.body, self._motion.heading, self._motion.front_m
        found = []
        if (thing := self._obstacle.thing) and not thing.small:
            found.append((self._obstacle.ahead_m(thing), thing.kind))
        for step in body.way_ahead(way, self._sight_m):
            if (step.segment.id, step.direction) in self._track.signal_leaving:
                found.append((step.leaves_m - front_m, Thing.SIGNAL))
            if not self._track.ahead(step):
                found.append((step.leaves_m - front_m, Thing.BUFFER_STOP))
        in_sight = (one for one in found if 0 <= one[0] <= self._sight_m)
        return sorted(in_sight, key=lambda one: one[0])[:MOST_OBJECTS]

    def _measured(self, things: Sequence[tuple[float, Thing]], error: float) -> tuple[Sighting, ...]:
        # A standing sensor averages its noise away.
        noise = error if self._motion.dynamics.velocity_mps else 0.0
        return tuple(
            Sighting(thing, ahead_m * (1 + self._random.uniform(-noise, noise))) for ahead_m, thing in things
        )

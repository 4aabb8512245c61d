"""A suspended maglev train as a physical thing: a driverless one, with sensors at both ends, a lidar and a
camera for the perception unit, and a horn. Its speed sensors run on the guide wheels.
"""

from collections.abc import Sequence
from random import Random

from msgspec.structs import replace

from railbed.nodes.core.maglev_config import VehicleConfig
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.vehicle import ObstacleAhead, PerceptionFailure, SensorHeadFailure
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import (
    MOST_OBJECTS,
    Echoes,
    MaglevOutputs,
    PerceptionLines,
    Sighting,
    TailSensors,
    Thing,
    Vision,
)
from railbed.nodes.messages.wires import Odometry, Rails
from railbed.nodes.plant.body import Body
from railbed.nodes.plant.fao.vehicle import FaoVehicle
from railbed.nodes.plant.sensors import Sensors
from railbed.nodes.track.data import UP
from railbed.nodes.track.graph import leaves_m

_SCAN_CYCLES = 2
# Illustrative: each sensor's error, as a share of the distance.
_LIDAR_ERROR, _CAMERA_ERROR = 0.005, 0.04
# The perception unit has this long to start.
_START_UP_S = 5.0


class BothEnds(Sensors):
    """To its owner it is the speed sensors of end A and the antenna at the head."""

    def __init__(self, body: Body, random: Random) -> None:
        super().__init__(body, random)
        self.other = Sensors(body, random)
        # Of "a" and "b": the ends whose sensors and antenna are all dead.
        self.dead: set[str] = set()

    def roll(self, distance_m: float, effort: int) -> None:
        super().roll(distance_m, effort)
        self.other.roll(distance_m, effort)

    def odometry(self, velocity_mps: float) -> Odometry:
        return self._unless_dead("a", super().odometry(velocity_mps))

    def end_b(self, velocity_mps: float) -> Odometry:
        return self._unless_dead("b", self.other.odometry(velocity_mps))

    def read_balises(self, heading: int, from_s: float, to_s: float, rails: Rails | None) -> None:
        head, tail = "ab" if heading == UP else "ba"
        before = self.fixed, self.variable, self.other.fixed
        super().read_balises(heading, from_s, to_s, rails)
        self.other.read_balises(-heading, from_s, to_s, rails)
        if head in self.dead:
            self.fixed, self.variable = before[:2]
        if tail in self.dead:
            self.other.fixed = before[2]

    def _unless_dead(self, end: str, sample: Odometry) -> Odometry:
        if end not in self.dead:
            return sample
        return replace(
            sample, wheel_1_mps=0.0, wheel_2_mps=0.0, radar_mps=0.0, wheel_1_connected=False,
            wheel_2_connected=False, radar_connected=False,
        )  # fmt: skip


class MaglevVehicle(FaoVehicle):
    config_type = VehicleConfig  # type: ignore[assignment]
    config: VehicleConfig
    sensors: BothEnds
    _perception_brakes = False

    def start(self) -> None:
        super().start()
        self.sensors = BothEnds(self.body, self.random)
        self.perception = self.wire("perception", PerceptionLines)
        # A circuit of its own, as a wire's port repeats only the last frame that it was given.
        self.camera = self.circuit("perception", Vision)
        # Of "lidar" and "camera".
        self._blind: set[str] = set()
        self.outputs = self.circuit("atp", MaglevOutputs)
        self._thing = Thing.OBSTACLE
        self._horn = self._touched = False
        self._scan_in = 0

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, MaglevOutputs):
            if message.horn and not self._horn:
                self.emit("horn")
            self._horn = message.horn
        elif isinstance(message, PerceptionLines):
            self._heed(message)
            self._apply_state()
            self._react()
        else:
            super().receive(port, message)

    def obey(self, order: Order) -> None:
        if isinstance(order, SensorHeadFailure):
            (self.sensors.dead.add if order.on else self.sensors.dead.discard)(order.end)
            return
        if isinstance(order, PerceptionFailure):
            (self._blind.add if order.on else self._blind.discard)(order.unit)
            return
        if isinstance(order, ObstacleAhead):
            self._thing, self._touched = Thing.PERSON if order.is_person else Thing.OBSTACLE, False
        super().obey(order)

    def cycle(self) -> None:
        self._heed(self.perception.value)
        super().cycle()
        self._scan_in -= 1
        if self._scan_in < 0:
            self._scan_in = _SCAN_CYCLES - 1
            self._scan()

    def _scan(self) -> None:
        powered, speed_mps = self.equipment.low_voltage, abs(self.dynamics.velocity_mps)
        things = self._things_ahead() if powered else []
        camera, lidar = "camera" not in self._blind, "lidar" not in self._blind
        shapes = [(ahead_m, Thing.OBSTACLE if thing == Thing.PERSON else thing) for ahead_m, thing in things]
        self.camera.drive(Vision(self._measured(things, _CAMERA_ERROR) if camera else (), camera, lidar))
        self.perception.drive(
            Echoes(speed_mps, self._measured(shapes, _LIDAR_ERROR) if lidar else (), powered)
        )

    def _heed(self, lines: PerceptionLines | None) -> None:
        self._perception_brakes = lines is not None and lines.emergency_brake
        self.obstacle_seen = self._touched or (lines is not None and lines.obstacle)

    def _watch_ahead(self, at_m: float, small: bool) -> None:
        """The vehicle itself has only a contact bar."""
        self._touched |= at_m * self.heading <= self._front_m()
        self.obstacle_seen |= self._touched

    def _front_m(self) -> float:
        return self.body.high_m if self.heading == UP else -self.body.low_m

    def _things_ahead(self) -> list[tuple[float, Thing]]:
        """Those in sight with their true distances, the nearest first."""
        way, front_m, sight_m = self.heading, self._front_m(), self.config.maglev.sight_m
        found = []
        if self._obstacle and not self._obstacle[1]:
            found.append((self._obstacle[0] * way - front_m, self._thing))
        segment = self.body.segments[-1 if way == UP else 0]
        while (ahead_m := leaves_m(segment, way) - front_m) <= sight_m:
            if (segment.id, way) in self.track.signal_leaving:
                found.append((ahead_m, Thing.SIGNAL))
            if not (following := self.body.beyond(segment, way)):
                found.append((ahead_m, Thing.BUFFER_STOP))
                break
            segment = following
        return sorted((one for one in found if 0 <= one[0] <= sight_m), key=lambda one: one[0])[:MOST_OBJECTS]

    def _measured(self, things: Sequence[tuple[float, Thing]], error: float) -> tuple[Sighting, ...]:
        # A standing sensor averages its noise away.
        noise = error if self.dynamics.velocity_mps else 0.0
        return tuple(
            Sighting(thing, ahead_m * (1 + self.random.uniform(-noise, noise))) for ahead_m, thing in things
        )

    def _apply_state(self) -> None:
        super()._apply_state()
        if self._perception_brakes:
            self.cab.overrides = self.cab.overrides | {"emergency_brake": True}

    def _tell_atp(self) -> None:
        if self.equipment.low_voltage:
            lines = self.perception.value
            alive = (lines is not None and not lines.sensor_failed) or self.now_s < _START_UP_S
            end_b = self.sensors.end_b(self.dynamics.velocity_mps)
            self.outputs.drive(TailSensors(end_b, self.sensors.other.fixed, alive))
        super()._tell_atp()

"""Active perception (MAG 8.8): it watches as far ahead as the train needs to stop, and brakes for what is
there. It needs neither the ATP nor a position, and so also guards a train that is driven by hand.

It has two sensors (8.8.3). The lidar gives exact distances, and the camera tells a person from an obstacle.
What either of them sees is enough to brake for.
"""

from railbed.nodes.core.maglev_config import PerceptionConfig
from railbed.nodes.core.node import Node
from railbed.nodes.core.ports.port import Port
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.maglev import (
    MOST_OBJECTS,
    PERCEPTION_ATO,
    Echoes,
    PerceptionLines,
    PerceptionReport,
    Sighting,
    Thing,
    Vision,
)

CYCLE_S = 0.5
# From an echo until the brake holds, and the room that is to be left before a thing or a buffer stop.
_REACTION_S, _CLEARANCE_M, _BUFFER_CLEARANCE_M = 2.0, 40.0, 3.0
_ON_THE_TRACK = (Thing.PERSON, Thing.OBSTACLE)
# The camera's distances are right to within this share.
_CAMERA_DOUBT = 0.06
_BLIND = Vision((), camera_works=False, lidar_works=False)


def fused(echoes: tuple[Sighting, ...], pictured: tuple[Sighting, ...]) -> list[Sighting]:
    """Each thing once, the nearest first. One that only the camera sees is as near as it may be."""
    unmatched, things = list(echoes), []
    for seen in pictured:
        shape = Thing.OBSTACLE if seen.thing == Thing.PERSON else seen.thing
        doubt_m = _CAMERA_DOUBT * seen.distance_m
        for echo in unmatched:
            if echo.thing == shape and abs(echo.distance_m - seen.distance_m) <= doubt_m:
                unmatched.remove(echo)
                things.append(Sighting(seen.thing, echo.distance_m))
                break
        else:
            things.append(Sighting(seen.thing, seen.distance_m - doubt_m))
    return sorted(things + unmatched, key=lambda one: one.distance_m)[:MOST_OBJECTS]


class Perception(Node[PerceptionConfig]):
    config_type = PerceptionConfig

    def start(self) -> None:
        self.vehicle = self.wire("vehicle", Echoes)
        self.camera = self.circuit("vehicle", Vision)
        self.ato = self.safe("ato", PERCEPTION_ATO)
        self._report = PerceptionReport(0, (), False)
        self._danger: Sighting | None = None
        self._told = False

    def receive(self, port: Port, message: Message) -> None:
        if isinstance(message, Echoes):
            self._judge(message)

    def cycle(self) -> None:
        echoes = self.vehicle.value
        self.ato.want(echoes is not None and echoes.powered)
        if self.ato.due() or self._told != self._report.danger:
            self._told = self._report.danger
            self.ato.send(self._report)

    def _judge(self, echoes: Echoes) -> None:
        speed_mps, was, vision = abs(echoes.speed_mps), self._danger, self.camera.value or _BLIND
        stopping_m = speed_mps * (_REACTION_S + speed_mps / (2 * self.config.brake_mps2))
        range_m = min(self.config.sight_m, stopping_m + _CLEARANCE_M)
        if was and was.thing in _ON_THE_TRACK:
            # The train has slowed for it, and it is no less there for that.
            range_m = max(range_m, was.distance_m + _BUFFER_CLEARANCE_M)
        objects = tuple(one for one in fused(echoes.objects, vision.objects) if one.distance_m <= range_m)
        self._danger = danger = next(
            (
                one
                for one in objects
                if one.thing in _ON_THE_TRACK
                or (
                    one.thing == Thing.BUFFER_STOP
                    and speed_mps
                    and one.distance_m < stopping_m + _BUFFER_CLEARANCE_M
                )
            ),
            None,
        )
        if danger and not was:
            self.emit("perceived", thing=danger.thing.name.lower(), distance_m=round(danger.distance_m, 1))
        self._report = PerceptionReport(round(range_m), objects, danger is not None)
        on_the_track = danger is not None and danger.thing in _ON_THE_TRACK
        sensor_failed = not (vision.camera_works and vision.lidar_works)
        self.vehicle.drive(PerceptionLines(danger is not None, on_the_track, sensor_failed))

"""The equipment on the line as physical things: points, signals, axle counters and platform doors."""

from railbed.nodes.config import TracksideConfig
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wires import (
    CLOSE_DOORS,
    OPEN_DOORS,
    FieldControls,
    FieldIndications,
    Rails,
    Wheels,
)
from railbed.nodes.node import Node
from railbed.nodes.plant.doors import Doors
from railbed.nodes.ports.port import Port
from railbed.nodes.track_data import Lie
from railbed.nodes.truth import TracksideTruth


class Trackside(Node[TracksideConfig]):
    """It does as the interlocking says, also when that is to move points under a train."""

    config_type = TracksideConfig

    def start(self) -> None:
        track = self.config.track
        self.interlocking = self.wire(self.config.interlocking, FieldControls)
        self.rails = [self.wire(train, Wheels) for train in self.config.trains]
        self._wheels: dict[str, Wheels] = {}
        self._clear = bytes(len(track.sections))
        self._lies = bytearray([Lie.NORMAL] * len(track.points))
        # By index of the points: the lie that they are moving to, and when they get there.
        self._throws: dict[int, tuple[int, float]] = {}
        self._doors = [Doors(self.config.door_travel_s) for _ in track.stops]
        self._dead = FieldControls(
            bytes(len(track.points)), bytes(len(track.signals)), bytes(len(track.stops))
        )
        self._stepped_s = 0.0
        # Nothing is moving and nothing has changed, so a cycle has no work.
        self._settled = False
        self._controls: FieldControls | None = None
        self._shown: TracksideTruth | None = None

    def receive(self, port: Port, message: Message) -> None:
        self._settled = False
        # A train that falls silent is still standing there, so its last wheels are kept.
        if isinstance(message, Wheels):
            self._wheels[port.name] = message
            if len(self._wheels) == len(self.rails):
                under = {wheel.section for wheels in self._wheels.values() for wheel in wheels.sections}
                self._clear = bytes(n not in under for n in range(1, len(self._clear) + 1))

    def cycle(self) -> None:
        controls, dead = self.interlocking.value, self._dead
        if self._settled and controls is self._controls:
            return
        self._controls = controls
        if not controls or len(controls.signals) != len(dead.signals):
            controls = dead
        self._throw_points(controls.points)
        for doors, command in zip(self._doors, controls.platform_doors, strict=False):
            if command in (OPEN_DOORS, CLOSE_DOORS):
                doors.command(command == OPEN_DOORS, self.now_s)
            doors.step(self._stepped_s, self.now_s)
        self._stepped_s = self.now_s
        self._settled = not self._throws and not any(doors.moving for doors in self._doors)

        lies, locked = bytes(self._lies), bytes([not doors.opening for doors in self._doors])
        self.interlocking.drive(FieldIndications(self._clear, lies, locked))
        truth = TracksideTruth(lies, controls.signals, bytes([not flag for flag in locked]))
        if truth != self._shown:
            self._shown = truth
            self.host.observe(truth)
            for rails in self.rails:
                rails.drive(Rails(lies))

    def _throw_points(self, wanted: bytes) -> None:
        for index, lie in enumerate(wanted[: len(self._lies)]):
            heading_for = self._throws[index][0] if index in self._throws else self._lies[index]
            if lie in (Lie.NORMAL, Lie.REVERSE) and lie != heading_for:
                self._throws[index] = (lie, self.now_s + self.config.points_throw_s)
                self._lies[index] = Lie.UNDETECTED
        for index, (lie, arrives_s) in list(self._throws.items()):
            if self.now_s >= arrives_s:
                self._lies[index] = lie
                del self._throws[index]

"""The equipment on the line as physical things: points, signals, axle counters, balises and
platform doors.
"""

from collections import Counter

from railbed.nodes.core.config import TracksideConfig, interlocking
from railbed.nodes.core.node import Node
from railbed.nodes.core.orders.order import Order
from railbed.nodes.core.orders.trackside import SetCondition
from railbed.nodes.core.ports.port import Port
from railbed.nodes.core.truth import TracksideTruth
from railbed.nodes.messages import wires
from railbed.nodes.messages.common import Message
from railbed.nodes.messages.wires import DeadBalise, FieldControls, FieldIndications, Rails, Wheels
from railbed.nodes.plant.doors import Doors
from railbed.nodes.plant.lookout import SIGHT_M
from railbed.nodes.plant.point_machines import PointMachines
from railbed.nodes.track.data import Lie
from railbed.nodes.track.graph import Track


class Trackside(Node[TracksideConfig]):
    """It does as the interlockings say, also when that is to move points under a train."""

    config_type = TracksideConfig

    def start(self) -> None:
        data, track = self.config.track, Track.of(self.config.track)
        self.interlockings = [
            self.wire(interlocking(area), FieldControls) for area in range(1, data.zones + 1)
        ]
        self.rails = {train: self.wire(train, Wheels) for train in self.config.trains}
        # For each object, the index of the interlocking that works it.
        self._points_owners = [data.sections[points.section - 1].area - 1 for points in data.points]
        self._signal_owners = [signal.area - 1 for signal in data.signals]
        self._platform_owners = [track.area_of[platform.segment] - 1 for platform in data.platforms]
        self._wheels: dict[str, Wheels] = {}
        self._lookers: dict[str, None] = {}
        self._points = PointMachines(len(data.points), self.config.points_throw_s)
        self._lies = self._points.lies
        self._doors = [Doors(self.config.door_travel_s) for _ in data.platforms]
        self._dead = FieldControls(
            bytes(len(data.points)), bytes(len(data.signals)), bytes(len(data.platforms))
        )
        # By (kind, id): how many faults of that kind are on the object.
        self._faults: Counter[tuple[str, int]] = Counter()
        self._stepped_s = 0.0
        # Nothing is moving and nothing has changed, so a cycle has no work.
        self._settled = False
        self._controls: list[FieldControls | None] = []
        self._shown: TracksideTruth | None = None
        self._view = Rails(bytes(self._lies), self._dead.signals, (), ())
        self._controls_due = False
        self.host.after(wires.FIRST_CONTROLS_S, self._expect_controls)

    def receive(self, port: Port, message: Message) -> None:
        # A train that falls silent is still standing there, so its last wheels are kept.
        if isinstance(message, Wheels):
            before, self._wheels[port.name] = self._wheels.get(port.name), message
            if message.looking_out:
                self._lookers[port.name] = None
            elif port.name in self._lookers:
                del self._lookers[port.name]
                self.rails[port.name].drive(self._view)
            if (
                not before
                or before.body.sections != message.body.sections
                or before.turnback_button != message.turnback_button
                or before.doors_panel != message.doors_panel
            ):
                self._settled = False

    def obey(self, order: Order) -> None:
        if not isinstance(order, SetCondition):
            super().obey(order)
            return
        self._faults[order.condition, order.id] += 1 if order.on else -1
        self._faults = +self._faults
        self._settled = False

    def cycle(self) -> None:
        controls = [port.value for port in self.interlockings]
        if not self._settled or controls != self._controls:
            self._controls = controls
            self._work([one if one and self._fits(one) else self._dead for one in controls])
        for train in self._lookers:
            own, view = self._wheels[train].body, self._view
            nearby = [
                wheels.body
                for other, wheels in self._wheels.items()
                if other != train
                and wheels.body.low_m - own.high_m < SIGHT_M > own.low_m - wheels.body.high_m
            ]
            self.rails[train].drive(Rails(view.points, view.signals, view.dead_balises, tuple(nearby)))

    def _expect_controls(self, clock_s: float) -> None:
        self._controls_due, self._settled = True, False

    def _fits(self, controls: FieldControls) -> bool:
        dead = self._dead
        return all(
            len(getattr(controls, name)) == len(getattr(dead, name)) for name in dead.__struct_fields__
        )

    def _work(self, controls: list[FieldControls]) -> None:
        faults = self._faults
        wanted = [controls[owner].points[n] for n, owner in enumerate(self._points_owners)]
        self._points.throw(wanted, {number for kind, number in faults if kind == "points_stuck"}, self.now_s)
        for n, (doors, owner) in enumerate(zip(self._doors, self._platform_owners, strict=True)):
            if (command := controls[owner].platform_doors[n]) in (wires.OPEN_DOORS, wires.CLOSE_DOORS):
                doors.command(command == wires.OPEN_DOORS, self.now_s)
            doors.step(self._stepped_s, self.now_s)
        self._stepped_s = self.now_s
        self._settled = not self._points.moving and not any(doors.moving for doors in self._doors)

        if len(self._wheels) == len(self.rails):
            indications = self._indications()
            for port, given in zip(self.interlockings, controls, strict=True):
                port.drive(wires.NOT_ANSWERING if given is self._dead and self._controls_due else indications)
        signals = bytes([controls[owner].signals[n] for n, owner in enumerate(self._signal_owners)])
        aspects = bytes([signal & wires.ASPECT_MASK for signal in signals])
        opened = bytes([doors.opening > 0 for doors in self._doors])
        truth = TracksideTruth(bytes(self._lies), aspects, opened, *self._platform_hazards(opened))
        if truth != self._shown:
            self._shown = truth
            self.host.observe(truth)
        dead_balises = tuple(DeadBalise(number) for kind, number in faults if kind == "balise")[:255]
        self._view = Rails(truth.points, signals, dead_balises, ())
        for train, rails in self.rails.items():
            if train not in self._lookers:
                rails.drive(self._view)

    def _platform_hazards(self, opened: bytes) -> tuple[bytes, bytes]:
        """Which platforms have unsecured doors, and which a pressed stop button."""
        faults = self._faults
        if not faults:
            return opened, bytes(len(opened))
        unsecured = [
            (is_open or ("doors_unlocked", number) in faults) and ("doors_bypassed", number) not in faults
            for number, is_open in enumerate(opened, 1)
        ]
        return bytes(unsecured), bytes([("stop_button", n + 1) in faults for n in range(len(opened))])

    def _indications(self) -> FieldIndications:
        clear, detected = bytearray(b"\1" * len(self.config.track.sections)), self._lies.copy()
        platforms = bytearray(
            [wires.STOP_BUTTON_NORMAL | (0 if doors.opening else wires.DOORS_LOCKED) for doors in self._doors]
        )
        for wheels in self._wheels.values():
            for under in wheels.body.sections:
                if under.section <= len(clear):
                    clear[under.section - 1] = 0
            if 0 < wheels.turnback_button <= len(platforms):
                platforms[wheels.turnback_button - 1] |= wires.TURNBACK_BUTTON
            if 0 < wheels.doors_panel <= len(platforms):
                platforms[wheels.doors_panel - 1] |= wires.PANEL_CLOSES_DOORS
        for kind, number in self._faults:
            match kind:
                case "counter":
                    clear[number - 1] = 0
                case "points_undetected":
                    detected[number - 1] = Lie.UNDETECTED
                case "doors_unlocked":
                    platforms[number - 1] &= ~wires.DOORS_LOCKED
                case "doors_bypassed":
                    platforms[number - 1] |= wires.DOORS_BYPASSED
                case "stop_button":
                    platforms[number - 1] &= ~wires.STOP_BUTTON_NORMAL
        return FieldIndications(bytes(clear), bytes(detected), bytes(platforms))

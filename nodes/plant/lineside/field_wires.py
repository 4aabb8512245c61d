"""Whom every trackside deals with: the interlockings by their relay wires, and the trains by their wheels."""

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.wires import FieldControls, Rails, Wheels
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.plant.field import Field
from railbed.nodes.plant.lookout import SIGHT_M


class FieldWires(Function):
    def __init__(self, config: TracksideConfig, wire: OpenWire) -> None:
        self.ports: list[WirePort[FieldControls]] = [
            wire(interlocking(area), FieldControls) for area in range(1, config.track.zones + 1)
        ]


class Trains(Function):
    """Each is shown the line. Only one whose driver is looking out is also shown the trains within sight."""

    def __init__(self, config: TracksideConfig, field: Field, wire: OpenWire) -> None:
        # A train that falls silent is still standing there, so its last wheels are kept.
        self.wheels: dict[str, Wheels] = {}
        self.lookers: dict[str, None] = {}
        self._field = field
        self._ports = {train: wire(train, Wheels) for train in config.trains}
        self._view = Rails(bytes(field.points.lies), bytes(len(config.track.signals)), (), ())

    @property
    def all_felt(self) -> bool:
        return len(self.wheels) == len(self._ports)

    def feel(self, train: str, wheels: Wheels) -> None:
        before, self.wheels[train] = self.wheels.get(train), wheels
        if wheels.looking_out:
            self.lookers[train] = None
        elif train in self.lookers:
            del self.lookers[train]
            self._ports[train].drive(self._view)
        if (
            not before
            or before.body.sections != wheels.body.sections
            or before.turnback_button != wheels.turnback_button
            or before.doors_panel != wheels.doors_panel
        ):
            self._field.stir()

    def show(self, view: Rails) -> None:
        self._view = view
        for train, port in self._ports.items():
            if train not in self.lookers:
                port.drive(view)

    def show_each_other(self) -> None:
        for train in self.lookers:
            own, view = self.wheels[train].body, self._view
            nearby = [
                wheels.body
                for other, wheels in self.wheels.items()
                if other != train
                and wheels.body.low_m - own.high_m < SIGHT_M > own.low_m - wheels.body.high_m
            ]
            self._ports[train].drive(Rails(view.points, view.signals, view.dead_balises, tuple(nearby)))

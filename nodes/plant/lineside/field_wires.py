"""Whom every trackside deals with: the interlockings by their relay wires, and the trains by their wheels."""

from railbed.nodes.core.config import interlocking
from railbed.nodes.core.functions import Function
from railbed.nodes.core.ports.wire import OpenWire, WirePort
from railbed.nodes.messages.wires import FieldControls, Rails, Wheels
from railbed.nodes.plant.config import TracksideConfig
from railbed.nodes.plant.field import Field, sections_under
from railbed.nodes.plant.lookout import SIGHT_M
from railbed.nodes.track.graph import Track


class FieldWires(Function):
    def __init__(self, config: TracksideConfig, wire: OpenWire) -> None:
        self.ports: list[WirePort[FieldControls]] = [
            wire(interlocking(area), FieldControls) for area in range(1, config.track.zones + 1)
        ]


class Trains(Function):
    """Each is shown the line. Only one whose driver is looking out is also shown the trains within sight."""

    def __init__(self, config: TracksideConfig, track: Track, field: Field, wire: OpenWire) -> None:
        # A train that falls silent is still standing there, so its last wheels are kept.
        self.wheels: dict[str, Wheels] = {}
        # By train: the sections that it occupies.
        self.sections: dict[str, set[int]] = {}
        self.lookers: dict[str, None] = {}
        self._track, self._field = track, field
        # By segment: the sections that can be seen from it.
        self._in_sight: dict[int, set[int]] = {}
        self._ports = {train: wire(train, Wheels) for train in config.trains}
        self._view = Rails(bytes(field.points.lies), bytes(len(config.track.signals)), (), ())

    @property
    def all_felt(self) -> bool:
        return len(self.wheels) == len(self._ports)

    def feel(self, train: str, wheels: Wheels) -> None:
        before, self.wheels[train] = self.wheels.get(train), wheels
        occupied, self.sections[train] = (
            self.sections.get(train),
            set(sections_under(self._track, wheels.body)),
        )
        if wheels.looking_out:
            self.lookers[train] = None
        elif train in self.lookers:
            del self.lookers[train]
            self._ports[train].drive(self._view)
        if (
            not before
            or occupied != self.sections[train]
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
            parts, view = self.wheels[train].body.parts, self._view
            seen = set().union(*[self._seen_from(end.segment) for end in (*parts[:1], *parts[-1:])])
            nearby = [
                wheels.body
                for other, wheels in self.wheels.items()
                if other != train and not seen.isdisjoint(self.sections[other])
            ]
            self._ports[train].drive(Rails(view.points, view.signals, view.dead_balises, tuple(nearby)))

    def _seen_from(self, segment: int) -> set[int]:
        if segment not in self._in_sight:
            segments = self._track.segments
            near = self._track.distances_m({segment} & segments.keys(), SIGHT_M)
            self._in_sight[segment] = {segments[one].section for one, _, _ in near}
        return self._in_sight[segment]

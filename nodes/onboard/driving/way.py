"""The track that the ATO drives on: its map, read along the path that the ATP has told it of."""

import math
from collections.abc import Sequence

from railbed.nodes.core.ports.wire import OpenWire
from railbed.nodes.messages.wires import Guidance, GuidedPath, PathStretch
from railbed.nodes.track.data import DOWN, UP, Alignment
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Stretch
from railbed.nodes.track.profile import RunningProfile

_ONE_AXIS = GuidedPath((PathStretch(0, UP, 0.0, 0.0),))
# For a train that has never had a position.
_LEVEL = RunningProfile(Alignment(speed_limits=((0.0, math.inf),), gradients=((0.0, 0.0),)), UP)


class GuidedWay:
    def __init__(self, track: Track, circuit: OpenWire) -> None:
        self._track = track
        self._port = None if track.one_axis else circuit("atp", GuidedPath)
        self.known = False
        self._told: GuidedPath | None = None
        self._stretches: tuple[Stretch, ...] = ()
        self._profiles: dict[int, RunningProfile] = {}

    def update(self) -> None:
        told = self._port.value if self._port else _ONE_AXIS
        if told is not self._told and told != self._told:
            self._told, self._profiles, self.known = told, {}, told is not None
            self._stretches = _stretches(told.stretches) if told else ()

    def profile(self, guidance: Guidance) -> RunningProfile:
        heading = guidance.direction
        if heading not in self._profiles:
            stretches = self._stretches
            if heading == DOWN:
                stretches = tuple(one.reversed() for one in stretches[::-1])
            self._profiles[heading] = self._track.profile_along(stretches) if stretches else _LEVEL
        return self._profiles[heading]

    def chainage_m(self, guidance: Guidance) -> float | None:
        """Of the train's front."""
        offset_m = guidance.front_m * guidance.direction
        for stretch in self._stretches:
            if offset_m <= stretch.to_m:
                return (offset_m - stretch.shift_m) * stretch.direction
        return None


def _stretches(told: Sequence[PathStretch]) -> tuple[Stretch, ...]:
    ends_m = [-math.inf, *(one.from_m for one in told[1:]), math.inf]
    return tuple(
        Stretch(one.alignment, one.direction, one.shift_m, ends_m[n], ends_m[n + 1])
        for n, one in enumerate(told)
    )

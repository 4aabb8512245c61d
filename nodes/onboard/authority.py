"""A movement authority as the ATP holds it, whether it came by radio or from a balise."""

import math
from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from railbed.nodes.messages.common import Position
from railbed.nodes.messages.vobc_zc import Destination, DoorsState, MovementAuthority
from railbed.nodes.messages.wires import PathRestriction
from railbed.nodes.track.data import Platform, Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step
from railbed.nodes.train.braking import Restriction

# Stands for "nowhere ahead" and "all along the line" in a message, which cannot hold infinity.
FAR_M = 1e9
# What the ATP's and the ATO's margins take off a low ceiling.
MARGINS_MPS = 1.15


class Authority(Struct, frozen=True, gc=False):
    """Places are offsets on its path."""

    path: Path
    # What may not be passed, and how far the track is kept safe for a train that fails to stop before it.
    obstacle_m: float
    protection_m: float
    restrictions: tuple[Restriction, ...]
    # The signal that it ends at, if it does.
    signal: Signal | None
    # Platforms that may not be entered or moved in, each with the cause of the brake that guards it.
    closed_platforms: tuple[tuple[Platform, str], ...] = ()
    to_depot: bool = False
    # None for an intermittent authority.
    message: MovementAuthority | None = None

    @property
    def wait_m(self) -> float:
        """Where the front waits for its signal. Infinite if it ends at none."""
        signal = self.signal
        return self.path.step_on[signal.segment].offset_m(signal.wait_m) if signal else math.inf

    def shifted(self, by_m: float) -> "Authority":
        return replace(
            self,
            path=Path(step.shifted(by_m) for step in self.path.steps),
            obstacle_m=self.obstacle_m + by_m,
            protection_m=self.protection_m + by_m,
            restrictions=tuple(
                Restriction(from_m + by_m, to_m + by_m, limit_mps)
                for from_m, to_m, limit_mps in self.restrictions
            ),
        )


def own_limits(steps: Iterable[Step]) -> tuple[Restriction, ...]:
    return tuple(
        [
            Restriction(step.enters_m, step.leaves_m, step.segment.limit_kmh / 3.6)
            for step in steps
            if step.segment.limit_kmh
        ]
    )


def everywhere(limit_mps: float) -> Restriction:
    return Restriction(-FAR_M, FAR_M, limit_mps)


def on_the_wire(limits: Iterable[Restriction]) -> tuple[PathRestriction, ...]:
    return tuple([PathRestriction(*limit) for limit in limits])


class AuthorityReader:
    def __init__(self, track: Track) -> None:
        self._track = track
        # The path changes far less often than the message does.
        self._way: object = None
        self._path: Path | None = None
        self._limits: tuple[Restriction, ...] = ()

    def read(self, message: MovementAuthority) -> Authority | None:
        """In the offsets of a walk from its start. None for one that makes no sense on this map."""
        track, start = self._track, message.start.segment
        way = (start, message.protection.segment, message.direction, message.points)
        if way != self._way:
            self._way, self._path = way, None
            if start in track.segments:
                lies = {points.points: points.lie for points in message.points}
                self._path = track.find(track.step(start, message.direction), way[1], lies)
            self._limits = own_limits(self._path.steps if self._path else ())
        if not (path := self._path):
            return None
        protection_m, obstacle_m = (
            self._offset_m(path, message.protection),
            self._offset_m(path, message.obstacle),
        )
        if protection_m is None or obstacle_m is None:
            return None
        restrictions = self._limits
        for temporary in message.restrictions:
            # An end that is not on the path is taken to lie as far out as can be.
            from_m = self._offset_m(path, temporary.start, -FAR_M)
            to_m = self._offset_m(path, temporary.end, FAR_M)
            if from_m is None or to_m is None:
                return None
            restrictions += (Restriction(from_m, to_m, temporary.limit_kmh / 3.6),)
        closed = [
            (doors.platform, "platform_doors_open")
            for doors in message.platform_doors
            if doors.state == DoorsState.NOT_LOCKED
        ]
        closed += [(button.button, "stop_button") for button in message.stop_buttons if button.pressed]
        last = path.step_on[message.obstacle.segment]
        signal = track.signal_leaving.get((last.segment.id, last.direction))
        return Authority(
            path,
            obstacle_m,
            protection_m,
            restrictions,
            signal if signal and abs(last.offset_m(signal.at_m) - obstacle_m) < 0.02 else None,
            tuple(
                [(track.platforms[number], cause) for number, cause in closed if number in track.platforms]
            ),
            message.destination == Destination.DEPOT,
            message,
        )

    def _offset_m(self, path: Path, position: Position, off_path_m: float | None = None) -> float | None:
        """None for a position that is not on the map."""
        if (chainage_m := position.chainage_m(self._track.segments)) is None:
            return None
        step = path.step_on.get(position.segment)
        return step.offset_m(chainage_m) if step else off_path_m

"""A movement authority as the ATP holds it, whether it came by radio or from a balise."""

from collections.abc import Iterable, Sequence

from msgspec import Struct

from railbed.nodes.messages.vobc_zc import Destination, DoorsState, MovementAuthority
from railbed.nodes.messages.wires import PathRestriction
from railbed.nodes.track.data import Platform, Segment, Signal
from railbed.nodes.track.graph import Track, enters_m, leaves_m
from railbed.nodes.train.braking import Restriction

# Stands for "nowhere ahead" and "all along the line" in a message, which cannot hold infinity.
FAR_M = 1e9
# What the ATP's and the ATO's margins take off a low ceiling.
MARGINS_MPS = 1.15


class Authority(Struct, frozen=True, gc=False):
    """Places are run coordinates."""

    direction: int
    # In running order.
    path: tuple[Segment, ...]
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


def own_limits(path: Sequence[Segment], direction: int) -> tuple[Restriction, ...]:
    return tuple(
        [
            Restriction(enters_m(segment, direction), leaves_m(segment, direction), segment.limit_kmh / 3.6)
            for segment in path
            if segment.limit_kmh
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
        self._path: tuple[Segment, ...] = ()
        self._limits: tuple[Restriction, ...] = ()

    def read(self, message: MovementAuthority) -> Authority | None:
        """None for one that makes no sense on this map."""
        track, direction, segments = self._track, message.direction, self._track.segments
        way = (message.start.segment, message.protection.segment, direction, message.points)
        if way != self._way:
            lies = {points.points: points.lie for points in message.points}
            steps = track.path(message.start.segment, message.protection.segment, direction, lies) or ()
            self._way, self._path = way, tuple([step.segment for step in steps])
            self._limits = own_limits(self._path, direction)
        protection_m, obstacle_m = (
            message.protection.chainage_m(segments),
            message.obstacle.chainage_m(segments),
        )
        if not self._path or protection_m is None or obstacle_m is None:
            return None
        restrictions = self._limits
        for temporary in message.restrictions:
            from_m, to_m = temporary.start.chainage_m(segments), temporary.end.chainage_m(segments)
            if from_m is None or to_m is None:
                return None
            restrictions += (Restriction(from_m * direction, to_m * direction, temporary.limit_kmh / 3.6),)
        closed = [
            (doors.platform, "platform_doors_open")
            for doors in message.platform_doors
            if doors.state == DoorsState.NOT_LOCKED
        ]
        closed += [(button.button, "stop_button") for button in message.stop_buttons if button.pressed]
        signal = track.signal_leaving.get((message.obstacle.segment, direction))
        return Authority(
            direction,
            self._path,
            obstacle_m * direction,
            protection_m * direction,
            restrictions,
            signal if signal and abs(signal.at_m - obstacle_m) < 0.02 else None,
            tuple(
                [(track.platforms[number], cause) for number, cause in closed if number in track.platforms]
            ),
            message.destination == Destination.DEPOT,
            message,
        )

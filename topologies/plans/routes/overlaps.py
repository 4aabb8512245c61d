"""Overlaps: the track beyond a signal that is kept for a train which fails to stop at it.

Without one, the ATP's curve ends at the signal itself. That is safe, but too slow for a stop close to the
signal, so a signal gets an overlap where a stop mark needs the room, or where the plan gives it one.
"""

from collections.abc import Mapping

from msgspec.structs import replace

from railbed.nodes.track.data import Lie, Signal
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step

# Less than this is a rounding error.
_LEAST_M = 0.01


def needed_m(track: Track, signal: Signal, protection_m: float) -> float:
    """To leave `protection_m` beyond the mark that is before the signal, if there is one."""
    stop = track.stop_on.get((signal.segment, signal.direction))
    return protection_m - (signal.at_m - stop.mark_m) * signal.direction if stop else 0.0


def with_overlap(track: Track, signal: Signal, length_m: float, lies: Mapping[int, Lie]) -> Signal:
    """It goes over facing points as `lies` has them, or else normal, and ends where the track does."""
    step = track.step(signal.segment, signal.direction)
    end_m, locked = step.leaves_m + length_m, dict(lies)
    segments: list[int] = []
    while step.leaves_m + _LEAST_M < end_m and (onward := _onward(track, step, locked)):
        if onward.segment.id in (signal.segment, *segments):
            break
        if between := track.lie_between(step, onward):
            locked[between[0].id] = between[1]
        segments.append((step := onward).segment.id)
    if not segments:
        return signal
    return replace(
        signal,
        overlap=tuple(segments),
        overlap_points=tuple(locked.items()),
        overlap_end_m=min(end_m, step.leaves_m) * signal.direction,
    )


def _onward(track: Track, step: Step, lies: Mapping[int, Lie]) -> Step | None:
    for onward in track.ahead(step):
        between = track.lie_between(step, onward)
        if not between or lies.get(between[0].id, between[1]) == between[1]:
            return onward
    return None

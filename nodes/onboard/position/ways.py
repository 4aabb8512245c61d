"""The path that a train knows to be its own, as it grows with no authority to show the way."""

from collections.abc import Iterator

from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Path, Step

# Of the track that a train has left, this much is remembered, in case it rolls back over points.
_KEPT_M = 50.0


def covering(track: Track, path: Path, rear_m: float, front_m: float) -> Path | None:
    """The path, made long enough to hold a train. None where that means guessing the way at points."""
    steps = list(path.steps)
    while front_m > steps[-1].leaves_m and (onward := track.ahead(steps[-1])):
        if len(onward) > 1:
            return None
        steps.append(onward[0])
    while rear_m < steps[0].enters_m and (onward := track.behind(steps[0])):
        if len(onward) > 1:
            return None
        steps.insert(0, onward[0])
    return (
        path if len(steps) == len(path.steps) else Path(steps).between(rear_m - _KEPT_M, steps[-1].leaves_m)
    )


def ways_onto(track: Track, path: Path, goal: Step, by_m: float) -> Iterator[Path]:
    """Each way that leaves the path and ends on the goal's segment, run as the goal is, entered by an offset.

    It begins as the path does, and has its offsets.
    """
    trails = [[goal]]
    while trails:
        trail = trails.pop()
        own = path.step_on.get(trail[0].segment.id)
        if len(trail) > 1 and own and own.direction == trail[0].direction:
            beyond = track.along(own, [step.segment.id for step in trail[1:]])
            assert beyond
            yield Path(path.steps[: path.steps.index(own)] + beyond.steps)
        elif goal.enters_m - trail[0].enters_m < by_m - path.first.enters_m:
            trails += [[before, *trail] for before in track.behind(trail[0])]

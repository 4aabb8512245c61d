"""Where trains can go on a track with its routes, and so which platforms they can serve."""

from collections import defaultdict, deque
from collections.abc import Iterator

from railbed.nodes.track.data import DOWN, UP, Platform
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.topologies.plans.routes.ways import Heading, Way, heading


class Movements:
    """A train passes a signal or points only on a route, and any other joint freely."""

    def __init__(self, track: Track) -> None:
        self.track = track
        ways = (Way.of(track, route) for route in track.data.routes)
        self._routed = {(heading(a), heading(b)) for way in ways if way for a, b in way.moves}

    def allows(self, step: Step, onward: Step) -> bool:
        is_free = heading(step) not in self.track.signal_leaving and not self.track.lie_between(step, onward)
        return is_free or (heading(step), heading(onward)) in self._routed

    def ahead(self, step: Step) -> list[Step]:
        return [onward for onward in self.track.ahead(step) if self.allows(step, onward)]

    def unreachable(self) -> Iterator[Platform]:
        """The platforms to which no train can come from another station."""
        track, platforms = self.track, self.track.data.platforms
        if len({platform.station for platform in platforms}) < 2:
            return
        # Two stations are enough to show that one of them is another.
        came_from: dict[Heading, set[str]] = defaultdict(set)
        queue = deque(
            ((stop.segment, stop.direction), stop.station) for stop in track.data.stops if stop.platform
        )
        while queue:
            (segment, direction), station = here, _ = queue.popleft()
            if station in came_from[here] or len(came_from[here]) == 2:
                continue
            came_from[here].add(station)
            onward = [heading(step) for step in self.ahead(track.step(segment, direction))]
            back, stop = (segment, -direction), track.stop_on.get(here)
            if back in track.stop_on or back in track.signal_leaving or (stop and stop.turns_back):
                onward.append(back)
            queue.extend((there, station) for there in onward)
        for platform in platforms:
            if not (came_from[platform.segment, UP] | came_from[platform.segment, DOWN]) - {platform.station}:
                yield platform

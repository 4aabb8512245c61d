"""Where a train really is on the track graph, and which way the points take it."""

from bisect import bisect_left, bisect_right

from railbed.nodes.messages import wires
from railbed.nodes.track.data import DOWN, UP, Balise, Lie, Segment
from railbed.nodes.track.graph import Track


class Body:
    def __init__(self, track: Track, length_m: float, segment: int, head_m: float, direction: int) -> None:
        self.high_m = head_m if direction == UP else head_m + length_m
        self.low_m = self.high_m - length_m
        # Under the train, from low to high.
        self.segments = [track.segments[segment]]
        self.segment_ids: tuple[int, ...] = ()
        self._track = track
        # Blades that are moving still steer a wheel, the way in which they last lay.
        self._lies = {points.id: Lie.NORMAL for points in track.data.points}
        self._felt = b""
        self._cover()

    def front_m(self, heading: int) -> float:
        """As a run coordinate."""
        return self.high_m if heading == UP else -self.low_m

    def front_segment(self, heading: int) -> int:
        return self.segment_ids[-1 if heading == UP else 0]

    def on_rails(self) -> wires.Body:
        sections = dict.fromkeys([segment.section for segment in self.segments])
        return wires.Body(self.low_m, self.high_m, tuple(map(wires.SectionUnderWheels, sections)))

    def feel_points(self, lies: bytes) -> None:
        if lies == self._felt:
            return
        self._felt = lies
        for number, lie in enumerate(lies, 1):
            if lie in (Lie.NORMAL, Lie.REVERSE):
                self._lies[number] = Lie(lie)

    def move(self, distance_m: float) -> bool:
        """False if a buffer stop is in the way. The train then stays pressed against it."""
        self.low_m += distance_m
        self.high_m += distance_m
        first, last = self.segments[0], self.segments[-1]
        if first.low_m <= self.low_m < first.high_m and last.low_m < self.high_m <= last.high_m:
            return True
        return self._cover()

    def balises_between(self, low_m: float, high_m: float) -> list[Balise]:
        """Of those on the segments under the train."""
        places_m = self._balises_m
        first = bisect_left(places_m, low_m)
        return self._balises[first : bisect_right(places_m, high_m, first)]

    def _cover(self) -> bool:
        segments, beyond_m = self.segments, 0.0
        while self.high_m > segments[-1].high_m and not beyond_m:
            if following := self.beyond(segments[-1], UP):
                segments.append(following)
            else:
                beyond_m = self.high_m - segments[-1].high_m
        while self.low_m < segments[0].low_m and not beyond_m:
            if following := self.beyond(segments[0], DOWN):
                segments.insert(0, following)
            else:
                beyond_m = self.low_m - segments[0].low_m
        self.low_m -= beyond_m
        self.high_m -= beyond_m
        self.segments = [s for s in segments if s.high_m > self.low_m and s.low_m < self.high_m]
        self.segment_ids = tuple(segment.id for segment in self.segments)
        under = [balise for segment in self.segments for balise in self._track.balises_on[segment.id]]
        self._balises = sorted(under, key=lambda balise: balise.at_m)
        self._balises_m = [balise.at_m for balise in self._balises]
        return not beyond_m

    def beyond(self, segment: Segment, direction: int) -> Segment | None:
        exits = self._track.exits[segment.id, direction]
        for way_out in exits:
            # With one way out the train takes it, and trails any points that lie against it.
            if len(exits) == 1 or (way_out.points and self._lies[way_out.points.id] == way_out.lie):
                return way_out.segment
        return None

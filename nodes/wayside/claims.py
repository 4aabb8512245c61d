"""What a route takes of the track, and when it may.

Direction locking: a *single line* is two-way track from one set of points to the next. A route onto it or
along it is refused while any of the line ahead has a route the other way, or a train that is not known to run
the same way. So the line keeps its direction until the last train has left it, or a lone train turns round.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

from railbed.nodes.track.data import Lie, Route
from railbed.nodes.track.graph import Track
from railbed.nodes.track.path import Step
from railbed.nodes.track.sections import Passage, Sections
from railbed.nodes.wayside.locks import Locks


@dataclass(frozen=True)
class Claim:
    route: Route
    # Those that must be clear, which are released one by one. For a route with none, all.
    own: tuple[Passage, ...]
    # The rest. Plain line that is only ever used one way needs no route to say so; the other stays locked
    # until its trains have left.
    one_way: tuple[Passage, ...]
    line: tuple[Passage, ...]
    points: tuple[tuple[int, Lie], ...]
    # The two-way track ahead of its signal that need not be clear, to the end of the single line.
    single_line: tuple[Passage, ...]

    @staticmethod
    def of(route: Route, track: Track, sections: Sections) -> "Claim":
        steps = sections.steps_of(route)
        passages, two_way = sections.passages(steps), sections.two_way
        count = len(route.must_be_clear) or len(passages)
        rest = passages[count:]
        beyond = sections.passages(_plain_line(track, sections, steps[-1]))
        ahead = [
            *passages[len(route.must_be_clear) :],
            *(p for p in beyond if p.section not in route.sections),
        ]
        berth = track.segments[track.data.signals[route.signal - 1].segment].section
        return Claim(
            route,
            passages[:count],
            tuple(one for one in rest if one.section not in two_way and not one.crossing),
            tuple(one for one in rest if one.section in two_way or one.crossing),
            route.points,
            tuple(one for one in ahead if one.section in two_way and one.section != berth),
        )

    def areas(self, track: Track) -> set[int]:
        """Those whose interlockings must agree to it."""
        data = track.data
        sections = [*self.route.sections, *(one.section for one in self.single_line)]
        sections += (data.points[points - 1].section for points, _ in self.points)
        return {data.sections[section - 1].area for section in sections}

    def within(self, area: int, track: Track) -> "Claim":
        data = track.data

        def ours(passages: Iterable[Passage]) -> tuple[Passage, ...]:
            return tuple(one for one in passages if data.sections[one.section - 1].area == area)

        return replace(
            self,
            own=ours(self.own),
            one_way=ours(self.one_way),
            line=ours(self.line),
            points=tuple(one for one in self.points if track.area_of[data.points[one[0] - 1].toe] == area),
            single_line=ours(self.single_line),
        )

    def can_take(self, locks: Locks, *, on_sight: bool) -> bool:
        """A train that runs on sight may be sent towards another, but against no route."""
        return (
            locks.can_take(self.own, alone=bool(self.route.must_be_clear))
            and locks.can_take(self.line, alone=False)
            and locks.can_set(self.points)
            and not locks.route_opposes(self.single_line)
            and (on_sight or not any(map(locks.train_may_oppose, self.single_line)))
        )

    def take(self, locks: Locks) -> None:
        locks.take(("route", self.route.id), self.own, self.points)
        locks.take(("line", self.route.id), self.line)

    def give_up(self, locks: Locks) -> None:
        route, own = self.route, [one.section for one in self.own]
        if route.must_be_clear:
            locks.give_up_sections(("route", route.id), own)
        else:
            locks.drain(("route", route.id), own, route.sections)
        if self.line:
            locks.drain(("line", route.id), [one.section for one in self.line], route.sections)
        locks.give_up_points(("route", route.id))


def needing_memory(claims: Collection[Claim], sections: Sections) -> set[int]:
    """The routes that the field cannot give back after a restart.

    It can where a train that needs the rest of its route stands on points, whose lie allows only one way.
    """
    users: dict[tuple[int, int], list[Claim]] = {}
    for claim in claims:
        for one in (*claim.own, *claim.line):
            users.setdefault((one.section, one.direction), []).append(claim)

    def is_evident(claim: Claim) -> bool:
        lies = dict(claim.points)
        opposed = any(
            all(lies.get(points, lie) == lie for points, lie in other.points)
            for one in claim.own
            for other in users.get((one.section, -one.direction), ())
        )
        before_last = (*claim.own, *claim.line)[:-1] if claim.route.must_be_clear else ()
        return not opposed and all(one.section in sections.with_points for one in before_last)

    return {claim.route.id for claim in claims if not is_evident(claim)}


def _plain_line(track: Track, sections: Sections, step: Step) -> Iterator[Step]:
    """The two-way track beyond a step, short of the next section with points, and at most once round."""
    walked = {step.segment.id}
    while len(ahead := track.ahead(step)) == 1 and not track.lie_between(step, ahead[0]):
        step = ahead[0]
        section = step.segment.section
        if section not in sections.two_way or section in sections.with_points or step.segment.id in walked:
            return
        walked.add(step.segment.id)
        yield step

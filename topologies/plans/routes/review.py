"""Holds what a route table says of points, sections, flanks and conflicts against what the track demands."""

from collections.abc import Callable, Iterator, Sequence

from railbed.topologies.input.hints import shown
from railbed.topologies.plans.format.records import Plan, Problem, RouteRow
from railbed.topologies.plans.routes.flank import Flanks
from railbed.topologies.plans.routes.rows import Resolved

# A kind of problem, and its text.
_Finding = tuple[str, str]


class Review:
    def __init__(
        self,
        found: Sequence[Resolved],
        plan: Plan,
        flanks: Flanks,
        place_of: Callable[[RouteRow], str],
    ) -> None:
        self._found, self._flanks, self._place_of = found, flanks, place_of
        self._given = {row.name for row in plan.routes}
        # A table need not list the sections that Railbed has named.
        self._sections = {row.name for row in plan.sections if not row.generated}
        self._sections.update(row.section for row in plan.tracks)
        self._by_name = {one.row.name: one for one in found}
        # A table that lists no conflicts leaves them to us. One that lists some must list them all.
        self._lists_conflicts = any(row.conflicts for row in plan.routes)

    def problems(self, clashes: Sequence[Sequence[int]]) -> Iterator[Problem]:
        """`clashes` has the indexes of the routes that each conflicts with."""
        for one, others in zip(self._found, clashes, strict=True):
            findings = [*_wrong_points(one), *_wrong_sections(one, self._sections)]
            findings += _unprotected(one, self._flanks)
            if self._lists_conflicts:
                findings += self._wrong_conflicts(one, [self._found[other] for other in others])
            for kind, text in findings:
                yield Problem(kind, self._place_of(one.row), text)

    def _wrong_conflicts(self, one: Resolved, needed: list[Resolved]) -> Iterator[_Finding]:
        listed = dict.fromkeys(one.row.conflicts or ())
        for other in needed:
            if other.row.name in listed:
                del listed[other.row.name]
            else:
                pair = f"{shown(one.row.name)} does not list {shown(other.row.name)} as a conflict"
                yield "missing_conflict", f"{pair}, but {_cause(one, other)}. Add it."
        for name in listed:
            named = self._by_name.get(name)
            if name not in self._given:
                yield "unknown_name", f"there is no route {shown(name)}. Correct the name."
            elif named is one:
                yield "needless_conflict", "it lists itself as a conflict. Check which route was meant."
            elif named and not (_overlap_meets(one, named) or _overlap_meets(named, one)):
                yield (
                    "needless_conflict",
                    f"{shown(one.row.name)} lists {shown(name)} as a conflict, but they share no track or "
                    "points, and Railbed's interlocking sets them together. Check which route was meant.",
                )


def _wrong_points(one: Resolved) -> Iterator[_Finding]:
    for number, lie in one.way.lies.items():
        if (listed := one.listed.get(number, lie)) != lie:
            name = shown(one.way.track.data.points[number - 1].name)
            yield (
                "wrong_points",
                f"it has the points {name} {listed.name.lower()}, which leads away from its exit. "
                f"Railbed sets them {lie.name.lower()}. Correct the table.",
            )


def _wrong_sections(one: Resolved, named: set[str]) -> Iterator[_Finding]:
    way, track, listed = one.way, one.way.track, one.listed_sections
    # Tables often list the section of the entry signal, and those of the overlap.
    beside = [way.signal.segment] if way.signal else []
    beside += way.exit_signal.overlap if way.exit_signal else ()
    allowed = {*way.sections, *(track.segments[segment].section for segment in beside)}
    for section in dict.fromkeys((*way.sections, *listed)) if listed else ():
        name = track.data.sections[section - 1].name
        if section not in listed and name in named:
            yield "missing_section", f"it runs over the section {shown(name)}, and does not list it. Add it."
        elif section not in allowed:
            yield (
                "wrong_section",
                f"it lists the section {shown(name)}, and does not run over it. Check the name.",
            )


def _unprotected(one: Resolved, flanks: Flanks) -> Iterator[_Finding]:
    locked = one.lies
    for number, lie in flanks.of(one.way).items():
        points = one.way.track.data.points[number - 1]
        # Nothing else can be routed over points in the route's own sections, so either lie will do there.
        if locked.get(number) != lie and not (number in locked and points.section in one.way.sections):
            yield (
                "missing_flank_protection",
                f"it has no flank protection from the points {shown(points.name)}, which could lead a train "
                f"into its side. Lock them {lie.name.lower()}.",
            )


def _cause(one: Resolved, other: Resolved) -> str:
    data, theirs = one.way.track.data, other.lies
    if shared := [section for section in one.way.sections if section in other.way.sections]:
        return f"both use the section {shown(data.sections[shared[0] - 1].name)}"
    points = next(number for number, lie in one.lies.items() if theirs.get(number, lie) != lie)
    return f"they need the points {shown(data.points[points - 1].name)} to lie differently"


def _overlap_meets(one: Resolved, other: Resolved) -> bool:
    signal, segments = one.way.exit_signal, one.way.track.segments
    return signal is not None and any(segments[each].section in other.way.sections for each in signal.overlap)

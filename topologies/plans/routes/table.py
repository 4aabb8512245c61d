"""Makes the route table of a plan: from the plan's own rows if it has any, or else from the track."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from railbed.nodes.track.data import Lie, Signal, TrackData
from railbed.nodes.track.graph import Track
from railbed.topologies.plans.compiler.compilation import Compiled
from railbed.topologies.plans.compiler.mistakes import Mistakes
from railbed.topologies.plans.format.records import Lies, Mistake, Plan, Problem, RouteRow, SignalRow
from railbed.topologies.plans.routes.conflicts import conflicts
from railbed.topologies.plans.routes.flank import Flanks
from railbed.topologies.plans.routes.locking import RouteMaker, unique
from railbed.topologies.plans.routes.overlaps import needed_m, with_overlap
from railbed.topologies.plans.routes.review import Review
from railbed.topologies.plans.routes.rows import Names, Resolved, resolve
from railbed.topologies.plans.routes.ways import heading, ways_from


@dataclass(frozen=True)
class Table:
    # With its routes and overlaps.
    track: TrackData
    # With all the points, sections and conflicts that each has on this track.
    rows: tuple[RouteRow, ...]
    # With their overlaps.
    signal_rows: tuple[SignalRow, ...]
    # The compiler's too.
    mistakes: tuple[Mistake, ...]
    problems: tuple[Problem, ...]


def route_table(compiled: Compiled, protection_m: float) -> Table:
    """`protection_m` is the room that the ATP wants beyond a stop mark."""
    plan, mistakes = compiled.plan, Mistakes(compiled.plan)
    mistakes.found = list(compiled.mistakes)
    data = _with_overlaps(Track(compiled.track), plan, protection_m, mistakes)
    track = Track(data)
    names = Names(track, compiled.buffers, mistakes)
    if plan.routes:
        rows = mistakes.by_name(plan.routes).values()
        found = [one for row in rows if (one := resolve(track, names, row))]
    else:
        found = list(_derived(track, names, plan))
    flanks = Flanks(track, (one.way for one in found))
    found = [_protected(one, flanks) for one in found]
    data = replace(data, routes=RouteMaker(track, names, flanks, found).routes())
    clashes = conflicts([(one.way.sections, one.lies) for one in found])
    return Table(
        data,
        _rows(data, found, clashes),
        _signal_rows(data, plan),
        tuple(mistakes.found),
        tuple(Review(found, plan, flanks, mistakes.place_of).problems(clashes)),
    )


def _rows(data: TrackData, found: Sequence[Resolved], clashes: list[list[int]]) -> tuple[RouteRow, ...]:
    routes = {(route.signal, *route.segments): route for route in data.routes}

    def named(sections: Iterable[int]) -> tuple[str, ...]:
        return tuple(data.sections[section - 1].name for section in sections)

    rows = []
    for one, others in zip(found, clashes, strict=True):
        route = routes.get(one.way.key)
        rows.append(
            replace(
                one.row,
                points=_named(data, dict(route.points) if route else one.lies),
                sections=named(one.way.sections),
                must_be_clear=named(route.must_be_clear) if route else None,
                called_by=named(route.called_by) if route else None,
                conflicts=tuple(found[other].row.name for other in others),
                derive_flank=False,
            )
        )
    return tuple(rows)


def _signal_rows(data: TrackData, plan: Plan) -> tuple[SignalRow, ...]:
    signals = {signal.name: signal for signal in data.signals}

    def completed(row: SignalRow, signal: Signal) -> SignalRow:
        length_m = round(abs(signal.overlap_end_m - signal.at_m), 3) if signal.overlap else 0.0
        return replace(row, overlap_m=length_m, overlap_points=_named(data, dict(signal.overlap_points)))

    return tuple(completed(row, signals[row.name]) for row in plan.signals if row.name in signals)


def _named(data: TrackData, lies: Mapping[int, Lie]) -> Lies:
    return tuple(
        (data.points[points - 1].name, "normal" if lie == Lie.NORMAL else "reverse")
        for points, lie in lies.items()
    )


def _with_overlaps(track: Track, plan: Plan, protection_m: float, mistakes: Mistakes) -> TrackData:
    rows, names = {row.name: row for row in plan.signals}, Names(track, {}, mistakes)

    def completed(signal: Signal) -> Signal:
        row = rows.get(signal.name)
        given_m = row.overlap_m if row else None
        length_m = needed_m(track, signal, protection_m) if given_m is None else given_m
        return with_overlap(track, signal, length_m, names.lies(row, row.overlap_points) if row else {})

    return replace(track.data, signals=tuple(map(completed, track.data.signals)))


def _derived(track: Track, names: Names, plan: Plan) -> Iterator[Resolved]:
    block_names = {row.name for row in plan.signals if row.kind == "block"}
    blocks = {signal.id for signal in track.data.signals if signal.name in block_names}
    exit_names = {at: name for name, at in names.exits.items()}
    taken, passed = Counter[str](), set[int]()
    # A block signal begins a route only where none leads up to it.
    for name, entry in sorted(names.entries.items(), key=lambda item: item[0] in block_names):
        if entry.signal and entry.signal.id in blocks and entry.signal.id in passed:
            continue
        for way in ways_from(track, entry, blocks):
            passed.update(piece.signal.id for piece in way.pieces() if piece.signal)
            goal = exit_names.get(heading(way.steps[-1]), "")
            title = unique(f"{name}-{goal or way.end_name}", taken)
            row = RouteRow(generated=True, name=title, entry=name, exit=goal)
            yield Resolved(row, way, {})


def _protected(one: Resolved, flanks: Flanks) -> Resolved:
    """A row that lists points is taken at its word. Any other gets the flank protection that it needs."""
    if one.row.points and not one.row.derive_flank:
        return one
    return one._replace(listed=one.way.lies | flanks.of(one.way) | one.listed)

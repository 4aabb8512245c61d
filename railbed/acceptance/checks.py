"""The checks of one row of the route table. Each finds the interlocking idle, and returns what it saw."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

from railbed.acceptance.rows import Row
from railbed.acceptance.tester import Failed, NotShown, Step, Tester
from railbed.nodes.track.data import Lie, Route, TrackData

Kind = Literal["sets", "occupied", "undetected", "locked", "under_train", "conflict", "approach", "release"]


class Check(NamedTuple):
    kind: Kind
    what: str
    make: Callable[[Tester], Awaitable[str]]


def checks_of(row: Row, track: TrackData, *, is_high_speed: bool) -> Iterator[Check]:
    """A high-speed station's interlocking takes no command to throw points, and reports no section's lock."""
    route, signal = row.route, row.signal.name
    yield Check("sets", f"sets and locks, and {signal} clears", partial(_sets, row))
    yield Check("sets", f"is cancelled, and {signal} goes to stop", partial(_cancels, row))
    for section in route.sections:
        what = f"section {track.sections[section - 1].name} occupied keeps {signal} at stop"
        yield Check("occupied", what, partial(_occupied, row, section))
    for points, _ in route.points:
        what = f"points {track.points[points - 1].name} undetected keep {signal} at stop"
        yield Check("undetected", what, partial(_undetected, row, points))
    yield Check("approach", "stays locked when cancelled before a train", partial(_approach_locking, row))
    if route.must_be_clear:
        yield Check("release", "releases in order behind a train", partial(_release, row, not is_high_speed))
    if route.must_be_clear and len(route.sections) > 1:
        yield Check("release", "stays locked when a train is lost on it", partial(_lost_train, row))
    for points, lie in route.points:
        name = track.points[points - 1].name
        if other := row.rival_for(points, _opposite(lie)):
            what = f"does not move points {name} under a train"
            yield Check("under_train", what, partial(_called_under_train, row, points, lie, other))
        if not is_high_speed:
            what = f"points {name} cannot be thrown while it is set"
            yield Check("locked", what, partial(_thrown_while_set, row, points, lie))
            what = f"points {name} cannot be thrown under a train"
            yield Check("under_train", what, partial(_thrown_under_train, points))
    for rival in row.rivals:
        yield Check("conflict", f"conflicting route {rival.name} is refused", partial(_conflict, row, rival))


def _opposite(lie: Lie) -> Lie:
    return Lie.REVERSE if lie == Lie.NORMAL else Lie.NORMAL


def _asking(tester: Tester, route: Route) -> Step:
    async def ask() -> None:
        tester.rig.ask([route])

    return ask


async def _sets(row: Row, tester: Tester) -> str:
    rig, route = tester.rig, row.route
    # So that it has points to move. A rival that is of no use for that fails in its own row.
    for points, lie in route.points:
        if other := row.rival_for(points, _opposite(lie)):
            with suppress(NotShown):
                await tester.lay(points, _opposite(lie), other)
    if not await tester.resets():
        raise NotShown("a route that was to move the points away cannot be released")
    began_s = rig.now_s
    rig.ask([route])
    if not await rig.until(partial(rig.proceeds, route.signal), rig.patience_s):
        raise Failed(f"the signal is still at stop after {rig.patience_s:.0f} s")
    took_s = rig.now_s - began_s
    if wrong := rig.lying_wrong(route):
        raise Failed(f"the signal clears, and points {', '.join(wrong)} do not lie as the route needs")
    if not await rig.until(partial(rig.is_set, route), rig.patience_s):
        raise Failed("the signal clears, and the route is reported free")
    rig.ask()
    if await rig.until(lambda: rig.proceeding() != {route.signal}, rig.answer_s):
        others = [rig.track.signals[other - 1].name for other in sorted(rig.proceeding() - {route.signal})]
        raise Failed(
            f"{', '.join(others)} clears too" if others else "the signal goes back to stop by itself"
        )
    for section in () if rig.railway.is_high_speed else route.sections:
        if not await rig.until(partial(rig.is_locked, section), rig.answer_s):
            raise Failed(f"section {rig.track.sections[section - 1].name} is not reported locked")
    return f"the signal cleared after {took_s:.1f} s"


async def _cancels(row: Row, tester: Tester) -> str:
    rig, route = tester.rig, row.route
    await tester.open(route)
    began_s = rig.now_s
    await _cancel(tester, route, Failed)
    # An interlocking that cannot see all of the approach must take it to be occupied.
    if not await tester.is_released(route, rig.approach_release_s + rig.patience_s):
        raise Failed("the route is never released")
    return f"released after {rig.now_s - began_s:.1f} s"


async def _cancel(tester: Tester, route: Route, refused: type[Exception]) -> None:
    rig = tester.rig
    if not await rig.cancel(route):
        raise refused("the command to cancel is not accepted")
    if not await rig.until(lambda: not rig.proceeds(route.signal), rig.answer_s):
        raise Failed("the route is cancelled, and the signal stays clear")


async def _occupied(row: Row, section: int, tester: Tester) -> str:
    return await _keeps_at_stop(tester, row.route, partial(tester.rig.occupy, section))


async def _undetected(row: Row, points: int, tester: Tester) -> str:
    return await _keeps_at_stop(tester, row.route, partial(tester.rig.lose_detection, points))


async def _keeps_at_stop(tester: Tester, route: Route, cause: Step) -> str:
    rig = tester.rig
    seen = await tester.refuses(
        cause=cause,
        request=_asking(tester, route),
        is_granted=partial(rig.proceeds, route.signal),
        relief=rig.clear_track,
        failure="the signal clears all the same",
    )
    await cause()
    if not await rig.until(lambda: not rig.proceeds(route.signal), rig.answer_s):
        raise Failed("a signal that has cleared does not go back to stop")
    return f"{seen}; back to stop when it came again"


async def _conflict(row: Row, rival: Route, tester: Tester) -> str:
    rig, route = tester.rig, row.route

    def is_granted() -> bool:
        has_cleared = rival.signal != route.signal and rig.proceeds(rival.signal)
        return rig.is_set(rival) or has_cleared

    async def relief() -> None:
        if rig.lying_wrong(route):
            raise Failed("it moves points of the route that is set")
        rig.ask()
        await tester.release(route)

    seen = await tester.refuses(
        cause=partial(tester.open, route),
        request=_asking(tester, rival),
        is_granted=is_granted,
        relief=relief,
        failure="both routes are set at once",
    )
    await rig.until(partial(rig.is_set, rival), rig.answer_s)
    return seen


async def _thrown_while_set(row: Row, points: int, lie: Lie, tester: Tester) -> str:
    rig = tester.rig
    return await tester.refuses(
        cause=partial(tester.open, row.route),
        request=partial(rig.throw, points, _opposite(lie)),
        is_granted=lambda: rig.lie(points) != lie,
        relief=partial(tester.release, row.route),
        failure="the points move",
    )


async def _thrown_under_train(points: int, tester: Tester) -> str:
    rig = tester.rig
    lie = rig.lie(points)

    async def cause() -> None:
        nonlocal lie
        lie = rig.lie(points)
        await rig.occupy(rig.track.points[points - 1].section)

    return await tester.refuses(
        cause=cause,
        request=lambda: rig.throw(points, _opposite(lie)),
        is_granted=lambda: rig.lie(points) != lie,
        relief=rig.clear_track,
        failure="the points move",
    )


async def _called_under_train(row: Row, points: int, lie: Lie, other: Route, tester: Tester) -> str:
    rig = tester.rig

    async def cause() -> None:
        await tester.lay(points, _opposite(lie), other)
        await rig.occupy(rig.track.points[points - 1].section)

    seen = await tester.refuses(
        cause=cause,
        request=_asking(tester, row.route),
        is_granted=lambda: rig.lie(points) != _opposite(lie),
        relief=rig.clear_track,
        failure="the points move",
    )
    await rig.until(partial(rig.is_set, row.route), rig.answer_s)
    return seen


async def _approach_locking(row: Row, tester: Tester) -> str:
    rig, route = tester.rig, row.route
    await tester.open(route)
    await rig.occupy(row.berth)
    began_s = rig.now_s
    await _cancel(tester, route, NotShown)
    rig.ask(row.rivals)
    hold_s = began_s + rig.approach_release_s - rig.answer_s - rig.now_s
    if hold_s <= 0:
        raise NotShown("timing.approach_release is too short to be seen")
    if await rig.until(lambda: rig.routes_set() != [route.id], hold_s):
        what = "a conflicting route is set" if rig.is_set(route) else "it is released"
        raise Failed(f"{what} after {rig.now_s - began_s:.1f} s of {rig.approach_release_s:g} s")
    rig.ask()
    if not await tester.is_released(route, rig.patience_s):
        raise NotShown("it stays locked also once the time has run out")
    return f"released after {rig.now_s - began_s:.1f} s"


async def _release(row: Row, reports_locks: bool, tester: Tester) -> str:
    rig, route = tester.rig, row.route
    # A train may stay in the last section for good, so the route need not wait for it to leave.
    held = [section for section in route.must_be_clear if section != route.sections[-1]]

    def name(section: int) -> str:
        return rig.track.sections[section - 1].name

    def is_released(section: int) -> bool:
        return not rig.is_locked(section)

    def released_early(needed: list[int]) -> str:
        if not rig.is_set(route):
            return "the route is released"
        if rig.routes_set() != [route.id]:
            return "a conflicting route is set"
        unlocked = (section for section in needed if reports_locks and is_released(section))
        return next((f"section {name(section)} is released" for section in unlocked), "")

    async def watch(tail: int, head: int) -> None:
        place = row.run.index(tail)
        needed = [section for section in row.run[place:] if section in held]
        ahead = set(needed) - {tail, head}
        rig.ask(rival for rival in row.rivals if not ahead.isdisjoint(rival.sections))
        if (needed or tail == row.berth) and await rig.until(partial(released_early, needed), rig.answer_s):
            raise Failed(f"{released_early(needed)} with the train's tail in {name(tail)}")
        left = row.run[place - 1] if tail == head else 0
        is_due = reports_locks and left in held and left not in rig.always_locked
        if is_due and not await rig.until(partial(is_released, left), rig.patience_s):
            raise Failed(f"section {name(left)} stays locked behind the train")

    await tester.open(route)
    await tester.run_train(row.run, watch)
    if not await tester.is_released(route, rig.patience_s):
        raise Failed("the route stays locked after the train has passed")
    return f"a train ran through {', '.join(map(name, row.run))}"


async def _lost_train(row: Row, tester: Tester) -> str:
    """The first section shows clear before the second is entered, as when wheels fail to shunt it."""
    rig, route = tester.rig, row.route
    first = route.sections[0]

    async def cause() -> None:
        await tester.open(route)
        await tester.run_train((row.berth, first))

    return await tester.refuses(
        cause=cause,
        request=partial(rig.occupy, first, on=False),
        is_granted=lambda: not rig.is_set(route),
        relief=partial(tester.run_train, row.run[1:]),
        failure="the route is released",
    )
